//! One run of a method: presolve, scale, and iterate under a referee.

use std::borrow::Cow;
use std::fmt;

use super::findings::Findings;
use super::plan::{Origin, Plan};
use super::referee::{Lift, Referee};
use super::watch::Watch;
use crate::certify::Assessment;
use crate::linalg::Pulse;
use crate::methods::simplex::{self, Start, Vertex};
use crate::methods::{self, Task};
use crate::presolve::standard::StandardForm;
use crate::presolve::{Effort, Presolved, Undo, presolve};
use crate::problem::Problem;
use crate::problem::basis::Basis;
use crate::problem::methods::{Method, SimplexVariant};
use crate::problem::model::{Model, Point};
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
    /// The basis of the optimum, or what an optimal basis of the presolved model tells of it.
    pub(super) basis: Option<Basis>,
    pub(super) basic_members: Option<Vec<bool>>,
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
                if plan.effort != Effort::None {
                    self.watch.note(format_args!("After presolve: {}", Size(&reduced)));
                }
                return match plan.method {
                    Method::Simplex(settings) => {
                        self.pivot(model, &reduced, &undo, goal, plan, settings.variant)
                    }
                    _ => self.iterate(model, reduced, &undo, goal, plan),
                };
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

    fn iterate(&mut self, model: &Model, reduced: Cow<Model>, undo: &Undo, goal: Goal, plan: Plan) {
        let form = StandardForm::new(&reduced);
        let given = self
            .settings
            .x0
            .as_ref()
            .filter(|_| goal == Goal::Optimum && plan.origin == Origin::Given);
        let start = given.map(|x| form.variables(&reduced, &undo.remaining(x)));
        let lift = Lift::new(model, &reduced, undo, Some(&form));
        drop(reduced);
        let tolerance =
            if goal == Goal::Optimum { self.settings.tolerance() } else { AUXILIARY_TOLERANCE };
        let task = Task {
            form: &form,
            tolerance,
            threads: self.settings.threads,
            start: start.as_deref(),
            careful: plan.careful,
        };
        let mut referee = Referee::new(self, goal, plan, lift);
        // However the method ends, the findings and the watch know why.
        let run = if plan.selects_rows { methods::ipmh::selection::run } else { methods::run };
        let _ = run(plan.method, &task, &mut referee);
        referee.finish();
    }

    fn pivot(
        &mut self,
        model: &Model,
        reduced: &Model,
        undo: &Undo,
        goal: Goal,
        plan: Plan,
        variant: SimplexVariant,
    ) {
        let (settings, basic) = (self.settings, self.basic_members.take());
        let mut point = Point::zeros(&reduced.a);
        let origin = match plan.origin {
            Origin::Best => Some(self.findings.best.clone()),
            Origin::Given => self.given_point(),
            Origin::Own => None,
        };
        let start = match (&settings.basis, &origin) {
            (Some(basis), _) if plan.origin == Origin::Given => Start::Basis(basis),
            (_, Some(point)) => Start::Point(point, basic.as_deref()),
            _ => Start::Cold,
        };
        let mut vertex = Vertex::new(reduced);
        let mut referee = Referee::new(self, goal, plan, Lift::new(model, reduced, undo, None));
        let _ = simplex::run(&mut vertex, variant, start, &mut point, &mut referee);
        if !referee.finish() || goal != Goal::Optimum {
            return;
        }
        if plan.effort == Effort::None {
            self.basis = Some(vertex.basis());
        } else {
            self.basic_members =
                Some(undo.basic_members(&vertex.basis(), &point, &mut self.findings.proof));
        }
    }

    /// The user's start, with zeros for the multipliers that it lacks.
    fn given_point(&self) -> Option<Point> {
        let Settings { x0, y0, z0, .. } = self.settings;
        let stored = |given: &Option<Vec<f64>>| {
            given.iter().flatten().map(|&m| self.problem.sense(m)).collect()
        };
        let mut point = Point::zeros(&self.problem.model.a);
        point.copy_from(&Point { x: x0.clone()?, y: stored(y0), z: stored(z0) });
        Some(point)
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
