//! What is known about the original problem so far. Only checked facts get in.

use crate::certify::{Assessment, Examiner, Prover};
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;

/// A point whose relative errors are all below this is nearly optimal.
const NEARLY_OPTIMAL: f64 = 1e-5;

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

impl Rank {
    /// From relative errors, of which `allowed` is tolerated.
    pub(super) fn new(primal: f64, worst: f64, allowed: f64, objective: f64) -> Self {
        if worst <= NEARLY_OPTIMAL.max(allowed) {
            Self::NearlyOptimal(worst)
        } else if primal <= allowed {
            Self::Feasible(objective)
        } else if primal.is_finite() {
            Self::Infeasible(primal)
        } else {
            Self::Unusable
        }
    }
}

pub(super) struct Findings<'a> {
    examiner: Examiner<'a>,
    prover: Prover<'a>,
    /// The relative error that the tolerance allows at a scale of one.
    pub(super) allowed: f64,
    /// Where a point or a direction is put to be examined.
    pub(super) candidate: Point,
    pub(super) best: Point,
    pub(super) best_assessment: Option<Assessment>,
    best_rank: Rank,
    pub(super) bound: Option<f64>,
    /// Whether the best point passed the check for optimality.
    pub(super) has_optimum: bool,
    /// Whether the optimum is so large that it might belong to an infeasible problem.
    doubted: bool,
    /// Whether a method has converged to a feasible point, which runaway iterates can only mimic.
    pub(super) feasible: bool,
    pub(super) farkas: Option<Vec<f64>>,
    pub(super) ray: Option<Vec<f64>>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(model: &'a Model, tolerance: Tolerance) -> Self {
        Self {
            examiner: Examiner::new(model, tolerance),
            prover: Prover::new(model),
            allowed: tolerance.at(1.0),
            candidate: Point::zeros(&model.a),
            best: Point::zeros(&model.a),
            best_assessment: None,
            best_rank: Rank::Unusable,
            bound: None,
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

    /// Whether feasibility is in doubt, or all that a known ray lacks.
    pub(super) fn needs_feasible_point(&self) -> bool {
        !self.feasible && (self.doubted || self.ray.is_some() || !self.is_nearly_optimal())
    }

    pub(super) fn needs_ray(&self) -> bool {
        self.feasible && self.ray.is_none() && !self.is_nearly_optimal()
    }

    fn is_nearly_optimal(&self) -> bool {
        matches!(self.best_rank, Rank::NearlyOptimal(_))
    }

    pub(super) fn have_verdict(&self) -> bool {
        self.is_optimal() || self.farkas.is_some() || self.is_unbounded()
    }

    pub(super) fn assess_candidate(&mut self) -> Assessment {
        self.examiner.assess(&mut self.candidate)
    }

    /// Keeps the candidate's bound and the candidate itself, where they are the best so far.
    pub(super) fn consider_candidate(&mut self, assessment: Assessment) {
        if self.has_optimum {
            return;
        }
        if assessment.is_dual_feasible {
            self.bound = Some(self.bound.map_or(assessment.bound, |old| old.max(assessment.bound)));
        }
        let (primal, worst) =
            (assessment.excess.primal * self.allowed, assessment.worst_excess() * self.allowed);
        let rank = Rank::new(primal, worst, self.allowed, assessment.objective);
        if rank < self.best_rank {
            self.best_rank = rank;
            self.keep_candidate(assessment);
        }
    }

    pub(super) fn accept_optimum(&mut self, assessment: Assessment) {
        self.keep_candidate(assessment);
        (self.has_optimum, self.doubted) = (true, assessment.may_hide_violation);
        self.bound = Some(assessment.bound.min(assessment.objective));
    }

    pub(super) fn keep_candidate(&mut self, assessment: Assessment) {
        self.best.copy_from(&self.candidate);
        self.best_assessment = Some(assessment);
    }

    /// Tries the candidate's `y` as Farkas multipliers.
    pub(super) fn try_farkas(&mut self) -> bool {
        if self.prover.proves_infeasible(&mut self.candidate.y) {
            self.farkas = Some(self.candidate.y.clone());
        }
        self.farkas.is_some()
    }

    /// Tries the candidate's `x` as a ray.
    pub(super) fn try_ray(&mut self) -> bool {
        if self.ray.is_none() && self.prover.proves_ray(&mut self.candidate.x) {
            self.ray = Some(self.candidate.x.clone());
        }
        self.ray.is_some()
    }
}
