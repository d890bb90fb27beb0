//! The thin QR factors of a matrix whose columns come and go.

use nalgebra::DMatrix;

use super::vector::{axpy, dot};

/// When a projection leaves less than this share of a squared length, rounding matters in what is
/// left, and it is projected once more.
const REPEAT: f64 = 0.25;

#[derive(Debug, Clone)]
pub(crate) struct Qr {
    q: DMatrix<f64>,
    r: DMatrix<f64>,
    len: usize,
}

impl Qr {
    /// With room for this many columns of this height.
    pub(crate) fn new(height: usize, room: usize) -> Self {
        Self { q: DMatrix::zeros(height, room), r: DMatrix::zeros(room, room), len: 0 }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len == self.r.ncols()
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn q(&self, k: usize) -> &[f64] {
        &self.q.as_slice()[k * self.q.nrows()..][..self.q.nrows()]
    }

    /// Column k down to its diagonal.
    fn r(&self, k: usize) -> &[f64] {
        &self.r.as_slice()[k * self.r.nrows()..][..=k]
    }

    /// Leaves the part of `vector` that is orthogonal to the columns, and returns its squared
    /// length. `parts` gets the coefficients of the rest in Q.
    pub(crate) fn project(&self, vector: &mut [f64], parts: &mut [f64]) -> f64 {
        parts[..self.len].fill(0.0);
        let mut length = dot(vector, vector);
        for _ in 0..2 {
            for (k, part) in parts[..self.len].iter_mut().enumerate() {
                let along = dot(self.q(k), vector);
                axpy(vector, -along, self.q(k));
                *part += along;
            }
            let before = std::mem::replace(&mut length, dot(vector, vector));
            if length > REPEAT * before {
                break;
            }
        }
        length
    }

    /// Appends a column, from what `project` made of it.
    pub(crate) fn push(&mut self, rest: &[f64], parts: &[f64], squared_length: f64) {
        let (k, length) = (self.len, squared_length.sqrt());
        let (column, inverse) = (&mut self.q.as_mut_slice()[k * rest.len()..], length.recip());
        column.iter_mut().zip(rest).for_each(|(q, rest)| *q = rest * inverse);
        self.r.column_mut(k).as_mut_slice()[..k].copy_from_slice(&parts[..k]);
        self.r[(k, k)] = length;
        self.len += 1;
    }

    /// Takes a column out. Givens rotations make R triangular again.
    pub(crate) fn remove(&mut self, column: usize) {
        let (height, room) = self.q.shape();
        self.len -= 1;
        self.r
            .as_mut_slice()
            .copy_within((column + 1) * room..(self.len + 1) * room, column * room);
        for k in column..self.len {
            let (a, b) = (self.r[(k, k)], self.r[(k + 1, k)]);
            let length = (a * a + b * b).sqrt();
            let (cos, sin) = (a / length, b / length);
            let rotate = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for j in k..self.len {
                (self.r[(k, j)], self.r[(k + 1, j)]) = rotate(self.r[(k, j)], self.r[(k + 1, j)]);
            }
            let (left, right) = self.q.as_mut_slice()[k * height..].split_at_mut(height);
            left.iter_mut().zip(right).for_each(|(a, b)| (*a, *b) = rotate(*a, *b));
        }
    }

    /// x ← R⁻¹ x
    pub(crate) fn solve(&self, x: &mut [f64]) {
        for k in (0..self.len).rev() {
            x[k] /= self.r(k)[k];
            let known = x[k];
            x[..k].iter_mut().zip(self.r(k)).for_each(|(x, r)| *x -= known * r);
        }
    }

    /// x ← R⁻ᵀ x
    pub(crate) fn solve_transposed(&self, x: &mut [f64]) {
        for k in 0..self.len {
            let known: f64 = x[..k].iter().zip(self.r(k)).map(|(x, r)| x * r).sum();
            x[k] = (x[k] - known) / self.r(k)[k];
        }
    }
}
