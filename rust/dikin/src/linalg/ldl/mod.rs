//! Left-looking sparse LDLᵀ of a quasi-definite matrix whose diagonal changes.
//!
//! The thin bottom of the elimination tree is factored column by column (simplicial) and its
//! dense top in panels (supernodal). Either part may be empty.

mod partition;
mod structure;
mod tree;

use faer::{Accum, MatMut, MatRef};

use self::structure::Structure;
pub(crate) use self::tree::{Tree, column_work};
use super::dense::{self, Panel, PivotGuard, Pivots};
use super::ordering::invert;
use super::sparse::{SparseMatrix, gather, scatter};
use super::workers::Workers;
use super::{Halt, Pulse};

/// Multiplications between two beats of the pulse: about a millisecond.
const WORK_PER_BEAT: usize = 1 << 20;
/// How many times faster a multiplication is in a matrix product than in a sparse loop.
pub(crate) const PRODUCT_SPEEDUP: f64 = 12.0;
/// The same for a dense substitution.
pub(crate) const SUBSTITUTION_SPEEDUP: f64 = 3.0;

/// The counted cost of a factorization and of a solve, in sparse multiplications.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) factor: f64,
    pub(crate) solve: f64,
}

pub(crate) struct Ldl {
    structure: Structure,
    /// The strict lower triangle of the permuted matrix. That of the leaves is in `columns`.
    lower: SparseMatrix,
    /// The simplicial columns of L D.
    columns: SparseMatrix,
    panels: Vec<f64>,
    pivots: Pivots,
    pub(super) workers: Workers,
    /// The column being summed. Zero between columns.
    sum: Vec<f64>,
    /// The size of the terms that each diagonal entry has received from panels.
    terms: Vec<f64>,
    /// Each row's position in the current panel, and the same for the rows of an update.
    place: Vec<u32>,
    update_places: Vec<u32>,
    permuted: Vec<f64>,
    panel_vector: Vec<f64>,
    scaled: Vec<f64>,
    product: Vec<f64>,
}

impl Ldl {
    /// Takes the off-diagonal entries of the symmetric `matrix`. Its first `positive` pivots are
    /// positive and the others negative.
    pub(crate) fn new(
        matrix: &SparseMatrix,
        positive: usize,
        tree: &Tree,
        threads: Option<usize>,
        pulse: &mut dyn Pulse,
    ) -> Result<Self, Halt> {
        let (structure, mut columns) = Structure::new(matrix, tree, pulse)?;
        let (size, position) = (matrix.ncols(), invert(&structure.order));
        let (mut lower, mut sum) = (SparseMatrix::with_capacity(size, 0), vec![0.0; size]);
        for (j, &node) in structure.order.iter().enumerate() {
            let entries = matrix.entries(node as usize).map(|(i, v)| (position[i] as usize, v));
            let entries = entries.filter(|&(i, _)| i > j);
            if j < structure.leaves {
                entries.for_each(|(i, value)| sum[i] = value);
                collect_column(&mut columns, j, &mut sum);
                lower.end_column();
            } else {
                lower.push_column(entries);
            }
        }

        let shapes = &structure.panels;
        let height = shapes.iter().map(|panel| panel.height()).max().unwrap_or(0);
        let width = shapes.iter().map(|panel| panel.columns.len()).max().unwrap_or(0);
        let updates = shapes.iter().flat_map(|panel| &panel.updates);
        let product = updates.map(|u| (shapes[u.source].rows.len() - u.rows.start) * u.rows.len());
        let sign = |&node: &u32| if (node as usize) < positive { 1.0 } else { -1.0 };
        Ok(Self {
            lower,
            columns,
            panels: vec![0.0; shapes.last().map_or(0, |panel| panel.values.end)],
            pivots: Pivots::new(structure.order.iter().map(sign).collect()),
            workers: Workers::new(threads, tree.work()),
            sum,
            terms: vec![0.0; size],
            place: vec![0; size],
            update_places: vec![0; height],
            permuted: vec![0.0; size],
            panel_vector: vec![0.0; height],
            scaled: vec![0.0; width * width],
            product: vec![0.0; product.max().unwrap_or(0)],
            structure,
        })
    }

    pub(crate) fn cost(&self) -> Cost {
        let simplicial = (0..self.columns.ncols()).map(|j| column_work(self.columns.column_len(j)));
        let heights = self.structure.panels.iter().flat_map(|p| p.rows.len()..p.height());
        let (dense, entries) = (heights.map(column_work).sum::<f64>(), self.panels.len() as f64);
        Cost {
            factor: simplicial.sum::<f64>() + dense / PRODUCT_SPEEDUP + 4.0 * entries,
            solve: 2.0 * (self.columns.nnz() as f64 + entries / SUBSTITUTION_SPEEDUP),
        }
    }

    pub(crate) fn nnz(&self) -> usize {
        let heights = self.structure.panels.iter().flat_map(|p| p.rows.len()..p.height());
        self.columns.nnz() + heights.sum::<usize>()
    }

    pub(crate) fn is_supernodal(&self) -> bool {
        !self.panels.is_empty()
    }

    /// Factors the matrix with this diagonal, and returns how many pivots were replaced.
    pub(crate) fn factor(
        &mut self,
        diagonal: &[f64],
        guard: PivotGuard,
        pulse: &mut dyn Pulse,
    ) -> Result<usize, Halt> {
        self.pivots.restart(guard);
        for (j, &node) in self.structure.order[..self.structure.leaves].iter().enumerate() {
            let value = diagonal[node as usize];
            self.pivots.set(j, value, value.abs());
        }
        let mut work = 0;
        for j in self.structure.leaves..self.columns.ncols() {
            let (pivot, terms) = self.sum_column(j, diagonal);
            self.pivots.set(j, pivot, terms);
            collect_column(&mut self.columns, j, &mut self.sum);
            let updates = self.structure.row_starts[j + 1] - self.structure.row_starts[j];
            count_work(&mut work, updates * (1 + self.columns.column_len(j)), pulse)?;
        }
        self.terms[self.columns.ncols()..].fill(0.0);
        for panel in 0..self.structure.panels.len() {
            self.load_panel(panel, diagonal);
            self.update_panel(panel);
            self.factor_panel(panel, pulse)?;
            let shape = &self.structure.panels[panel];
            count_work(&mut work, shape.values.len() * (1 + shape.updates.len()), pulse)?;
        }
        Ok(self.pivots.replaced)
    }

    /// Leaves column `j` of the matrix, updated by the simplicial columns, in `self.sum`.
    /// Returns its diagonal entry and the size of the terms in that.
    #[inline(always)]
    fn sum_column(&mut self, j: usize, diagonal: &[f64]) -> (f64, f64) {
        let Self { structure, columns, sum, .. } = self;
        self.lower.entries(j).for_each(|(i, value)| sum[i] = value);
        let mut pivot = diagonal[structure.order[j] as usize];
        let mut terms = pivot.abs();
        for entry in &structure.row_entries[structure.row_starts[j]..structure.row_starts[j + 1]] {
            let end = columns.starts[entry.column as usize + 1];
            let at = end - entry.tail as usize;
            let value = columns.values[at];
            let weight = value * self.pivots.inverses[entry.column as usize];
            pivot -= weight * value;
            terms += (weight * value).abs();
            scatter(sum, -weight, &columns.rows[at + 1..end], &columns.values[at + 1..end]);
        }
        (pivot, terms)
    }

    fn load_panel(&mut self, panel: usize, diagonal: &[f64]) {
        let span = self.structure.panels[panel].columns.clone();
        for (k, j) in span.clone().enumerate() {
            let (pivot, terms) = self.sum_column(j, diagonal);
            self.terms[j] += terms;
            let shape = &self.structure.panels[panel];
            let start = shape.values.start + k * shape.height();
            let (block, below) = self.panels[start..][..shape.height()].split_at_mut(span.len());
            block.copy_from_slice(&self.sum[span.clone()]);
            block[k] = pivot;
            self.sum[j..span.end].fill(0.0);
            for (value, &i) in below.iter_mut().zip(self.structure.rows_below(shape)) {
                *value = std::mem::take(&mut self.sum[i as usize]);
            }
        }
    }

    /// Applies the earlier panels to this one.
    fn update_panel(&mut self, panel: usize) {
        let (structure, shape) = (&self.structure, &self.structure.panels[panel]);
        let below = structure.rows_below(shape).iter().map(|&i| i as usize);
        shape.columns.clone().chain(below).zip(0..).for_each(|(i, at)| self.place[i] = at);
        let (earlier, target) = self.panels[..shape.values.end].split_at_mut(shape.values.start);
        let height = shape.height();

        for update in &shape.updates {
            let source = &structure.panels[update.source];
            let rows = &structure.rows_below(source)[update.rows.start..];
            let places = &mut self.update_places[..rows.len()];
            places.iter_mut().zip(rows).for_each(|(at, &i)| *at = self.place[i as usize]);
            let (count, depth) = (update.rows.len(), source.columns.len());
            let left = MatRef::from_column_major_slice(
                &earlier[source.values.clone()],
                source.height(),
                depth,
            )
            .get(depth + update.rows.start.., ..);
            let inverses = &self.pivots.inverses[source.columns.clone()];
            let right = dense::scaled(left.get(..count, ..), inverses, &mut self.scaled);

            let first = places[0] as usize;
            if places[rows.len() - 1] as usize - first == rows.len() - 1 {
                let whole =
                    MatMut::from_column_major_slice_mut(target, height, shape.columns.len());
                let block = whole.submatrix_mut(first, first, rows.len(), count);
                self.workers.subtract_product(block, Accum::Add, left, right);
                continue;
            }
            let product = &mut self.product[..rows.len() * count];
            let block = MatMut::from_column_major_slice_mut(product, rows.len(), count);
            self.workers.subtract_product(block, Accum::Replace, left, right);
            for (k, values) in product.chunks_exact(rows.len()).enumerate() {
                let column = &mut target[places[k] as usize * height..][..height];
                scatter(column, 1.0, &places[k..], &values[k..]);
            }
        }
    }

    fn factor_panel(&mut self, panel: usize, pulse: &mut dyn Pulse) -> Result<(), Halt> {
        let shape = &self.structure.panels[panel];
        let rows = self.structure.rows_below(shape);
        let terms = &mut self.panel_vector[..shape.height()];
        gather_panel(terms, &self.terms, shape.columns.start, rows);
        let mut panel = Panel {
            values: &mut self.panels[shape.values.clone()],
            terms,
            pivots: &mut self.pivots,
            first: shape.columns.start,
            buffer: &mut self.scaled,
            workers: &self.workers,
        };
        panel.factor(pulse)?;
        scatter_panel(terms, &mut self.terms, shape.columns.start, rows);
        Ok(())
    }

    /// Replaces a right-hand side by the solution.
    pub(crate) fn solve(&mut self, rhs: &mut [f64]) {
        let Self { structure, columns, permuted: x, .. } = self;
        let inverses = &self.pivots.inverses;
        x.iter_mut().zip(&structure.order).for_each(|(x, &node)| *x = rhs[node as usize]);
        for j in 0..columns.ncols() {
            let ((rows, values), weight) = (columns.column(j), x[j] * inverses[j]);
            scatter(x, -weight, rows, values);
        }
        for shape in &structure.panels {
            let (local, rows) =
                (&mut self.panel_vector[..shape.height()], structure.rows_below(shape));
            gather_panel(local, x, shape.columns.start, rows);
            dense::forward(
                &self.panels[shape.values.clone()],
                &inverses[shape.columns.clone()],
                local,
            );
            scatter_panel(local, x, shape.columns.start, rows);
        }
        for shape in structure.panels.iter().rev() {
            let (local, rows) =
                (&mut self.panel_vector[..shape.height()], structure.rows_below(shape));
            gather_panel(local, x, shape.columns.start, rows);
            dense::backward(
                &self.panels[shape.values.clone()],
                &inverses[shape.columns.clone()],
                local,
            );
            x[shape.columns.clone()].copy_from_slice(&local[..shape.columns.len()]);
        }
        for j in (0..columns.ncols()).rev() {
            let (rows, values) = columns.column(j);
            x[j] = (x[j] - gather(x, rows, values)) * inverses[j];
        }
        x.iter().zip(&structure.order).for_each(|(&x, &node)| rhs[node as usize] = x);
    }
}

fn count_work(work: &mut usize, more: usize, pulse: &mut dyn Pulse) -> Result<(), Halt> {
    *work += more;
    if *work < WORK_PER_BEAT {
        return Ok(());
    }
    *work = 0;
    pulse.beat()
}

/// Moves the entries of column `j` out of `sum`.
#[inline(always)]
fn collect_column(columns: &mut SparseMatrix, j: usize, sum: &mut [f64]) {
    let span = columns.starts[j]..columns.starts[j + 1];
    for (value, &i) in columns.values[span.clone()].iter_mut().zip(&columns.rows[span]) {
        *value = std::mem::take(&mut sum[i as usize]);
    }
}

/// Copies the entries of a panel's own columns and of the `rows` below them into `local`.
fn gather_panel(local: &mut [f64], whole: &[f64], first: usize, rows: &[u32]) {
    let (own, below) = local.split_at_mut(local.len() - rows.len());
    own.copy_from_slice(&whole[first..first + own.len()]);
    below.iter_mut().zip(rows).for_each(|(value, &i)| *value = whole[i as usize]);
}

fn scatter_panel(local: &[f64], whole: &mut [f64], first: usize, rows: &[u32]) {
    let (own, below) = local.split_at(local.len() - rows.len());
    whole[first..first + own.len()].copy_from_slice(own);
    below.iter().zip(rows).for_each(|(&value, &i)| whole[i as usize] = value);
}
