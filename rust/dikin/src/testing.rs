//! Seeded random data for unit tests.

use crate::linalg::sparse::SparseMatrix;

pub(crate) struct Random(pub(crate) fastrand::Rng);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// From −3 to 3, and zero with a further chance of 1 − `density`.
    pub(crate) fn integer(&mut self, density: f64) -> f64 {
        if self.0.f64() < density { f64::from(self.0.i32(-3..=3)) } else { 0.0 }
    }

    pub(crate) fn integers(&mut self, count: usize, density: f64) -> Vec<f64> {
        (0..count).map(|_| self.integer(density)).collect()
    }

    pub(crate) fn matrix(&mut self, m: usize, n: usize, density: f64) -> SparseMatrix {
        let values = self.integers(m * n, density);
        SparseMatrix::from_fn(m, n, |i, j| values[j * m + i]).unwrap()
    }

    /// BᵀB for a random B with `rank` rows.
    pub(crate) fn hessian(&mut self, rank: usize, n: usize, density: f64) -> SparseMatrix {
        let root = self.matrix(rank, n, density);
        SparseMatrix::from_fn(n, n, |i, j| root.entries(i).map(|(k, b)| b * root.get(k, j)).sum())
            .unwrap()
    }
}
