//! Solves a smooth convex program: meets the rows, then the constraints, then descends.

use super::hooks::Hooks;
use super::ledger::{Ledger, Phase};
use super::solve_with;
use super::watch::Watch;
use crate::linalg::sparse::SparseMatrix;
use crate::linalg::vector::larger;
use crate::linalg::{Halt, Pulse};
use crate::methods::smooth::{Kind, Oracle, Sample, Scribe, Site};
use crate::methods::{feasible_directions, feasible_sqp};
use crate::problem::Problem;
use crate::problem::convex::{ConvexProblem, ConvexSolution, Functions};
use crate::problem::error::Error;
use crate::problem::methods::Method;
use crate::problem::model::Model;
use crate::problem::settings::{Settings, check_start};
use crate::problem::solution::Status;

/// The start is put on the rows this exactly, since every later step only keeps them.
const ROW_TOLERANCE: f64 = 1e-12;

/// Minimizes the largest objective. After the first feasible iterate, each is feasible and no worse.
///
/// ```
/// use dikin::{ConvexProblem, Functions, Hooks, Problem, Settings, Stop};
///
/// /// The point of the unit disc that is furthest to the north-east.
/// struct Disc;
///
/// impl Functions for Disc {
///     fn objectives(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Stop> {
///         values.push(-x[0] - x[1]);
///         Ok(())
///     }
///
///     fn constraints(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Stop> {
///         values.push(x[0] * x[0] + x[1] * x[1] - 1.0);
///         Ok(())
///     }
/// }
///
/// let problem = ConvexProblem::new(Problem::builder(vec![0.0; 2]).build()?, vec![3.0, 0.0])?;
/// let found = dikin::solve_convex(&problem, &mut Disc, &Settings::default(), Hooks::default())?;
/// assert!((found.solution.objective.unwrap() + 2.0_f64.sqrt()).abs() < 1e-7);
/// # Ok::<(), dikin::Error>(())
/// ```
pub fn solve_convex(
    problem: &ConvexProblem,
    functions: &mut dyn Functions,
    settings: &Settings,
    hooks: Hooks,
) -> Result<ConvexSolution, Error> {
    let (set, method) = (&problem.set.model, choose_method(settings)?);
    settings.validate(set)?;
    let mut oracle = Oracle::new(functions, &set.bounds);
    let mut ledger = Ledger::new(set, settings.tolerance(), Watch::new(settings, hooks));
    // However it ends, the ledger and the oracle know why.
    let _ =
        pursue(set, settings.x0.as_ref().unwrap_or(&problem.x0), method, &mut oracle, &mut ledger);
    ledger.watch.check_memory()?;
    if oracle.is_stopped {
        ledger.watch.ending = Some(Status::Stopped);
    }
    oracle.error.map_or_else(|| Ok(ledger.into_solution(method, oracle.counts)), Err)
}

/// Compares the Jacobians with finite differences at `x`, or at the start. The error names the
/// worst entry that is wrong.
pub fn check_derivatives(
    problem: &ConvexProblem,
    functions: &mut dyn Functions,
    x: Option<&[f64]>,
) -> Result<(), Error> {
    let (bounds, x) = (&problem.set.model.bounds, x.unwrap_or(&problem.x0));
    check_start("x", x, bounds.len(), "variables")?;
    let x: Vec<f64> = x.iter().zip(bounds).map(|(&x, bounds)| bounds.nearest(x)).collect();
    let mut oracle = Oracle::new(functions, bounds);
    let _ = oracle.check(Kind::Objectives, &x).and_then(|()| oracle.check(Kind::Constraints, &x));
    oracle.error.map_or(Ok(()), Err)
}

fn choose_method(settings: &Settings) -> Result<Method, Error> {
    if settings.vertex || settings.basis.is_some() {
        return Err(Error::invalid("vertex", "only a linear program has an optimal vertex"));
    }
    match settings.method {
        Method::Auto | Method::FeasibleSqp => Ok(Method::FeasibleSqp),
        method @ Method::FeasibleDirections(_) => Ok(method),
        other => Err(Error::invalid(
            "method",
            format!("{other} cannot solve a ConvexProblem: use auto or feasible-directions"),
        )),
    }
}

fn pursue(
    set: &Model,
    x0: &[f64],
    method: Method,
    oracle: &mut Oracle,
    ledger: &mut Ledger,
) -> Result<(), Halt> {
    let x = nearest_on_rows(set, x0, ledger)?;
    let largest = |values: &[f64]| values.iter().copied().fold(f64::NEG_INFINITY, larger);
    let values = oracle.evaluate_start(Kind::Constraints, &x, "the start")?;
    let mut start = Sample { x, level: largest(&values), values };
    if start.level > 0.0 {
        ledger.watch.note(format_args!("Looking for a feasible point"));
        let count = start.values.len();
        let _ = descend(set, method, (Kind::Constraints, count), start, oracle, ledger);
        start = ledger.take_feasible().ok_or(Halt)?;
    }

    let place = if start.x == x0 { "the start" } else { "the first feasible point" };
    let objectives = oracle.evaluate_start(Kind::Objectives, &start.x, place)?;
    let has_interior = start.level <= 0.0;
    let start = Sample {
        level: largest(&objectives),
        values: [&objectives[..], &start.values].concat(),
        ..start
    };
    if has_interior {
        descend(set, method, (Kind::Objectives, objectives.len()), start, oracle, ledger)
    } else {
        ledger.watch.note(format_args!("The constraints leave no interior"));
        ledger.begin(Phase::Descent(objectives.len()), &start)
    }
}

fn descend(
    set: &Model,
    method: Method,
    objectives: (Kind, usize),
    start: Sample,
    oracle: &mut Oracle,
    ledger: &mut Ledger,
) -> Result<(), Halt> {
    let phase =
        if objectives.0 == Kind::Constraints { Phase::One } else { Phase::Descent(objectives.1) };
    ledger.begin(phase, &start)?;
    let (n, tolerance) = (start.x.len(), ledger.tolerance);
    let mut site = Site::new(oracle, ledger as &mut dyn Scribe, set, tolerance, objectives, start)?;
    match method {
        Method::FeasibleDirections(settings) => {
            feasible_directions::run(&mut site, settings, &mut feasible_directions::bundle(n))
        }
        _ => feasible_sqp::run(&mut site, &mut feasible_sqp::bundle(n)),
    }
}

/// The point nearest to `x0` that meets the rows and bounds.
fn nearest_on_rows(set: &Model, x0: &[f64], ledger: &mut Ledger) -> Result<Vec<f64>, Halt> {
    if set.has_crossed_sides() {
        return ledger.refute_rows(None);
    }
    let x: Vec<f64> = x0.iter().zip(&set.bounds).map(|(&x, bounds)| bounds.nearest(x)).collect();
    let mut values = vec![0.0; set.rows.len()];
    set.a.multiply(&x, &mut values);
    if values
        .iter()
        .zip(&set.rows)
        .all(|(&value, sides)| sides.excess(value) <= ROW_TOLERANCE * value.abs())
    {
        return Ok(x);
    }
    let mut identity = SparseMatrix::with_capacity(x.len(), x.len());
    (0..x.len()).for_each(|j| identity.push_column([(j, 1.0)]));
    let distance = Model { c: x.iter().map(|x| -x).collect(), q: identity, ..set.clone() };
    let settings = Settings {
        tol: ROW_TOLERANCE,
        tol_abs: ROW_TOLERANCE,
        threads: Some(1),
        ..Settings::default()
    };
    let hooks = Hooks::default().interrupt(|| ledger.beat().is_err());
    let found = solve_with(&Problem::from_model(distance), &settings, hooks).map_err(|_| Halt)?;
    match found.status {
        Status::Infeasible => ledger.refute_rows(found.certificate),
        _ => found.x.filter(|x| ledger.meets_rows(x)).ok_or(Halt),
    }
}
