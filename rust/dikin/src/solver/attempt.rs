//! One run of a method: presolve, scale, iterate, and carry each candidate back to be checked.

use std::fmt;

use super::findings::{Findings, Rank};
use super::watch::Watch;
use crate::certify::Assessment;
use crate::linalg::{Halt, Pulse};
use crate::methods::primal_dual::{self, Temper};
use crate::methods::{Monitor, Progress};
use crate::presolve::standard::StandardForm;
use crate::presolve::{Effort, Presolved, Undo, presolve};
use crate::problem::Problem;
use crate::problem::model::{Meaning, Model, Point};
use crate::problem::settings::Settings;
use crate::problem::solution::Iterate;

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
}

impl Run<'_, '_> {
    /// Whatever the attempt establishes ends up in `self.findings`.
    pub(super) fn attempt(&mut self, model: &Model, goal: Goal, effort: Effort, temper: Temper) {
        let Ok(presolved) =
            self.watch.beat().and_then(|()| presolve(model, effort, &mut self.watch))
        else {
            return;
        };
        let proven = match presolved {
            Presolved::Reduced(reduced, undo) => {
                return self.iterate(model, *reduced, &undo, goal, temper);
            }
            Presolved::Infeasible(y) => {
                self.findings.candidate.copy_from(&Point { y, ..Point::default() });
                self.findings.try_farkas()
            }
            Presolved::Ray(x) => {
                self.findings.candidate.copy_from(&Point { x, ..Point::default() });
                goal == Goal::Optimum && self.findings.try_ray()
            }
        };
        if !proven && effort == Effort::Full {
            self.attempt(model, goal, Effort::Minimal, temper);
        }
    }

    fn iterate(&mut self, model: &Model, reduced: Model, undo: &Undo, goal: Goal, temper: Temper) {
        self.watch.note(format_args!("After presolve: {}", Size(&reduced)));
        let form = StandardForm::new(&reduced);
        let lift = Lift {
            form: &form,
            undo,
            reduced: Point::zeros(&reduced.a),
            whole: Point::zeros(&model.a),
        };
        drop(reduced);
        let settings = self.settings;
        let mut monitor = Attempt {
            run: self,
            goal,
            lift,
            fallback: Point::zeros(&form.a),
            fallback_rank: Rank::Unusable,
        };
        // However the method ends, the findings and the watch know why.
        let _ = primal_dual::run(&form, settings, temper, &mut monitor);
        monitor.finish();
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

struct Attempt<'r, 'a, 'h> {
    run: &'r mut Run<'a, 'h>,
    goal: Goal,
    lift: Lift<'r>,
    /// The best iterate by the method's own measures. It is checked only if the attempt fails.
    fallback: Point,
    fallback_rank: Rank,
}

impl Attempt<'_, '_, '_> {
    /// Leaves the user's view of an iterate in the candidate.
    fn assess(&mut self, point: &Point) -> Assessment {
        let findings = &mut self.run.findings;
        self.lift.apply(point, &mut findings.candidate, Meaning::Point);
        if self.goal == Goal::Ray {
            findings.candidate.copy_from(&findings.best);
        }
        findings.assess_candidate()
    }

    /// Tells whether an iterate that the method is content with reaches the goal.
    fn reaches_goal(&mut self, point: &Point) -> bool {
        if self.goal == Goal::Ray {
            self.lift.apply(point, &mut self.run.findings.candidate, Meaning::Point);
            return self.run.findings.try_ray();
        }
        let assessment = self.assess(point);
        let findings = &mut self.run.findings;
        findings.consider_candidate(assessment);
        match self.goal {
            Goal::Optimum if assessment.is_optimal() => findings.accept_optimum(assessment),
            Goal::Feasibility if findings.try_farkas() => {}
            Goal::Feasibility if assessment.is_feasible() => {
                findings.feasible = true;
                if findings.is_unbounded() {
                    findings.keep_candidate(assessment);
                }
            }
            _ => return false,
        }
        true
    }

    fn show(&mut self, point: &Point) {
        let assessment = self.assess(point);
        let Run { problem, watch, findings, .. } = self.run;
        // What a callback has seen may be asked for. The log changes nothing.
        if watch.has_callback() {
            findings.consider_candidate(assessment);
        }
        let iterate = Iterate {
            iteration: watch.iterations,
            x: &findings.candidate.x,
            objective: problem.sense(assessment.objective),
            feasible: assessment.is_feasible(),
            bound: findings.bound.map(|bound| problem.sense(bound)),
        };
        watch.show(&iterate, assessment.errors);
    }

    fn finish(mut self) {
        if !self.run.findings.have_verdict() && self.fallback_rank < Rank::Unusable {
            let fallback = std::mem::take(&mut self.fallback);
            let assessment = self.assess(&fallback);
            self.run.findings.consider_candidate(assessment);
        }
    }
}

impl Pulse for Attempt<'_, '_, '_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.run.watch.beat()
    }
}

impl Monitor for Attempt<'_, '_, '_> {
    fn report(&mut self, point: &Point, progress: Progress) -> Result<(), Halt> {
        self.run.watch.iterations += usize::from(!progress.is_start);
        if self.run.watch.wants_iterate() {
            self.show(point);
        }
        if progress.converged && self.reaches_goal(point) {
            return Err(Halt);
        }
        let Progress { primal, dual, gap, objective, .. } = progress;
        let rank =
            Rank::new(primal, primal.max(dual).max(gap), self.run.findings.allowed, objective);
        if rank < self.fallback_rank {
            self.fallback_rank = rank;
            self.fallback.copy_from(point);
        }
        self.run.watch.allow_step()
    }

    fn offer_farkas(&mut self, direction: &Point) -> Result<(), Halt> {
        self.lift.apply(direction, &mut self.run.findings.candidate, Meaning::Direction);
        self.halt_if(Findings::try_farkas)
    }

    fn offer_ray(&mut self, direction: &Point) -> Result<(), Halt> {
        self.lift.apply(direction, &mut self.run.findings.candidate, Meaning::Direction);
        self.halt_if(Findings::try_ray)
    }

    fn note(&mut self, text: fmt::Arguments) {
        self.run.watch.note(text);
    }
}

impl<'a> Attempt<'_, 'a, '_> {
    fn halt_if(&mut self, proves: fn(&mut Findings<'a>) -> bool) -> Result<(), Halt> {
        if self.goal != Goal::Optimum || !proves(&mut self.run.findings) {
            return Ok(());
        }
        // The step that led to the proof is not reported.
        self.run.watch.iterations += 1;
        Err(Halt)
    }
}
