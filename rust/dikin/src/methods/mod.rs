//! The algorithms. A method knows no file and no clock: it reports each iterate to a monitor.

pub(crate) mod primal_dual;

use std::fmt;

use crate::linalg::{Halt, Pulse};
use crate::problem::model::Point;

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
    /// Whether the method holds the iterate to be a solution, so that it is worth checking.
    pub(crate) converged: bool,
}

/// Owns the limits, the callbacks and the log, and ends a method once a verdict has passed its check.
pub(crate) trait Monitor: Pulse {
    fn report(&mut self, point: &Point, progress: Progress) -> Result<(), Halt>;

    /// Offers `y` and `z` as Farkas multipliers.
    fn offer_farkas(&mut self, direction: &Point) -> Result<(), Halt>;

    /// Offers `x` as a ray.
    fn offer_ray(&mut self, direction: &Point) -> Result<(), Halt>;

    fn note(&mut self, text: fmt::Arguments);
}
