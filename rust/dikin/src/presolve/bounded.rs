//! The scaled form that the simplex method works on.

use super::scaling::{Scaling, objective_scale};
use crate::linalg::sparse::SparseMatrix;
use crate::problem::model::{Interval, Model};

/// minimize cᵀx with [A −I] x = 0 and x within its bounds.
///
/// The model's variables come first. Each row then has a logical one, which is the row's value and
/// whose reduced cost is the row's multiplier.
#[derive(Debug, Clone)]
pub(crate) struct BoundedForm {
    pub(crate) a: SparseMatrix,
    pub(crate) by_rows: SparseMatrix,
    pub(crate) c: Vec<f64>,
    pub(crate) bounds: Vec<Interval>,
    /// A variable of the model is ours times its unit.
    pub(crate) units: Vec<f64>,
    /// The model's objective, less its offset, is ours divided by this.
    pub(crate) objective_scale: f64,
}

impl BoundedForm {
    pub(crate) fn new(model: &Model) -> Self {
        let Scaling { rows, columns: mut units, .. } = Scaling::new(model);
        let mut a = model.a.clone();
        a.scale(|i, j| rows[i] * units[j]);
        (0..rows.len()).for_each(|i| a.push_column([(i, -1.0)]));
        units.extend(rows.iter().map(|row| row.recip()));
        let mut form = Self {
            by_rows: a.transpose(),
            a,
            c: vec![0.0; units.len()],
            bounds: vec![Interval::FREE; units.len()],
            units,
            objective_scale: 1.0,
        };
        form.adopt(model);
        form
    }

    /// Takes the costs, sides and bounds of a model with the same matrix.
    pub(crate) fn adopt(&mut self, model: &Model) {
        let costs = || model.c.iter().zip(&self.units).map(|(c, unit)| c * unit);
        self.objective_scale = objective_scale(costs());
        self.c.iter_mut().zip(costs()).for_each(|(ours, c)| *ours = c * self.objective_scale);
        let intervals = model.bounds.iter().chain(&model.rows).zip(&self.units);
        for (ours, (interval, &unit)) in self.bounds.iter_mut().zip(intervals) {
            *ours = interval.divided(unit);
        }
    }

    /// The number of the model's variables.
    pub(crate) fn columns(&self) -> usize {
        self.a.ncols() - self.a.nrows()
    }

    /// What a reduced cost of one is in the model.
    pub(crate) fn dual_unit(&self, j: usize) -> f64 {
        (self.units[j] * self.objective_scale).recip()
    }
}
