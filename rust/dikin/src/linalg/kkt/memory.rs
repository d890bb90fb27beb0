//! What one solve's KKT system leaves for the next.

use super::form::Form;
use super::{Factor, Kkt, off_diagonal};
use crate::linalg::ldl::{Ldl, Tree};
use crate::linalg::sparse::SparseMatrix;
use crate::linalg::workers::Workers;
use crate::linalg::{Halt, Pulse};

pub(crate) struct KktMemory {
    q: SparseMatrix,
    a: SparseMatrix,
    form: Form,
    factor: Factor,
    tree: Option<Tree>,
}

impl<'a> Kkt<'a> {
    /// Keeps the whole factor if the matrices are the same, and its order if their pattern is.
    /// Also tells whether it had to start anew.
    pub(crate) fn recall(
        memory: Option<KktMemory>,
        q: &'a SparseMatrix,
        a: &'a SparseMatrix,
        threads: Option<usize>,
        pulse: &mut dyn Pulse,
    ) -> Result<(Self, bool), Halt> {
        match memory {
            Some(mut old) if old.q == *q && old.a == *a => {
                old.factor.workers().resume(threads);
                Ok((Self::with_factor(q, a, old.form, old.factor, old.tree), false))
            }
            Some(KktMemory { q: old_q, a: old_a, form, tree: Some(tree), factor })
                if old_q.has_pattern_of(q) && old_a.has_pattern_of(a) =>
            {
                drop(factor);
                let factor = Factor::Sparse(Ldl::new(
                    &off_diagonal(q, a),
                    a.ncols(),
                    &tree,
                    threads,
                    pulse,
                )?);
                Ok((Self::with_factor(q, a, form, factor, Some(tree)), false))
            }
            other => {
                drop(other);
                Ok((Self::new(q, a, threads, pulse)?, true))
            }
        }
    }

    pub(crate) fn into_memory(mut self) -> KktMemory {
        self.factor.workers().pause();
        let Self { system, form, factor, tree, .. } = self;
        KktMemory { q: system.q.clone(), a: system.a.clone(), form, factor, tree }
    }
}

impl KktMemory {
    /// The counted cost of a factorization.
    pub(crate) fn work(&self) -> f64 {
        self.factor.cost().factor
    }
}

impl Factor {
    fn workers(&mut self) -> &mut Workers {
        match self {
            Self::Dense(dense) => &mut dense.workers,
            Self::Sparse(sparse) => &mut sparse.workers,
        }
    }
}
