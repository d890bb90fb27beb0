//! What is known about a smooth convex program so far, and the verdict that it allows.

use super::watch::Watch;
use crate::certify::{Combination, Examiner};
use crate::linalg::vector::{larger, norm_inf, scale};
use crate::linalg::{Halt, Pulse};
use crate::methods::simplex::Onlooker;
use crate::methods::smooth::{Sample, Scribe};
use crate::problem::convex::ConvexSolution;
use crate::problem::methods::Method;
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;
use crate::problem::solution::{Counts, Errors, Iterate, Status};

/// A method goes on until the slope is this share of the steepest that it has seen, so that a tiny
/// objective does not make every point optimal.
const FLATTENED: f64 = 1e-4;
/// Likewise, until the gap is within this many tolerances of what that slope makes of a step as long as x.
const CLOSE: f64 = 100.0;
/// As for Farkas multipliers: no point within the inverse of this is feasible.
const RESIDUE: f64 = 1e-8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// The largest constraint is minimized.
    One,
    /// With this many objectives.
    Descent(usize),
}

pub(super) struct Ledger<'a, 'h> {
    pub(super) watch: Watch<'h>,
    pub(super) tolerance: Tolerance,
    examiner: Examiner<'a>,
    candidate: Point,
    phase: Phase,
    /// Where this phase began, and its best point with the largest violation of a row there.
    origin: Vec<f64>,
    best: Option<(Sample, f64)>,
    /// The combination that proves the most, or else the latest.
    combination: Option<Combination>,
    bound: Option<f64>,
    /// Whether the rows and bounds alone are infeasible, and the proof.
    refutation: Option<Option<Vec<f64>>>,
    nonconvexity: Option<String>,
}

impl<'a, 'h> Ledger<'a, 'h> {
    pub(super) fn new(set: &'a Model, tolerance: Tolerance, watch: Watch<'h>) -> Self {
        Self {
            watch,
            tolerance,
            examiner: Examiner::new(set, tolerance),
            candidate: Point::zeros(&set.a),
            phase: Phase::One,
            origin: Vec::new(),
            best: None,
            combination: None,
            bound: None,
            refutation: None,
            nonconvexity: None,
        }
    }

    pub(super) fn begin(&mut self, phase: Phase, start: &Sample) -> Result<(), Halt> {
        (self.phase, self.best, self.combination, self.bound) = (phase, None, None, None);
        self.origin.clone_from(&start.x);
        self.consider(start)
    }

    pub(super) fn refute_rows<T>(&mut self, certificate: Option<Vec<f64>>) -> Result<T, Halt> {
        self.refutation = Some(certificate);
        Err(Halt)
    }

    fn row_violation(&mut self, x: &[f64]) -> Option<f64> {
        self.candidate.x.copy_from_slice(x);
        let assessment = self.examiner.assess(&mut self.candidate);
        assessment.is_feasible().then_some(assessment.errors.primal)
    }

    pub(super) fn meets_rows(&mut self, x: &[f64]) -> bool {
        self.row_violation(x).is_some()
    }

    /// The end of phase 1, if it meets the constraints to tolerance.
    pub(super) fn take_feasible(&mut self) -> Option<Sample> {
        let most = if self.watch.ending.is_some() { 0.0 } else { self.tolerance.at(1.0) };
        let is_refuted = self.is_infeasible();
        self.best.take_if(|best| best.0.level <= most && !is_refuted).map(|best| best.0)
    }

    fn consider(&mut self, sample: &Sample) -> Result<(), Halt> {
        if self.best.as_ref().is_none_or(|best| sample.level <= best.0.level)
            && let Some(violation) = self.row_violation(&sample.x)
        {
            self.best = Some((sample.clone(), violation));
        }
        let Some((best, _)) = &self.best else { return Err(Halt) };
        let is_descending = self.phase != Phase::One;
        // The first feasible point is shown by the next phase, with its objective.
        if !is_descending && best.level <= 0.0 {
            return Err(Halt);
        }
        if self.watch.wants_iterate() {
            let iterate = Iterate {
                iteration: self.watch.iterations,
                x: &best.x,
                objective: if is_descending { best.level } else { f64::NAN },
                feasible: is_descending,
                bound: self.claimed_bound(),
            };
            self.watch.show(&iterate, self.errors());
        }
        if best.is_beyond_reach() { Err(Halt) } else { self.beat() }
    }

    fn errors(&self) -> Errors {
        let unknown = Errors { primal: f64::NAN, dual: f64::NAN, gap: f64::NAN };
        let Some((best, violation)) = &self.best else { return unknown };
        let (objectives, combination) = match self.phase {
            Phase::One => (0, None),
            Phase::Descent(objectives) => (objectives, self.combination.as_ref()),
        };
        Errors {
            primal: best.values[objectives..].iter().copied().fold(*violation, larger),
            ..combination.map_or(unknown, |found| Errors {
                dual: found.residual,
                gap: (best.level - found.value).abs(),
                ..unknown
            })
        }
    }

    fn claimed_bound(&self) -> Option<f64> {
        let level = self.best.as_ref()?.0.level;
        self.bound
            .filter(|_| self.phase != Phase::One && self.nonconvexity.is_none())
            .map(|bound| bound.min(level))
    }

    /// Whether the present phase has reached its minimum, if the functions are convex.
    fn has_converged(&self) -> bool {
        let pair = self.best.as_ref().zip(self.combination.as_ref());
        pair.is_some_and(|(best, combination)| {
            combination.proves_optimal(best.0.level, self.tolerance)
        })
    }

    fn is_infeasible(&self) -> bool {
        let clashes = |found: &Combination| {
            let margin = found.value - found.hidden;
            margin > self.tolerance.at(1.0) && found.residual <= RESIDUE * margin
        };
        self.phase == Phase::One
            && self.nonconvexity.is_none()
            && self.combination.as_ref().is_some_and(clashes)
    }

    fn status(&self) -> Status {
        let is_beyond_reach = self.best.as_ref().is_some_and(|best| best.0.is_beyond_reach());
        match self.phase {
            _ if self.refutation.is_some() || self.is_infeasible() => Status::Infeasible,
            Phase::Descent(_) if is_beyond_reach => Status::Unbounded,
            Phase::Descent(_) if self.nonconvexity.is_some() => {
                self.watch.ending.unwrap_or(Status::Feasible)
            }
            Phase::Descent(_) if self.has_converged() => Status::Optimal,
            _ => self.watch.ending.unwrap_or(Status::Inaccurate),
        }
    }

    pub(super) fn into_solution(self, method: Method, counts: Counts) -> ConvexSolution {
        let status = self.status();
        let mut solution = self.watch.solution(status, method);
        solution.counts = counts;
        if let Some((best, _)) = self.best.as_ref().filter(|_| status != Status::Infeasible) {
            solution.feasible = self.phase != Phase::One;
            (solution.x, solution.objective) =
                (Some(best.x.clone()), solution.feasible.then_some(best.level));
            (solution.errors, solution.bound) = (Some(self.errors()), self.claimed_bound());
            if status == Status::Unbounded {
                let mut ray: Vec<f64> =
                    best.x.iter().zip(&self.origin).map(|(x, origin)| x - origin).collect();
                let length = norm_inf(&ray).max(f64::MIN_POSITIVE);
                scale(&mut ray, length.recip());
                solution.certificate = Some(ray);
            }
        }
        let (mut objective_multipliers, mut constraint_multipliers) = (None, None);
        match (self.combination, self.phase) {
            (Some(Combination { weights, point, .. }), Phase::One)
                if status == Status::Infeasible =>
            {
                (solution.certificate, constraint_multipliers) = (Some(point.y), Some(weights));
            }
            (Some(Combination { mut weights, point, .. }), Phase::Descent(objectives))
                if status != Status::Unbounded =>
            {
                (solution.y, solution.z) = (Some(point.y), Some(point.z));
                constraint_multipliers = Some(weights.split_off(objectives));
                objective_multipliers = Some(weights);
            }
            _ => solution.certificate = solution.certificate.or(self.refutation.flatten()),
        }
        ConvexSolution {
            solution,
            objective_multipliers,
            constraint_multipliers,
            nonconvexity: self.nonconvexity,
        }
    }
}

impl Pulse for Ledger<'_, '_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.watch.beat()
    }

    fn lack_memory(&mut self, bytes: f64) {
        self.watch.lack_memory(bytes);
    }
}

impl Onlooker for Ledger<'_, '_> {}

impl Scribe for Ledger<'_, '_> {
    fn allow_step(&mut self) -> Result<(), Halt> {
        self.watch.allow_step()
    }

    fn record(&mut self, sample: &Sample) -> Result<(), Halt> {
        self.watch.iterations += 1;
        self.consider(sample)
    }

    fn weigh(&mut self, combination: Combination, steepest: f64) -> Result<(), Halt> {
        let (bound, is_flat) =
            (combination.bound(self.tolerance), combination.residual <= FLATTENED * steepest);
        let is_close = self.best.as_ref().is_some_and(|(best, _)| {
            let variation = steepest * norm_inf(&best.x).max(1.0);
            best.level - combination.value <= CLOSE * self.tolerance.at(1.0) * variation
        });
        if bound >= self.bound || !self.has_converged() && bound.is_some() {
            self.combination = Some(combination);
        }
        if is_flat && bound > self.bound {
            self.bound = bound;
        }
        let is_undecided = self.phase == Phase::One
            && self.best.as_ref().is_some_and(|best| best.0.level > self.tolerance.at(1.0));
        if self.is_infeasible()
            || (is_flat && is_close && bound.is_some() && self.has_converged() && !is_undecided)
        {
            Err(Halt)
        } else {
            Ok(())
        }
    }

    fn doubt(&mut self, evidence: String) {
        self.watch.note(format_args!("No optimum or bound will be claimed, since {evidence}"));
        self.nonconvexity.get_or_insert(evidence);
    }
}
