//! The costs and right-hand sides for which a basis stays optimal.

use std::ops::RangeInclusive;

use super::hooks::Hooks;
use super::watch::Watch;
use crate::linalg::Halt;
use crate::methods::simplex::Vertex;
use crate::problem::Problem;
use crate::problem::basis::Basis;
use crate::problem::error::Error;
use crate::problem::model::Interval;
use crate::problem::settings::Settings;

/// Each range holds while all other data stay as they are.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ranging {
    /// The values that each variable's cost can take.
    pub cost_ranges: Vec<RangeInclusive<f64>>,
    /// Each row's active side, or else its nearest.
    pub rhs: Vec<f64>,
    /// The values that this side can take. The two sides of an equation move together.
    pub rhs_ranges: Vec<RangeInclusive<f64>>,
}

/// Ranges an optimal basis of a linear program. Gives `None` if the interrupt hook stops it.
pub fn ranging(problem: &Problem, basis: &Basis, hooks: Hooks) -> Result<Option<Ranging>, Error> {
    if problem.model.q.nnz() > 0 {
        return Err(Error::invalid("problem", "only a linear program has a basis to range"));
    }
    basis.check_shape(&problem.model)?;
    let (mut vertex, mut watch) =
        (Vertex::new(&problem.model), Watch::new(&Settings::default(), hooks));
    match vertex.hold_optimal(basis, &mut watch) {
        Ok(true) => Ok(ranges(problem, &mut vertex, &mut watch).ok()),
        Ok(false) => Err(Error::invalid("basis", "is not optimal for this problem")),
        Err(Halt) => Ok(None),
    }
}

fn ranges(problem: &Problem, vertex: &mut Vertex, watch: &mut Watch) -> Result<Ranging, Halt> {
    let range = |values: Interval| values.lower + 0.0..=values.upper + 0.0;
    let costs = vertex.cost_ranges(watch)?.into_iter().zip(&problem.model.c);
    let cost_ranges =
        costs.map(|(change, &c)| range(change.plus(c).times(problem.sense(1.0)))).collect();
    let (rhs, rhs_ranges) =
        vertex.side_ranges(watch)?.into_iter().map(|(side, values)| (side, range(values))).unzip();
    Ok(Ranging { cost_ranges, rhs, rhs_ranges })
}
