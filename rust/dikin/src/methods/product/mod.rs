//! Maximizes the product Z = uv of two affine functions over a polyhedron.

mod arc;
pub(crate) mod image;
mod plane;
pub(crate) mod separable;

pub(crate) use self::plane::Factors;
use super::simplex::Onlooker;
use crate::linalg::Halt;

/// What a method has shown. Its best point is with the audience.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Ending {
    /// No point has a larger product than this.
    Bounded(f64),
    /// A heuristic has finished.
    Feasible,
    /// By these Farkas multipliers.
    Infeasible(Vec<f64>),
    /// The product grows without end from `x` along the ray.
    Unbounded { x: Vec<f64>, ray: Vec<f64> },
    /// An LP failed its check.
    Undecided,
}

/// Keeps the best point, and owns the limits and the hooks.
pub(crate) trait Audience: Onlooker {
    /// Keeps a point if it is feasible and the best so far.
    fn offer(&mut self, x: &[f64]);

    /// The product at the best point, or −∞.
    fn best(&self) -> f64;

    /// Ends an iteration, with the least upper bound that is known.
    fn report(&mut self, bound: f64) -> Result<(), Halt>;

    /// Halts if no further iteration may begin.
    fn allow_step(&mut self) -> Result<(), Halt>;
}
