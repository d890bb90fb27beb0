//! The revised simplex method with bounded variables, dual and primal, and crossover.

mod answers;
mod crossover;
mod dual;
mod dual_ratio;
mod leaderboard;
mod pivot;
mod primal;
mod ranging;
mod reporter;
mod series;
mod state;

pub(crate) use self::primal::Pricing;
pub(crate) use self::reporter::{Start, run};
pub(crate) use self::series::{Series, Verdict};
pub(crate) use self::state::Vertex;
use crate::linalg::{Halt, Pulse};
use crate::problem::basis::Basis;
use crate::problem::methods::SimplexVariant;
use crate::problem::model::{Interval, Model};

/// Pivots in a row that leave the objective where it is, before the data are perturbed.
const PATIENCE: usize = 50;
/// Each method removes what the other's perturbations have left. A few rounds always suffice,
/// unless rounding has taken over.
const MOST_ROUNDS: usize = 12;
/// Pivots for each row and column, and in any case, after which the method counts as cycling.
const PIVOTS_PER_MEMBER: usize = 30;
const SPARE_PIVOTS: usize = 10_000;
/// Answers that may be refused before the method gives up.
const MOST_REFUSALS: usize = 20;
/// A refused answer makes the tolerance this much tighter, down to what rounding allows.
const TIGHTENING: f64 = 1e-2;
const TIGHTEST: f64 = 1e-14;
/// The share of the tolerance that a ratio test may use up. The rest is left to rounding.
const HARRIS_SHARE: f64 = 0.5;
/// Dual infeasibility under this is shifted away, and left to the primal method.
const WORTH_PHASE_ONE: f64 = 1e-5;
/// A scaled bound beyond this probably stands for "none". It is left out at first, since a
/// variable that rests there takes the digits of all others in its rows.
const DISTANT: f64 = 1e5;
/// A correction above this shows that the factors have lost their accuracy.
const DRIFT: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Optimal,
    /// This basic member cannot reach its bounds.
    Infeasible(usize),
    /// Nothing stops this nonbasic member.
    Unbounded(usize),
    Stuck,
}

/// Sees each pivot, and may end the method.
pub(crate) trait Onlooker: Pulse {
    fn before_pivot(&mut self) -> Result<(), Halt> {
        self.beat()
    }

    fn after_pivot(&mut self, _vertex: &Vertex) -> Result<(), Halt> {
        Ok(())
    }

    /// An optimal basis by the interior method and crossover, if those are at hand and find one.
    fn interior_basis(&mut self, _model: &Model) -> Option<Basis> {
        None
    }
}

impl Vertex {
    /// Goes from the present basis to an optimal one, or to the evidence that there is none.
    pub(crate) fn optimize(
        &mut self,
        variant: SimplexVariant,
        onlooker: &mut dyn Onlooker,
    ) -> Result<Outcome, Halt> {
        let near = |&Interval { lower, upper }: &Interval| {
            Interval::new(
                if lower < -DISTANT { f64::NEG_INFINITY } else { lower },
                if upper > DISTANT { f64::INFINITY } else { upper },
            )
        };
        if self.is_cold && self.form.bounds.iter().any(|bounds| near(bounds) != *bounds) {
            let relaxed = self.form.bounds.iter().map(near).collect();
            let whole = std::mem::replace(&mut self.form.bounds, relaxed);
            self.start_cold();
            let outcome = self.alternate(variant, onlooker);
            self.form.bounds = whole;
            if let Outcome::Infeasible(_) = outcome? {
                return outcome;
            }
            return self.alternate(SimplexVariant::Auto, onlooker);
        }
        self.alternate(variant, onlooker)
    }

    /// Runs the dual and the primal method in turn, until the basis is feasible for both.
    fn alternate(
        &mut self,
        variant: SimplexVariant,
        onlooker: &mut dyn Onlooker,
    ) -> Result<Outcome, Halt> {
        self.pivot_limit = self.pivots + PIVOTS_PER_MEMBER * self.x.len() + SPARE_PIVOTS;
        let is_cold = std::mem::take(&mut self.is_cold);
        for round in 0..MOST_ROUNDS {
            self.settle(onlooker)?;
            let (is_primal_feasible, is_dual_feasible) =
                (self.is_primal_feasible(), self.is_dual_feasible());
            if is_primal_feasible && is_dual_feasible {
                return Ok(Outcome::Optimal);
            }
            let leads = |leader| round == 0 && variant == leader;
            let prefers_dual =
                leads(SimplexVariant::Dual) || (leads(SimplexVariant::Auto) && is_cold);
            if !is_primal_feasible || prefers_dual {
                if leads(SimplexVariant::Primal) {
                    self.costs.fill(0.0);
                    self.compute_dual();
                }
                if round == 0 && is_cold {
                    self.perturb_costs();
                }
                if round == 0 && self.unboxed_attraction() > WORTH_PHASE_ONE {
                    self.dual_phase_one(onlooker)?;
                }
                match self.dual(onlooker)? {
                    Outcome::Optimal => self.settle(onlooker)?,
                    other => return Ok(other),
                }
            }
            if self.is_primal_feasible() {
                if self.is_dual_feasible() {
                    return Ok(Outcome::Optimal);
                }
                let outcome = self.primal(onlooker)?;
                self.weights.fill(1.0);
                if outcome == Outcome::Stuck
                    || (outcome != Outcome::Optimal && self.regains_bounds())
                {
                    return Ok(outcome);
                }
            }
        }
        Ok(Outcome::Stuck)
    }

    /// Takes back every perturbation, and computes the values as exactly as the basis allows.
    fn settle(&mut self, pulse: &mut dyn Pulse) -> Result<(), Halt> {
        self.costs.copy_from_slice(&self.form.c);
        self.restore_bounds();
        loop {
            self.refresh(pulse)?;
            if self.correct_primal().max(self.correct_dual()) <= DRIFT || self.lu.updates() == 0 {
                return Ok(());
            }
            self.is_factored = false;
        }
    }

    /// Whether the basis is still feasible with its true bounds.
    fn regains_bounds(&mut self) -> bool {
        self.restore_bounds();
        self.compute_primal();
        self.correct_primal();
        self.is_primal_feasible()
    }

    /// How many variables would lower the objective, with the costs last adopted.
    fn count_attractive(&mut self, pulse: &mut dyn Pulse) -> Result<usize, Halt> {
        self.costs.copy_from_slice(&self.form.c);
        self.refresh(pulse)?;
        Ok((0..self.x.len()).filter(|&j| self.attraction(j) > self.tolerance).count())
    }

    /// Prepares to go on after an outcome that failed its check. Tells whether that can help.
    pub(crate) fn try_harder(&mut self, refused: Outcome) -> bool {
        match refused {
            Outcome::Infeasible(member) | Outcome::Unbounded(member) => self.excused.push(member),
            Outcome::Optimal if self.tolerance > TIGHTEST => {
                self.tolerance *= TIGHTENING;
                self.is_factored = false;
                self.pivot_more_safely();
            }
            Outcome::Optimal | Outcome::Stuck => return false,
        }
        true
    }

    fn harris_tolerance(&self) -> f64 {
        HARRIS_SHARE * self.tolerance
    }
}
