//! The algorithms. A method knows no file and no clock: it reports each iterate to a monitor.

mod affine;
mod interior;
pub(crate) mod ipmh;
pub(crate) mod nesterov;
mod primal_dual;
pub(crate) mod product;
pub(crate) mod simplex;

use std::fmt;

use crate::linalg::{Halt, Pulse};
use crate::presolve::standard::StandardForm;
use crate::problem::methods::Method;
use crate::problem::model::Point;
use crate::problem::settings::Tolerance;
use crate::problem::solution::Counts;

/// What an interior method is given.
pub(crate) struct Task<'a> {
    pub(crate) form: &'a StandardForm,
    pub(crate) tolerance: Tolerance,
    pub(crate) threads: Option<usize>,
    /// The user's starting point, in the form's variables.
    pub(crate) start: Option<&'a [f64]>,
    /// Whether an earlier attempt has failed, so that this one should trade speed for safety.
    pub(crate) careful: bool,
}

/// Runs an interior method until the monitor halts it. Returns `Ok` only when it is stuck.
pub(crate) fn run(method: Method, task: &Task, monitor: &mut dyn Monitor) -> Result<(), Halt> {
    match method {
        Method::Affine(settings) => affine::run(task, settings, monitor),
        Method::Ipmh(settings) => ipmh::run(task, settings, monitor),
        Method::Nesterov(settings) => nesterov::run(task, settings, monitor),
        _ => primal_dual::run(task, monitor),
    }
}

/// A method's own view of an iterate, in its scaled variables.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Progress {
    /// Whether it is the starting point, to which no step has led.
    pub(crate) is_start: bool,
    pub(crate) objective: f64,
    /// Relative errors.
    pub(crate) primal: f64,
    pub(crate) dual: f64,
    pub(crate) gap: f64,
    /// Whether a feasible method has finished its phase 1.
    pub(crate) feasible: bool,
    /// Whether the method holds the iterate to be a solution, so that it is worth checking.
    pub(crate) converged: bool,
    /// Whether the step read so little of the matrix that checking each iterate would outweigh it.
    pub(crate) cheaper_than_a_check: bool,
}

/// Owns the limits, the callbacks and the log, and ends a method once a verdict has passed its check.
pub(crate) trait Monitor: Pulse {
    fn report(&mut self, point: &Point, progress: Progress) -> Result<(), Halt>;

    /// Offers `y` and `z` as Farkas multipliers.
    fn offer_farkas(&mut self, direction: &Point) -> Result<(), Halt>;

    /// Offers `x` as a ray.
    fn offer_ray(&mut self, direction: &Point) -> Result<(), Halt>;

    fn note(&mut self, text: fmt::Arguments);

    fn counts(&mut self) -> &mut Counts;
}
