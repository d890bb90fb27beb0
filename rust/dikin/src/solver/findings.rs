//! What is known about the original problem so far. Only checked facts get in.

use crate::certify::{Assessment, Examiner, Prover};
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;

/// A point whose relative errors are all below this is nearly optimal.
const NEARLY_OPTIMAL: f64 = 1e-5;
/// From a point with four correct digits, crossover is quicker than starting again.
const WORTH_A_CROSSOVER: f64 = 1e-4;

/// How good a point is to return. Less is better.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Rank {
    /// By the worst error.
    NearlyOptimal(f64),
    /// By the objective.
    Feasible(f64),
    /// By the primal error.
    Infeasible(f64),
    Unusable,
}

pub(super) struct Findings<'a> {
    examiner: Examiner<'a>,
    model: &'a Model,
    /// Made when it is first needed.
    prover: Option<Prover<'a>>,
    /// The relative error that the tolerance allows at a scale of one.
    allowed: f64,
    /// Whether the best point must stay feasible, and never get worse, once it is.
    pub(super) monotone: bool,
    /// Where a point, and a direction, are put to be examined.
    pub(super) candidate: Point,
    proof: Point,
    pub(super) best: Point,
    pub(super) best_assessment: Option<Assessment>,
    best_rank: Rank,
    pub(super) bound: Option<f64>,
    /// The point whose multipliers gave it.
    bounding: Point,
    /// Whether the best point passed the check for optimality.
    pub(super) has_optimum: bool,
    /// Whether the optimum is so large that it might belong to an infeasible problem.
    doubted: bool,
    /// Whether a method has settled on a feasible point, which runaway iterates can only mimic.
    pub(super) feasible: bool,
    pub(super) farkas: Option<Vec<f64>>,
    pub(super) ray: Option<Vec<f64>>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(model: &'a Model, tolerance: Tolerance, monotone: bool) -> Self {
        Self {
            examiner: Examiner::new(model, tolerance),
            model,
            prover: None,
            allowed: tolerance.at(1.0),
            monotone,
            candidate: Point::zeros(&model.a),
            proof: Point::default(),
            best: Point::zeros(&model.a),
            best_assessment: None,
            best_rank: Rank::Unusable,
            bound: None,
            bounding: if monotone { Point::zeros(&model.a) } else { Point::default() },
            has_optimum: false,
            doubted: false,
            feasible: false,
            farkas: None,
            ray: None,
        }
    }

    pub(super) fn is_optimal(&self) -> bool {
        self.has_optimum && (self.feasible || !self.doubted)
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.ray.is_some() && self.feasible
    }

    pub(super) fn have_verdict(&self) -> bool {
        self.is_optimal() || self.farkas.is_some() || self.is_unbounded()
    }

    /// Whether feasibility is in doubt, or all that a known ray lacks.
    pub(super) fn needs_feasible_point(&self) -> bool {
        !self.feasible && (self.doubted || self.ray.is_some() || !self.is_nearly_optimal())
    }

    pub(super) fn needs_ray(&self) -> bool {
        self.feasible && self.ray.is_none() && !self.is_nearly_optimal()
    }

    fn is_nearly_optimal(&self) -> bool {
        self.best_assessment
            .is_some_and(|best| best.worst_excess() * self.allowed <= NEARLY_OPTIMAL)
    }

    /// Columns whose residual is large only against their own terms do not count: pivots mend them.
    pub(super) fn is_near_a_vertex(&self) -> bool {
        self.best_assessment.is_some_and(|best| {
            let worst = best.excess.primal.max(best.excess.dual).max(best.plain_gap_excess);
            worst * self.allowed <= WORTH_A_CROSSOVER
        })
    }

    /// The best point, if later iterates may not fall behind it.
    pub(super) fn incumbent(&self) -> Option<(&Point, Assessment)> {
        self.best_assessment
            .filter(|best| {
                self.monotone && best.is_feasible() && matches!(self.best_rank, Rank::Feasible(_))
            })
            .map(|best| (&self.best, best))
    }

    /// From relative errors.
    pub(super) fn rank(&self, primal: f64, worst: f64, objective: f64) -> Rank {
        if worst <= NEARLY_OPTIMAL.max(self.allowed) && !self.monotone {
            Rank::NearlyOptimal(worst)
        } else if primal <= self.allowed {
            Rank::Feasible(objective)
        } else if primal.is_finite() {
            Rank::Infeasible(primal)
        } else {
            Rank::Unusable
        }
    }

    pub(super) fn assess_candidate(&mut self) -> Assessment {
        self.examiner.assess(&mut self.candidate)
    }

    /// Keeps the candidate's bound and the candidate itself, where they are the best so far.
    /// One that is still in a feasible method's phase 1 can pass the check by a hair, with a better
    /// objective than any true point, so it does not count as feasible yet.
    pub(super) fn consider_candidate(&mut self, assessment: Assessment, in_phase_one: bool) {
        if self.has_optimum {
            return;
        }
        if assessment.is_dual_feasible && self.bound.is_none_or(|old| old < assessment.bound) {
            self.bound = Some(assessment.bound);
            if self.monotone {
                self.bounding.copy_from(&self.candidate);
            }
        }
        let (primal, worst) =
            (assessment.excess.primal * self.allowed, assessment.worst_excess() * self.allowed);
        let rank = if in_phase_one && primal.is_finite() {
            Rank::Infeasible(primal)
        } else {
            self.rank(primal, worst, assessment.objective)
        };
        if rank <= self.best_rank && rank < Rank::Unusable {
            self.best_rank = rank;
            self.keep_candidate(assessment);
        }
    }

    /// Takes the candidate as proof of feasibility. A `fresh` one replaces a runaway iterate as the
    /// point that goes with a ray.
    pub(super) fn confirm_feasible(&mut self, assessment: Assessment, fresh: bool) {
        self.feasible = true;
        if fresh && !self.has_optimum && self.incumbent().is_none() {
            self.best_rank = Rank::Feasible(assessment.objective);
            self.keep_candidate(assessment);
        }
    }

    /// Takes the candidate as the optimum if it passes.
    pub(super) fn try_optimum(&mut self, mut assessment: Assessment) -> bool {
        if !assessment.is_optimal() {
            return false;
        }
        // Within the tolerance, an earlier point can be better. It then goes with the new multipliers.
        if self.incumbent().is_some_and(|(_, best)| best.objective < assessment.objective) {
            self.proof();
            self.proof.copy_from(&self.candidate);
            self.proof.x.copy_from_slice(&self.best.x);
            let paired = self.examiner.assess(&mut self.proof);
            if paired.is_optimal() {
                std::mem::swap(&mut self.candidate, &mut self.proof);
                assessment = paired;
            }
        }
        self.keep_candidate(assessment);
        self.best_rank = Rank::Feasible(assessment.objective);
        (self.has_optimum, self.doubted) = (true, assessment.may_hide_violation);
        self.bound = Some(assessment.bound.min(assessment.objective));
        true
    }

    /// Lets the next optimum replace the present one, even if its objective is a hair worse.
    pub(super) fn allow_other_optimum(&mut self) {
        (self.monotone, self.feasible) = (false, true);
    }

    /// A feasible method can reach the optimum and its multipliers at different iterates.
    pub(super) fn try_best_with_bound(&mut self) {
        let (Some((_, best)), Some(bound)) = (self.incumbent(), self.bound) else { return };
        // Purely relative, since no method vouches for the scale of this pair.
        if best.objective - bound <= self.allowed * best.objective.abs() {
            self.candidate.copy_from(&self.bounding);
            self.candidate.x.copy_from_slice(&self.best.x);
            let assessment = self.assess_candidate();
            self.try_optimum(assessment);
        }
    }

    fn keep_candidate(&mut self, assessment: Assessment) {
        self.best.copy_from(&self.candidate);
        self.best_assessment = Some(assessment);
    }

    pub(super) fn proof(&mut self) -> &mut Point {
        if self.prover.is_none() {
            (self.prover, self.proof) =
                (Some(Prover::new(self.model)), Point::zeros(&self.model.a));
        }
        &mut self.proof
    }

    /// Tries `proof.y` as Farkas multipliers.
    pub(super) fn try_farkas(&mut self) -> bool {
        if self.prover.as_mut().is_some_and(|prover| prover.proves_infeasible(&mut self.proof.y)) {
            self.farkas = Some(self.proof.y.clone());
        }
        self.farkas.is_some()
    }

    /// Tries `proof.x` as a ray.
    pub(super) fn try_ray(&mut self) -> bool {
        if self.ray.is_none()
            && self.prover.as_mut().is_some_and(|prover| prover.proves_ray(&mut self.proof.x))
        {
            self.ray = Some(self.proof.x.clone());
        }
        self.ray.is_some()
    }
}
