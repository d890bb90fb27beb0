//! The primal, dual and gap errors of a point.

use super::sum::Sum;
use crate::linalg::vector::larger;
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;
use crate::problem::solution::Errors;

/// A violation this many times what the row's side alone would allow is not mere inaccuracy.
const REAL_VIOLATION: f64 = 1e4;
/// Rounding up to this relative size is accepted even under a tighter tolerance.
const TRUSTED_ROUNDING: f64 = 1e-8;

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
    rows: Vec<Sum>,
}

impl<'a> Examiner<'a> {
    pub(crate) fn new(model: &'a Model, tolerance: Tolerance) -> Self {
        Self { model, tolerance, rows: vec![Sum::default(); model.rows.len()] }
    }

    /// Moves x inside its bounds, zeroes multipliers on absent sides, and measures the result.
    pub(crate) fn assess(&mut self, point: &mut Point) -> Assessment {
        let (model, Point { x, y, z }) = (self.model, point);
        let mut support = Sum::default();
        for (y, row) in y.iter_mut().zip(&model.rows) {
            *y = row.admissible(*y);
            support.add(row.support(*y));
        }
        for ((x, z), bound) in x.iter_mut().zip(z.iter_mut()).zip(&model.bounds) {
            (*x, *z) = (bound.nearest(*x), bound.admissible(*z));
            support.add(bound.support(*z));
        }

        self.rows.fill(Sum::default());
        let (mut dual, mut dual_terms, mut gradient_scale, mut multiplier_scale) =
            (0.0, 0.0, 0.0, 0.0);
        let (mut linear, mut quadratic, mut hidden) = (0.0, 0.0, 0.0);
        // Maxima pass over a NaN, so a sum of everything watches for one.
        let mut everything = 0.0;
        for (j, &c) in model.c.iter().enumerate() {
            let mut aty = Sum::default();
            for (i, a) in model.a.entries(j) {
                self.rows[i].add(a * x[j]);
                aty.add(a * y[i]);
            }
            let qx = Sum::of(model.q.entries(j).map(|(k, q)| q * x[k]));
            let residual = (qx.value + c - aty.value - z[j]).abs();
            dual = larger(dual, residual);
            dual_terms = larger(dual_terms, qx.size + aty.size);
            gradient_scale = larger(gradient_scale, larger(qx.value.abs(), c.abs()));
            multiplier_scale = larger(multiplier_scale, larger(aty.value.abs(), z[j].abs()));
            hidden += residual * x[j].abs();
            linear += c * x[j];
            quadratic += qx.value * x[j];
            everything += residual;
        }
        let (mut primal, mut primal_excess, mut may_hide_violation) = (0.0, 0.0, false);
        for (&Sum { value, size }, row) in self.rows.iter().zip(&model.rows) {
            let violation = row.excess(value);
            primal = larger(primal, violation);
            primal_excess = larger(primal_excess, violation / self.tolerance.at(1.0 + size));
            let (unseen, side) = (violation + f64::EPSILON * size, row.nearest(value).abs());
            may_hide_violation |= unseen > REAL_VIOLATION * self.tolerance.at(1.0 + side);
            everything += size;
        }

        let varying = 0.5 * quadratic + linear;
        let (objective, gap) = (varying + model.offset, (quadratic + linear - support.value).abs());
        let mut excess = Errors {
            primal: primal_excess,
            dual: self.excess(dual, dual_terms, gradient_scale.max(multiplier_scale)),
            gap: self.excess(gap, support.size, objective.abs().max(varying.abs())),
        };
        if !(everything + gap + objective).is_finite() {
            excess = Errors { primal: f64::INFINITY, dual: f64::INFINITY, gap: f64::INFINITY };
        }
        Assessment {
            objective,
            bound: support.value - 0.5 * quadratic + model.offset
                - hidden
                - f64::EPSILON * support.size,
            is_dual_feasible: excess.dual.is_finite()
                && self.excess(dual, dual_terms, gradient_scale) <= 1.0,
            may_hide_violation,
            errors: Errors { primal, dual, gap },
            excess,
        }
    }

    /// An error over what is allowed at this scale. If it is what remains of huge `terms`, it may be
    /// small only by the luck of rounding, and their rounding counts instead.
    fn excess(&self, error: f64, terms: f64, scale: f64) -> f64 {
        let allowed = self.tolerance.at(1.0 + scale);
        (error / allowed).max(f64::EPSILON * terms / allowed.max(TRUSTED_ROUNDING * (1.0 + scale)))
    }
}
