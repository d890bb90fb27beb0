//! The algorithms. A method knows no file and no clock: it reports each iterate to a monitor.

pub(crate) mod active_set;
mod affine;
pub(crate) mod feasible_directions;
pub(crate) mod feasible_sqp;
mod interior;
pub(crate) mod ipmh;
pub(crate) mod nesterov;
pub(crate) mod primal_dual;
pub(crate) mod product;
pub(crate) mod simplex;
pub(crate) mod smooth;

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

impl Progress {
    /// For a method that leaves all measuring to the check.
    pub(crate) fn unmeasured(converged: bool) -> Self {
        let unknown = f64::NAN;
        Self {
            is_start: true,
            objective: unknown,
            primal: unknown,
            dual: unknown,
            gap: unknown,
            feasible: false,
            converged,
            cheaper_than_a_check: false,
        }
    }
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

/// A monitor for steps that cost far less than a report.
pub(crate) trait PivotMonitor: Monitor {
    /// Halts if no further step may be taken.
    fn allow_step(&mut self) -> Result<(), Halt>;

    fn count_step(&mut self);

    fn wants_every_iterate(&self) -> bool;

    /// Takes an iterate without counting a step.
    fn observe(&mut self, point: &Point, progress: Progress) -> Result<(), Halt>;

    /// Whether an optimal basis must also be a vertex.
    fn wants_vertex(&self) -> bool;

    /// Offers a point that the method has settled on as feasible.
    fn offer_feasible(&mut self, point: &Point);
}
