//! Runs a method, checks what it finds, and falls back until a verdict holds.

mod attempt;
mod auxiliary;
mod findings;
mod hooks;
mod plan;
#[cfg(test)]
mod tests;
mod watch;

use self::attempt::{Goal, Run, Size};
use self::findings::Findings;
pub use self::hooks::Hooks;
use self::plan::{Plan, plans};
use self::watch::Watch;
use crate::problem::Problem;
use crate::problem::error::Error;
use crate::problem::methods::Method;
use crate::problem::settings::Settings;
use crate::problem::solution::{Counts, Solution, Status};

/// Solves a problem. Only settings that are invalid, or do not fit it, give an error.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, Hooks::default())
}

/// Solves a problem, with hooks that watch and may stop the solve.
pub fn solve_with(problem: &Problem, settings: &Settings, hooks: Hooks) -> Result<Solution, Error> {
    settings.validate(problem.model.c.len())?;
    let plans = plans(&problem.model, settings)?;
    let (model, mut run) = (&problem.model, Run::new(problem, settings, hooks));
    let sense = if problem.maximize() { "Maximizing" } else { "Minimizing" };
    run.watch.note(format_args!("{sense} over {}", Size(model)));
    if model.rows.iter().chain(&model.bounds).any(|sides| sides.lower > sides.upper) {
        return Ok(run.into_solution(Status::Infeasible));
    }
    run.adopt_start();
    run.search(&plans);
    let status = run.status();
    Ok(run.into_solution(status))
}

impl<'a, 'h> Run<'a, 'h> {
    fn new(problem: &'a Problem, settings: &'a Settings, hooks: Hooks<'h>) -> Self {
        let findings =
            Findings::new(&problem.model, settings.tolerance(), settings.method.is_monotone());
        let method =
            if settings.method == Method::Auto { Method::PrimalDual } else { settings.method };
        Self {
            problem,
            settings,
            watch: Watch::new(settings, hooks),
            findings,
            method,
            counts: Counts::default(),
        }
    }

    /// The user's point is the first candidate, whether or not a method can start from it.
    fn adopt_start(&mut self) {
        if let Some(x0) = &self.settings.x0 {
            self.findings.candidate.x.copy_from_slice(x0);
            let assessment = self.findings.assess_candidate();
            self.findings.consider_candidate(assessment, assessment.may_hide_violation);
            if self.findings.incumbent().is_some() && self.watch.wants_iterate() {
                self.show(assessment);
            }
        }
    }

    fn search(&mut self, plans: &[Plan]) {
        let model = &self.problem.model;
        for (round, &plan) in plans.iter().enumerate() {
            if self.is_open() && self.findings.ray.is_none() && !self.findings.has_optimum {
                if round > 0 {
                    self.watch.note(format_args!("Starting again with other settings"));
                }
                self.attempt(model, Goal::Optimum, plan);
            }
            if self.is_open() && self.findings.ray.is_none() && !self.findings.has_optimum {
                self.findings.try_best_with_bound();
            }
            // A plan on all rows follows, and the questions are left to it.
            if plan.selects_rows {
                continue;
            }
            if self.is_open() && self.findings.needs_feasible_point() {
                self.watch.note(format_args!("Looking for a feasible point"));
                self.attempt(&auxiliary::least_violation(model), Goal::Feasibility, plan);
            }
            if self.is_open() && self.findings.needs_ray() {
                self.watch.note(format_args!("Looking for a ray"));
                self.attempt(&auxiliary::steepest_ray(model), Goal::Ray, plan);
            }
        }
    }

    fn is_open(&self) -> bool {
        !self.findings.have_verdict() && self.watch.ending.is_none()
    }

    fn status(&self) -> Status {
        if self.findings.farkas.is_some() {
            Status::Infeasible
        } else if self.findings.is_optimal() {
            Status::Optimal
        } else if self.findings.is_unbounded() {
            Status::Unbounded
        } else {
            self.watch.ending.unwrap_or(Status::Inaccurate)
        }
    }

    fn into_solution(self, status: Status) -> Solution {
        let Self { problem, watch, findings, .. } = self;
        let assessment = findings.best_assessment.filter(|_| status != Status::Infeasible);
        let has_duals = assessment.is_some() && status != Status::Unbounded;
        let in_sense =
            |values: Vec<f64>| values.into_iter().map(|value| problem.sense(value)).collect();
        Solution {
            status,
            x: assessment.map(|_| findings.best.x),
            objective: assessment.map(|best| problem.sense(best.objective)),
            feasible: assessment.is_some_and(|best| best.is_feasible()),
            y: has_duals.then(|| in_sense(findings.best.y)),
            z: has_duals.then(|| in_sense(findings.best.z)),
            bound: findings
                .bound
                .filter(|_| has_duals && findings.ray.is_none())
                .map(|bound| problem.sense(bound)),
            certificate: findings.farkas.or(findings.ray.filter(|_| status == Status::Unbounded)),
            errors: assessment.map(|best| best.errors),
            method: self.method,
            counts: self.counts,
            iterations: watch.iterations,
            seconds: watch.seconds(),
        }
    }
}
