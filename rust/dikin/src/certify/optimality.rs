//! The primal, dual and gap errors of a point.

use crate::linalg::vector::larger;
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;
use crate::problem::solution::Errors;

/// A violation this many times what the row's side alone would allow is not mere inaccuracy.
const REAL_VIOLATION: f64 = 1e4;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Assessment {
    pub(crate) objective: f64,
    /// The dual objective, less what the dual residual could be hiding near x.
    pub(crate) bound: f64,
    /// Whether the dual residual is within tolerance of the gradient alone. Huge multipliers
    /// cannot then make a false bound pass.
    pub(crate) is_dual_feasible: bool,
    /// Whether x is so large that a row could be missed by a real amount and still pass.
    pub(crate) may_hide_violation: bool,
    pub(crate) errors: Errors,
    /// Each error over what the tolerance allows it. All are infinite if a number is not finite.
    pub(crate) excess: Errors,
}

impl Assessment {
    pub(crate) fn is_feasible(&self) -> bool {
        self.excess.primal <= 1.0
    }

    pub(crate) fn worst_excess(&self) -> f64 {
        self.excess.primal.max(self.excess.dual).max(self.excess.gap)
    }

    pub(crate) fn is_optimal(&self) -> bool {
        self.worst_excess() <= 1.0
    }
}

pub(crate) struct Examiner<'a> {
    model: &'a Model,
    tolerance: Tolerance,
    /// Each row's value, and the size of its terms.
    rows: Vec<(f64, f64)>,
}

impl<'a> Examiner<'a> {
    pub(crate) fn new(model: &'a Model, tolerance: Tolerance) -> Self {
        Self { model, tolerance, rows: vec![(0.0, 0.0); model.rows.len()] }
    }

    /// Moves x inside its bounds, zeroes multipliers on absent sides, and measures the result.
    pub(crate) fn assess(&mut self, point: &mut Point) -> Assessment {
        let (model, Point { x, y, z }) = (self.model, point);
        let mut support = 0.0;
        for (y, row) in y.iter_mut().zip(&model.rows) {
            *y = row.admissible(*y);
            support += row.support(*y);
        }
        for ((x, z), bound) in x.iter_mut().zip(z.iter_mut()).zip(&model.bounds) {
            (*x, *z) = (bound.nearest(*x), bound.admissible(*z));
            support += bound.support(*z);
        }

        self.rows.fill((0.0, 0.0));
        let (mut dual, mut gradient_scale, mut multiplier_scale) = (0.0, 0.0, 0.0);
        let (mut linear, mut quadratic, mut hidden) = (0.0, 0.0, 0.0);
        // Maxima pass over a NaN, so a sum of everything watches for one.
        let mut everything = 0.0;
        for (j, &c) in model.c.iter().enumerate() {
            let mut aty = 0.0;
            for (i, a) in model.a.entries(j) {
                let (row, term) = (&mut self.rows[i], a * x[j]);
                *row = (row.0 + term, row.1 + term.abs());
                aty += a * y[i];
            }
            let qx = model.q.column_dot(j, x);
            let residual = (qx + c - aty - z[j]).abs();
            dual = larger(dual, residual);
            gradient_scale = larger(gradient_scale, larger(qx.abs(), c.abs()));
            multiplier_scale = larger(multiplier_scale, larger(aty.abs(), z[j].abs()));
            hidden += residual * x[j].abs();
            linear += c * x[j];
            quadratic += qx * x[j];
            everything += residual;
        }
        let (mut primal, mut primal_excess, mut may_hide_violation) = (0.0, 0.0, false);
        for (&(value, size), row) in self.rows.iter().zip(&model.rows) {
            let violation = row.excess(value);
            primal = larger(primal, violation);
            primal_excess = larger(primal_excess, violation / self.tolerance.at(1.0 + size));
            let (unseen, side) = (violation + f64::EPSILON * size, row.nearest(value).abs());
            may_hide_violation |= unseen > REAL_VIOLATION * self.tolerance.at(1.0 + side);
            everything += size;
        }

        let varying = 0.5 * quadratic + linear;
        let (objective, gap) = (varying + model.offset, (quadratic + linear - support).abs());
        let mut excess = Errors {
            primal: primal_excess,
            dual: dual / self.tolerance.at(1.0 + gradient_scale.max(multiplier_scale)),
            gap: gap / self.tolerance.at(1.0 + objective.abs().max(varying.abs())),
        };
        if !(everything + gap + objective).is_finite() {
            excess = Errors { primal: f64::INFINITY, dual: f64::INFINITY, gap: f64::INFINITY };
        }
        Assessment {
            objective,
            bound: support - 0.5 * quadratic + model.offset - hidden,
            is_dual_feasible: excess.dual.is_finite()
                && dual <= self.tolerance.at(1.0 + gradient_scale),
            may_hide_violation,
            errors: Errors { primal, dual, gap },
            excess,
        }
    }
}
