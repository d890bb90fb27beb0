//! Substitution with the leaves of the elimination tree, which are most of a KKT system's columns.
//!
//! No other column touches a leaf's entry of the vector, so that stays in the caller's order. Short
//! leaves come in runs of one length, for which the loops are unrolled.

use std::ops::Range;

use super::structure::Structure;
use crate::linalg::sparse::{SparseMatrix, gather, scatter};

pub(super) struct Leaves<'a> {
    pub(super) structure: &'a Structure,
    pub(super) columns: &'a SparseMatrix,
    pub(super) inverses: &'a [f64],
}

/// A leaf's place in the caller's order, its inverse pivot, and its rows and values.
type Leaf<'a> = (usize, f64, &'a [u32], &'a [f64]);

impl Leaves<'_> {
    pub(super) fn forward(&self, rhs: &[f64], x: &mut [f64]) {
        self.for_each(
            #[inline(always)]
            |(node, inverse, rows, values)| scatter(x, -rhs[node] * inverse, rows, values),
        );
    }

    pub(super) fn backward(&self, x: &[f64], rhs: &mut [f64]) {
        self.for_each(
            #[inline(always)]
            |(node, inverse, rows, values)| {
                rhs[node] = (rhs[node] - gather(x, rows, values)) * inverse;
            },
        );
    }

    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(Leaf)) {
        let ends = &self.structure.leaf_ends;
        self.of_length::<1>(ends[0]..ends[1], &mut visit);
        self.of_length::<2>(ends[1]..ends[2], &mut visit);
        self.of_length::<3>(ends[2]..ends[3], &mut visit);
        self.of_length::<4>(ends[3]..ends[4], &mut visit);
        for j in (0..ends[0]).chain(ends[4]..self.structure.leaves()) {
            let (rows, values) = self.columns.column(j);
            visit((self.structure.order[j] as usize, self.inverses[j], rows, values));
        }
    }

    #[inline(always)]
    fn of_length<const LENGTH: usize>(&self, run: Range<usize>, visit: &mut impl FnMut(Leaf)) {
        let SparseMatrix { starts, rows, values, .. } = self.columns;
        let first = starts[run.start];
        let columns = rows[first..]
            .as_chunks::<LENGTH>()
            .0
            .iter()
            .zip(values[first..].as_chunks::<LENGTH>().0);
        let pivots = self.structure.order[run.clone()].iter().zip(&self.inverses[run]);
        for ((&node, &inverse), (rows, values)) in pivots.zip(columns) {
            visit((node as usize, inverse, rows, values));
        }
    }
}
