//! When the method is done or stuck, and what it asks of each step.

use super::state::Measures;
use super::temper::Temper;
use crate::linalg::kkt::Blocks;
use crate::linalg::vector::norm_inf;
use crate::methods::Progress;
use crate::presolve::standard::StandardForm;
use crate::problem::settings::Tolerance;

/// Errors of the scaled problem must fall to this whatever its units, so that a tiny objective or
/// a runaway iterate never passes for a solution.
const SCALED_TOLERANCE: f64 = 1e-6;
/// The share of the largest variable or multiplier that a residual may owe to rounding,
const ROUNDING: f64 = 1e-13;
/// and the share under which it cannot be computed at all.
const PRECISION: f64 = 1e-15;
/// The true gap can be below the complementarity, so checks begin at this multiple of the allowed gap.
const EARLY_CHECK: f64 = 3.0;
/// Complementarity is not driven below this share of the allowed gap: that would gain nothing and
/// ruin the conditioning.
const NEEDLESS_GAP: f64 = 1e-3;
/// A direction may leave this share of the residuals that it is to remove,
const RESIDUAL_SHARE: f64 = 0.05;
/// or residuals that change the gap by this share.
const GAP_SHARE: f64 = 0.01;
/// The method is stuck when no error has fallen to `GAIN` of its record for `PATIENCE` iterations.
const GAIN: f64 = 0.7;
const PATIENCE: usize = 12;
/// Several times what the hardest problems take.
const MOST_ITERATIONS: usize = 300;

/// What is asked of one step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Demands {
    /// The mean product now, and the least one to aim at.
    pub(super) mu: f64,
    pub(super) least_mu: f64,
    /// The residuals that the Newton equations may be left with.
    pub(super) accuracy: Blocks,
}

pub(super) struct Control {
    temper: Temper,
    tolerance: Tolerance,
    objective_scale: f64,
    offset: f64,
    /// The size that the data gives to the variables, and to the multipliers.
    primal_scale: f64,
    dual_scale: f64,
    iterates: usize,
    /// The least of each error so far, and when one of them last fell.
    records: [f64; 3],
    last_gain: usize,
}

impl Control {
    pub(super) fn new(form: &StandardForm, tolerance: Tolerance, temper: Temper) -> Self {
        let forced = (0..form.lower.len()).map(|j| form.bounds(j).nearest(0.0).abs());
        Self {
            temper,
            tolerance,
            objective_scale: form.objective_scale,
            offset: form.offset,
            primal_scale: 1.0 + forced.fold(norm_inf(&form.b), f64::max),
            dual_scale: 1.0 + norm_inf(&form.c),
            iterates: 0,
            records: [f64::INFINITY; 3],
            last_gain: 0,
        }
    }

    fn level(&self) -> f64 {
        SCALED_TOLERANCE.max(self.tolerance.relative)
    }

    /// The gap that the tolerance allows, in the scaled objective.
    fn allowed_gap(&self, now: &Measures) -> f64 {
        let objective = now.objective / self.objective_scale;
        let asked = self.tolerance.at(1.0 + (objective + self.offset).abs());
        (asked * self.objective_scale).min(self.level() * (1.0 + now.objective.abs()))
    }

    /// Takes note of a new iterate.
    pub(super) fn judge(&mut self, now: &Measures) -> Progress {
        let (level, allowed_gap, infeasibility) =
            (self.level(), self.allowed_gap(now), now.rows.max(now.sides));
        let errors = [
            infeasibility.max(PRECISION * now.primal_size),
            now.dual.max(PRECISION * now.dual_size),
            now.complementarity.max(NEEDLESS_GAP * allowed_gap),
        ];
        for (record, error) in self.records.iter_mut().zip(errors) {
            if error < GAIN * *record {
                (*record, self.last_gain) = (error, self.iterates);
            }
        }
        self.iterates += 1;

        let primal = infeasibility / (self.primal_scale + ROUNDING / level * now.primal_size);
        let dual = now.dual / (self.dual_scale + ROUNDING / level * now.dual_size);
        Progress {
            is_start: self.iterates == 1,
            objective: now.objective,
            primal,
            dual,
            gap: now.gap() / (1.0 + now.objective.abs()),
            converged: primal.max(dual) <= level
                && now.complementarity <= EARLY_CHECK * allowed_gap,
        }
    }

    pub(super) fn is_stuck(&self) -> bool {
        self.iterates > MOST_ITERATIONS || self.iterates - self.last_gain > PATIENCE
    }

    pub(super) fn demands(&self, now: &Measures) -> Demands {
        let allowed_gap = self.allowed_gap(now);
        let from_infeasibility = (now.objective - now.dual_objective - now.complementarity).abs();
        let least =
            (NEEDLESS_GAP * allowed_gap).max(self.temper.infeasibility_share * from_infeasibility);

        let gap = now.gap().max(allowed_gap);
        let relative_gap = gap / (now.objective.abs() + gap).max(self.objective_scale.min(1.0));
        // A residual changes the gap by its product with the variables of the other kind.
        let allowed = |residual: f64, own: f64, other: f64| {
            let unnoticed = GAP_SHARE * (gap / other).min(relative_gap * own.min(1.0));
            (RESIDUAL_SHARE * residual).max(unnoticed).max(PRECISION * own.max(PRECISION))
        };
        Demands {
            mu: now.mu,
            least_mu: now.mu * (least / now.complementarity).min(0.5),
            accuracy: Blocks {
                columns: allowed(now.dual, now.dual_size, now.primal_size),
                rows: allowed(now.rows, now.primal_size, now.dual_size),
            },
        }
    }
}
