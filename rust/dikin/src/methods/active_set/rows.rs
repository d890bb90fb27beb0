//! The matrix of the rows, as the method reads it: one row, or all their values, at each step.

use multiversion::multiversion;
use nalgebra::DMatrix;

use crate::linalg::sparse::SparseMatrix;

/// From one nonzero in this many, a dense copy is faster.
const DENSE_SHARE: usize = 5;
/// Rows whose sums are kept in registers together.
const TILE: usize = 16;

#[derive(Debug, Clone)]
pub(super) struct Rows {
    /// Padded with rows of zeros.
    dense: Option<DMatrix<f64>>,
    /// The size of each row's largest entry.
    pub(super) norms: Vec<f64>,
}

impl Rows {
    pub(super) fn new(a: &SparseMatrix) -> Self {
        let dense = (a.nnz() > 0 && DENSE_SHARE * a.nnz() >= a.nrows() * a.ncols()).then(|| {
            let height = a.nrows().next_multiple_of(TILE);
            let mut values = vec![0.0; height * a.ncols()];
            for (j, column) in values.chunks_exact_mut(height).enumerate() {
                a.entries(j).for_each(|(i, value)| column[i] = value);
            }
            DMatrix::from_vec(height, a.ncols(), values)
        });
        Self { dense, norms: a.row_norms() }
    }

    pub(super) fn multiply(&self, a: &SparseMatrix, x: &[f64], values: &mut [f64]) {
        match &self.dense {
            Some(dense) => multiply_dense(dense.as_slice(), dense.nrows(), x, values),
            None => a.multiply(&x[..a.ncols()], values),
        }
    }

    pub(super) fn write_row(&self, a: &SparseMatrix, i: usize, sign: f64, row: &mut [f64]) {
        for (j, entry) in row[..a.ncols()].iter_mut().enumerate() {
            *entry = sign * self.dense.as_ref().map_or_else(|| a.get(i, j), |dense| dense[(i, j)]);
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn multiply_dense(matrix: &[f64], height: usize, x: &[f64], values: &mut [f64]) {
    for (tile, values) in values.chunks_mut(TILE).enumerate() {
        let mut sums = [0.0; TILE];
        for (column, x) in matrix.chunks_exact(height).zip(x) {
            let column = &column[tile * TILE..][..TILE];
            for lane in 0..TILE {
                sums[lane] += column[lane] * x;
            }
        }
        values.copy_from_slice(&sums[..values.len()]);
    }
}
