//! One run of a method: presolve, scale, iterate, and carry each candidate back to be checked.

use std::fmt;

use super::findings::{Findings, Rank};
use super::plan::Plan;
use super::watch::Watch;
use crate::certify::Assessment;
use crate::linalg::{Halt, Pulse};
use crate::methods::{self, Monitor, Progress, Task};
use crate::presolve::standard::StandardForm;
use crate::presolve::{Effort, Presolved, Undo, presolve};
use crate::problem::Problem;
use crate::problem::methods::Method;
use crate::problem::model::{Meaning, Model, Point};
use crate::problem::settings::{Settings, Tolerance};
use crate::problem::solution::{Counts, Iterate};

/// Auxiliary problems are solved this exactly, whatever is asked, since a proof needs it.
const AUXILIARY_TOLERANCE: Tolerance = Tolerance { relative: 1e-9, absolute: 0.0 };

/// What the model of an attempt is solved for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Optimum,
    /// A feasible point or Farkas multipliers, from `auxiliary::least_violation`.
    Feasibility,
    /// A ray, from `auxiliary::steepest_ray`.
    Ray,
}

/// The state of a solve that outlives its attempts.
pub(super) struct Run<'a, 'h> {
    pub(super) problem: &'a Problem,
    pub(super) settings: &'a Settings,
    pub(super) watch: Watch<'h>,
    pub(super) findings: Findings<'a>,
    /// The method of the latest attempt.
    pub(super) method: Method,
    pub(super) counts: Counts,
}

impl Run<'_, '_> {
    /// Whatever the attempt establishes ends up in `self.findings`.
    pub(super) fn attempt(&mut self, model: &Model, goal: Goal, plan: Plan) {
        self.method = plan.method;
        let Ok(presolved) =
            self.watch.beat().and_then(|()| presolve(model, plan.effort, &mut self.watch))
        else {
            return;
        };
        let proven = match presolved {
            Presolved::Reduced(reduced, undo) => {
                self.watch.note(format_args!("After presolve: {}", Size(&reduced)));
                let form = StandardForm::new(&reduced);
                let given = self.settings.x0.as_ref().filter(|_| {
                    goal == Goal::Optimum && plan.effort == Effort::Minimal && !plan.careful
                });
                let start = given.map(|x| form.variables(&reduced, &undo.remaining(x)));
                let lift = Lift {
                    form: &form,
                    undo: &undo,
                    reduced: Point::zeros(&reduced.a),
                    whole: Point::zeros(&model.a),
                };
                drop(reduced);
                return self.iterate(lift, start.as_deref(), goal, plan);
            }
            Presolved::Infeasible(y) => {
                self.findings.proof.copy_from(&Point { y, ..Point::default() });
                self.findings.try_farkas()
            }
            Presolved::Ray(x) => {
                self.findings.proof.copy_from(&Point { x, ..Point::default() });
                goal == Goal::Optimum && self.findings.try_ray()
            }
        };
        if !proven && plan.effort == Effort::Full {
            self.attempt(model, goal, Plan { effort: Effort::Minimal, ..plan });
        }
    }

    fn iterate(&mut self, lift: Lift, start: Option<&[f64]>, goal: Goal, plan: Plan) {
        let tolerance =
            if goal == Goal::Optimum { self.settings.tolerance() } else { AUXILIARY_TOLERANCE };
        let task = Task {
            form: lift.form,
            tolerance,
            threads: self.settings.threads,
            start,
            careful: plan.careful,
        };
        let fallback = Point::zeros(&task.form.a);
        let mut monitor = Attempt {
            run: self,
            goal,
            careful: plan.careful,
            lift,
            fallback,
            fallback_rank: Rank::Unusable,
        };
        // However the method ends, the findings and the watch know why.
        let run = if plan.selects_rows { methods::ipmh::selection::run } else { methods::run };
        let _ = run(plan.method, &task, &mut monitor);
        monitor.finish();
    }

    /// Shows the candidate, or the best point if the method promises never to fall behind it.
    pub(super) fn show(&mut self, candidate: Assessment) {
        let Self { problem, watch, findings, .. } = self;
        let (point, assessment) = findings.incumbent().unwrap_or((&findings.candidate, candidate));
        let iterate = Iterate {
            iteration: watch.iterations,
            x: &point.x,
            objective: problem.sense(assessment.objective),
            feasible: if findings.monotone {
                findings.incumbent().is_some()
            } else {
                assessment.is_feasible()
            },
            bound: findings.bound.map(|bound| problem.sense(bound)),
        };
        watch.show(&iterate, assessment.errors);
    }
}

/// The dimensions of a model, for the log.
pub(super) struct Size<'a>(pub(super) &'a Model);

impl fmt::Display for Size<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Model { a, q, .. } = self.0;
        write!(f, "{} rows, {} columns, {} nonzeros", a.nrows(), a.ncols(), a.nnz())?;
        if q.nnz() > 0 { write!(f, ", {} in Q", q.nnz()) } else { Ok(()) }
    }
}

/// The way from a method's variables back to the user's.
struct Lift<'a> {
    form: &'a StandardForm,
    undo: &'a Undo,
    reduced: Point,
    whole: Point,
}

impl Lift<'_> {
    fn apply(&mut self, standard: &Point, original: &mut Point, meaning: Meaning) {
        self.form.restore(standard, &mut self.reduced);
        self.undo.restore(&self.reduced, &mut self.whole, meaning);
        original.copy_from(&self.whole);
    }
}

struct Attempt<'r, 'l, 'a, 'h> {
    run: &'r mut Run<'a, 'h>,
    goal: Goal,
    careful: bool,
    lift: Lift<'l>,
    /// The best iterate by the method's own measures. It is checked only if the attempt fails.
    fallback: Point,
    fallback_rank: Rank,
}

impl<'a> Attempt<'_, '_, 'a, '_> {
    /// Leaves the user's view of an iterate in the candidate.
    fn assess(&mut self, point: &Point) -> Assessment {
        let findings = &mut self.run.findings;
        if self.goal == Goal::Ray {
            findings.candidate.copy_from(&findings.best);
        } else {
            self.lift.apply(point, &mut findings.candidate, Meaning::Point);
        }
        findings.assess_candidate()
    }

    /// Tells whether the candidate, which is this iterate, reaches the goal.
    fn reaches_goal(&mut self, point: &Point, assessment: Assessment, progress: Progress) -> bool {
        let findings = &mut self.run.findings;
        let is_least_violation = progress.converged && self.goal == Goal::Feasibility;
        // A huge point counts only where the search for feasibility, starting small, had to go there.
        let is_credible = !assessment.may_hide_violation || (is_least_violation && !self.careful);
        if assessment.is_feasible() && is_credible && (progress.feasible || is_least_violation) {
            findings.confirm_feasible(assessment, self.goal == Goal::Feasibility);
        }
        match self.goal {
            Goal::Optimum => progress.converged && findings.try_optimum(assessment),
            Goal::Feasibility if findings.feasible => true,
            _ if !progress.converged && !progress.feasible => false,
            goal => {
                self.lift.apply(point, &mut findings.proof, Meaning::Point);
                if goal == Goal::Ray { findings.try_ray() } else { findings.try_farkas() }
            }
        }
    }

    fn halt_if(
        &mut self,
        direction: &Point,
        proves: fn(&mut Findings<'a>) -> bool,
    ) -> Result<(), Halt> {
        self.lift.apply(direction, &mut self.run.findings.proof, Meaning::Direction);
        if self.goal == Goal::Optimum && proves(&mut self.run.findings) {
            Err(Halt)
        } else {
            Ok(())
        }
    }

    fn finish(mut self) {
        if !self.run.findings.have_verdict() && self.fallback_rank < Rank::Unusable {
            let fallback = std::mem::take(&mut self.fallback);
            let assessment = self.assess(&fallback);
            self.run.findings.consider_candidate(
                assessment,
                matches!(self.fallback_rank, Rank::Infeasible(_)) && self.run.findings.monotone,
            );
        }
    }
}

impl Pulse for Attempt<'_, '_, '_, '_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.run.watch.beat()
    }
}

impl Monitor for Attempt<'_, '_, '_, '_> {
    fn report(&mut self, point: &Point, progress: Progress) -> Result<(), Halt> {
        self.run.watch.iterations += usize::from(!progress.is_start);
        // What a callback has seen may be asked for. The log changes nothing.
        let counts = progress.converged
            || self.run.watch.has_callback()
            || (self.run.findings.monotone && !progress.cheaper_than_a_check);
        let in_phase_one = self.run.findings.monotone && !progress.feasible;
        let is_shown = self.run.watch.wants_iterate();
        if counts || is_shown {
            let assessment = self.assess(point);
            if counts {
                self.run.findings.consider_candidate(assessment, in_phase_one);
            }
            let is_done = counts && self.reaches_goal(point, assessment, progress);
            if is_shown {
                self.run.show(assessment);
            }
            if is_done {
                return Err(Halt);
            }
        }
        let Progress { primal, dual, gap, objective, .. } = progress;
        let rank = if in_phase_one {
            Rank::Infeasible(primal)
        } else {
            self.run.findings.rank(primal, primal.max(dual).max(gap), objective)
        };
        if rank <= self.fallback_rank {
            self.fallback_rank = rank;
            self.fallback.copy_from(point);
        }
        self.run.watch.allow_step()
    }

    fn offer_farkas(&mut self, direction: &Point) -> Result<(), Halt> {
        self.halt_if(direction, Findings::try_farkas)
    }

    fn offer_ray(&mut self, direction: &Point) -> Result<(), Halt> {
        self.halt_if(direction, Findings::try_ray)
    }

    fn note(&mut self, text: fmt::Arguments) {
        self.run.watch.note(text);
    }

    fn counts(&mut self) -> &mut Counts {
        &mut self.run.counts
    }
}
