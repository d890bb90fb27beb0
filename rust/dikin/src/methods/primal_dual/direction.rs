//! A solution of the Newton equations, and how far to follow it.

use crate::linalg::vector::axpy;
use crate::methods::interior::sides::{self, Sides, Step};
use crate::methods::interior::state::State;

/// A step goes between these shares of the way to the boundary.
const LEAST_SHARE: f64 = 0.9;
const MOST_SHARE: f64 = 1.0 - 1e-6;

pub(super) struct Direction {
    /// The change asked of each gap × multiplier.
    pub(super) target: Vec<f64>,
    /// The right-hand side of the KKT system, and its solution (Δx, −Δy).
    pub(super) rhs: Vec<f64>,
    pub(super) solution: Vec<f64>,
    pub(super) sides: Sides,
    /// The steps at which a gap and a multiplier reach zero.
    boundary: Step,
}

impl Direction {
    pub(super) fn zeros(state: &State) -> Self {
        let (size, count) = (state.point.x.len() + state.point.y.len(), state.sides.len());
        Self {
            target: vec![0.0; count],
            rhs: vec![0.0; size],
            solution: vec![0.0; size],
            sides: Sides::zeros(count),
            boundary: Step { primal: 0.0, dual: 0.0 },
        }
    }

    /// Eliminates the sides from the Newton equations for `target`.
    pub(super) fn form_rhs(&mut self, state: &State) {
        let (columns, rows) = self.rhs.split_at_mut(state.dual_residual.len());
        sides::dual_change(
            &mut self.sides.duals,
            &self.target,
            &state.side_residual,
            &state.sides.duals,
            &state.inverses.gaps,
        );
        columns.copy_from_slice(&state.dual_residual);
        sides::add_to_variables(columns, &self.sides.duals, state.lower_count);
        rows.copy_from_slice(&state.primal_residual);
    }

    /// Derives the changes of the sides from Δx.
    pub(super) fn complete(&mut self, state: &State) {
        let Sides { gaps, duals } = &mut self.sides;
        sides::gap_change(gaps, &state.side_residual, &self.solution, state.lower_count);
        sides::dual_change(duals, &self.target, gaps, &state.sides.duals, &state.inverses.gaps);
        self.boundary = sides::to_boundary(&state.inverses, &self.sides);
    }

    pub(super) fn advance(&self, state: &mut State, step: Step) {
        let (dx, minus_dy) = self.solution.split_at(state.point.x.len());
        axpy(&mut state.point.x, step.primal, dx);
        axpy(&mut state.sides.gaps, step.primal, &self.sides.gaps);
        axpy(&mut state.point.y, -step.dual, minus_dy);
        axpy(&mut state.sides.duals, step.dual, &self.sides.duals);
    }

    /// The full step, or the one to the boundary.
    pub(super) fn reach(&self) -> Step {
        self.boundary.map(|length| length.min(1.0))
    }

    /// Mehrotra's rule: go so near the boundary that the blocking side keeps `least_product`.
    pub(super) fn step(&self, state: &State, least_product: f64) -> Step {
        let (now, change, reach) = (&state.sides, &self.sides, self.reach());
        let length =
            |boundary: f64, inverses: &[f64], changes: &[f64], partner: &dyn Fn(usize) -> f64| {
                if LEAST_SHARE * boundary >= 1.0 {
                    return 1.0;
                }
                let blocks = |(inverse, d): (&f64, &f64)| -d * inverse * boundary >= MOST_SHARE;
                let blocking = inverses.iter().zip(changes).position(blocks);
                let share =
                    blocking.map_or(0.0, |k| 1.0 - least_product * inverses[k] / partner(k).abs());
                (boundary * if share > LEAST_SHARE { share.min(MOST_SHARE) } else { LEAST_SHARE })
                    .min(1.0)
            };
        let dual_after = |k: usize| now.duals[k] + reach.dual * change.duals[k];
        let gap_after = |k: usize| now.gaps[k] + reach.primal * change.gaps[k];
        Step {
            primal: length(self.boundary.primal, &state.inverses.gaps, &change.gaps, &dual_after),
            dual: length(self.boundary.dual, &state.inverses.duals, &change.duals, &gap_after),
        }
    }
}
