//! An orthonormal basis of the scaled rows M D, which gives the projection P without forming it.

use crate::linalg::vector::{axpy, dot, scale};

/// A row of which no more than this share lies outside the others' span depends on them.
const DEPENDENT: f64 = 1e-12;

/// Gram-Schmidt, applied twice, which keeps the basis orthogonal to working precision.
pub(super) struct Basis {
    dimension: usize,
    vectors: Vec<f64>,
    /// The triangle R of (M D)ᵀ = Q R, packed by columns.
    triangle: Vec<f64>,
    /// The row that each vector came from.
    pub(super) rows: Vec<usize>,
}

impl Basis {
    pub(super) fn new(dimension: usize) -> Self {
        Self { dimension, vectors: Vec::new(), triangle: Vec::new(), rows: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.vectors.clear();
        self.triangle.clear();
        self.rows.clear();
    }

    /// Adds a scaled row unless it depends on the others. Overwrites `vector` and `parts`.
    pub(super) fn add(&mut self, row: usize, vector: &mut [f64], parts: &mut Vec<f64>) {
        let whole = dot(vector, vector).sqrt();
        self.remove_span(vector, parts);
        let outside = dot(vector, vector).sqrt();
        if outside > DEPENDENT * whole {
            scale(vector, outside.recip());
            self.vectors.extend_from_slice(vector);
            self.triangle.extend(parts.iter().chain([&outside]));
            self.rows.push(row);
        }
    }

    /// Replaces `vector` by P `vector`. What was removed is the sum of the rows times `multipliers`.
    pub(super) fn project(&self, vector: &mut [f64], multipliers: &mut Vec<f64>) {
        self.remove_span(vector, multipliers);
        for k in (0..multipliers.len()).rev() {
            let column = &self.triangle[k * (k + 1) / 2..][..=k];
            multipliers[k] /= column[k];
            let multiplier = multipliers[k];
            axpy(&mut multipliers[..k], -multiplier, column);
        }
    }

    fn remove_span(&self, vector: &mut [f64], parts: &mut Vec<f64>) {
        parts.clear();
        parts.resize(self.rows.len(), 0.0);
        for _ in 0..2 {
            for (unit, total) in self.vectors.chunks_exact(self.dimension).zip(parts.iter_mut()) {
                let part = dot(unit, vector);
                axpy(vector, -part, unit);
                *total += part;
            }
        }
    }
}
