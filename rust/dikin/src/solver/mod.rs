//! Runs a method, checks what it finds, and falls back until a verdict holds.

mod attempt;
mod auxiliary;
mod findings;
mod hooks;
#[cfg(test)]
mod tests;
mod watch;

use self::attempt::{Goal, Run, Size};
use self::findings::Findings;
pub use self::hooks::Hooks;
use self::watch::Watch;
use crate::methods::primal_dual::Temper;
use crate::presolve::Effort;
use crate::problem::Problem;
use crate::problem::error::Error;
use crate::problem::settings::{Method, Settings};
use crate::problem::solution::{Solution, Status};

/// The settings to try, in order.
const ATTEMPTS: [(Effort, Temper); 3] = [
    (Effort::Full, Temper::FAST),
    (Effort::Minimal, Temper::CAREFUL),
    (Effort::Full, Temper::CAREFUL),
];

/// Solves a problem. Only invalid settings give an error.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, Hooks::default())
}

/// Solves a problem, with hooks that watch and may stop the solve.
pub fn solve_with(problem: &Problem, settings: &Settings, hooks: Hooks) -> Result<Solution, Error> {
    settings.validate()?;
    let (model, mut run) = (&problem.model, Run::new(problem, settings, hooks));
    let sense = if problem.maximize() { "Maximizing" } else { "Minimizing" };
    run.watch.note(format_args!("{sense} over {}", Size(model)));
    if model.rows.iter().chain(&model.bounds).any(|sides| sides.lower > sides.upper) {
        return Ok(run.into_solution(Status::Infeasible));
    }
    run.search(&ATTEMPTS);
    let status = run.status();
    Ok(run.into_solution(status))
}

impl<'a, 'h> Run<'a, 'h> {
    fn new(problem: &'a Problem, settings: &'a Settings, hooks: Hooks<'h>) -> Self {
        let watch = Watch::new(settings, hooks);
        Self {
            problem,
            settings,
            watch,
            findings: Findings::new(&problem.model, settings.tolerance()),
        }
    }

    fn search(&mut self, attempts: &[(Effort, Temper)]) {
        let model = &self.problem.model;
        for (round, &(effort, temper)) in attempts.iter().enumerate() {
            if self.is_open() && self.findings.ray.is_none() && !self.findings.has_optimum {
                if round > 0 {
                    self.watch.note(format_args!("Starting again with other settings"));
                }
                self.attempt(model, Goal::Optimum, effort, temper);
            }
            if self.is_open() && self.findings.needs_feasible_point() {
                self.watch.note(format_args!("Looking for a feasible point"));
                self.attempt(&auxiliary::least_violation(model), Goal::Feasibility, effort, temper);
            }
            if self.is_open() && self.findings.needs_ray() {
                self.watch.note(format_args!("Looking for a ray"));
                self.attempt(&auxiliary::steepest_ray(model), Goal::Ray, effort, temper);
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
            method: Method::PrimalDual,
            iterations: watch.iterations,
            seconds: watch.seconds(),
        }
    }
}
