//! One run of a method: presolve, scale, and iterate under a referee.

use std::borrow::Cow;
use std::fmt;

use super::findings::Findings;
use super::plan::{Origin, Plan};
use super::referee::{Lift, Referee};
use super::watch::Watch;
use crate::certify::Assessment;
use crate::linalg::Pulse;
use crate::linalg::kkt::KktMemory;
use crate::methods::active_set::ActiveSet;
use crate::methods::simplex::{self, Start, Vertex};
use crate::methods::{self, Task, primal_dual};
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

/// A warm interior solve takes as long as this many entries of simplex pivots for each entry of
/// the model, and one for each multiplication of a factorization.
const WARM_INTERIOR_WORK: usize = 24;
const SPARE_WORK: usize = 100_000;

/// What the model of an attempt is solved for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Optimum,
    /// A feasible point or Farkas multipliers, from `auxiliary::least_violation`.
    Feasibility,
    /// A ray, from `auxiliary::steepest_ray`.
    Ray,
}

/// What one solve leaves for the next, on the same matrices or on the same pattern.
#[derive(Default)]
pub(super) struct Memory {
    /// Whether a next solve may come.
    pub(super) is_kept: bool,
    pub(super) active_set: Option<ActiveSet>,
    pub(super) vertex: Option<Box<Vertex>>,
    pub(super) kkt: Option<KktMemory>,
    /// Whether a warm simplex start has cost more than an interior one would.
    pub(super) simplex_has_lost: bool,
}

impl Memory {
    /// The KKT system stays, since it notices for itself what has changed.
    pub(super) fn forget_factors(&mut self) {
        (self.active_set, self.vertex) = (None, None);
    }
}

/// The state of a solve that outlives its attempts.
pub(super) struct Run<'a, 'h> {
    pub(super) memory: &'a mut Memory,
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
        if plan.races && self.memory.simplex_has_lost {
            return;
        }
        self.method = plan.method;
        if self.watch.beat().is_err() {
            return;
        }
        if plan.method == Method::ActiveSet {
            return self.activate(model, goal, plan);
        }
        let Ok(presolved) = presolve(model, plan.effort, &mut self.watch) else { return };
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
                self.findings.proof().copy_from(&Point { y, ..Point::default() });
                self.findings.try_farkas()
            }
            Presolved::Ray(x) => {
                self.findings.proof().copy_from(&Point { x, ..Point::default() });
                goal == Goal::Optimum && self.findings.try_ray()
            }
        };
        if !proven && plan.effort == Effort::Full {
            self.attempt(model, goal, Plan { effort: Effort::Minimal, ..plan });
        }
    }

    fn iterate(&mut self, model: &Model, reduced: Cow<Model>, undo: &Undo, goal: Goal, plan: Plan) {
        let form = StandardForm::new(&reduced);
        let given =
            self.given_point(goal, plan).map(|point| form.point(&reduced, &undo.remaining(&point)));
        let lift = Lift::new(model, &reduced, undo, Some(&form));
        drop(reduced);
        let task = Task {
            form: &form,
            tolerance: self.tolerance(goal),
            threads: self.settings.threads,
            start: given.as_ref().map(|point| &point.x[..]),
            careful: plan.careful,
        };
        let mut memory =
            (self.memory.is_kept && goal == Goal::Optimum).then(|| self.memory.kkt.take());
        let mut referee = Referee::new(self, goal, plan, Some(lift));
        // However the method ends, the findings and the watch know why.
        let _ = match plan.method {
            method if plan.selects_rows => {
                methods::ipmh::selection::run(method, &task, &mut referee)
            }
            Method::PrimalDual => {
                primal_dual::resume(&task, given.as_ref(), memory.as_mut(), &mut referee)
            }
            method => methods::run(method, &task, &mut referee),
        };
        referee.finish();
        memory.into_iter().for_each(|kkt| self.memory.kkt = kkt);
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
        let is_given = goal == Goal::Optimum && plan.origin == Origin::Given;
        let kept = self.memory.vertex.take().filter(|_| is_given);
        let origin = match plan.origin {
            Origin::Best => Some(self.findings.best.clone()),
            _ => self.given_point(goal, plan),
        };
        let start = match (&settings.basis, &origin) {
            _ if kept.is_some() => Start::Kept,
            (Some(basis), _) if is_given => Start::Basis(basis),
            (_, Some(point)) => Start::Point(point, basic.as_deref()),
            _ => Start::Cold,
        };
        let mut vertex = kept.map_or_else(
            || Box::new(Vertex::new(reduced)),
            |mut vertex| {
                vertex.adopt(reduced);
                vertex
            },
        );
        let mut point = Point::zeros(&reduced.a);
        let size = model.a.nnz() + model.rows.len() + model.c.len();
        let factor_work = self.memory.kkt.as_ref().map_or(0, |kkt| kkt.work() as usize);
        let most_work = if plan.races {
            SPARE_WORK + WARM_INTERIOR_WORK * size + factor_work
        } else {
            usize::MAX
        };
        let mut referee =
            Referee::new(self, goal, plan, Some(Lift::new(model, reduced, undo, None)));
        let _ = simplex::run(&mut vertex, variant, start, most_work, &mut point, &mut referee);
        let is_done = referee.finish();
        self.memory.simplex_has_lost |= vertex.work > most_work;
        if !is_done || goal != Goal::Optimum {
            return;
        }
        if plan.effort == Effort::None {
            self.basis = Some(vertex.basis());
            self.memory.vertex = Some(vertex);
        } else {
            self.basic_members =
                Some(undo.basic_members(&vertex.basis(), &point, self.findings.proof()));
        }
    }

    fn activate(&mut self, model: &Model, goal: Goal, plan: Plan) {
        let is_own = goal == Goal::Optimum;
        let kept = self.memory.active_set.take().filter(|_| is_own && plan.origin == Origin::Given);
        let root = || self.problem.root.clone().filter(|_| is_own);
        let method =
            kept.or_else(|| ActiveSet::new(model, root(), self.given_point(goal, plan).as_ref()));
        // Proximal steps are slower than the interior method, so they run only if asked for.
        let is_asked = self.settings.method == Method::ActiveSet;
        let Some(mut method) = method.filter(|method| is_asked || method.is_direct()) else {
            return;
        };
        let tolerance = self.tolerance(goal);
        let mut referee = Referee::new(self, goal, plan, None);
        let _ = method.run(model, tolerance, &mut referee);
        if referee.finish() && is_own {
            self.memory.active_set = Some(method);
        }
    }

    fn tolerance(&self, goal: Goal) -> Tolerance {
        if goal == Goal::Optimum { self.settings.tolerance() } else { AUXILIARY_TOLERANCE }
    }

    /// The user's start, if the plan takes it, with zeros for the multipliers that it lacks.
    fn given_point(&self, goal: Goal, plan: Plan) -> Option<Point> {
        let Settings { x0, y0, z0, .. } = self.settings;
        let x =
            x0.as_ref().filter(|_| goal == Goal::Optimum && plan.origin == Origin::Given)?.clone();
        let stored = |given: &Option<Vec<f64>>, length: usize| match given {
            Some(given) => given.iter().map(|&multiplier| self.problem.sense(multiplier)).collect(),
            None => vec![0.0; length],
        };
        Some(Point { y: stored(y0, self.problem.model.rows.len()), z: stored(z0, x.len()), x })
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
