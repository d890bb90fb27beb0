//! Ranging and conflicts.

use std::ops::RangeInclusive;

use dikin::Side;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::{Array, Object, number, optional};
use crate::basis::{Codes, from_codes};
use crate::calls::interruptible;
use crate::problem::Problem;

/// The ends of the cost ranges, the sides, and the ends of their ranges.
#[pyfunction]
pub(crate) fn ranging<'py>(
    py: Python<'py>,
    problem: &Problem,
    basis: Codes,
) -> PyResult<Vec<Array<'py>>> {
    let basis = from_codes(&basis)?;
    let ends = |ranges: &[RangeInclusive<f64>]| {
        [RangeInclusive::start, RangeInclusive::end]
            .map(|end| PyArray1::from_iter(py, ranges.iter().map(|range| *end(range))))
    };
    let arrays =
        interruptible(py, |hooks| dikin::ranging(&problem.0, &basis, hooks))?.map(|ranging| {
            [
                &ends(&ranging.cost_ranges)[..],
                &[ranging.rhs.into_pyarray(py)],
                &ends(&ranging.rhs_ranges),
            ]
            .concat()
        });
    Ok(arrays.unwrap_or_default())
}

type Members = Vec<(usize, &'static str)>;

/// The status, the rows, the columns, and whether the set is minimal.
#[pyfunction]
pub(crate) fn iis(
    py: Python,
    problem: &Problem,
    time_limit: &Object,
) -> PyResult<(String, Members, Members, bool)> {
    let time_limit = optional(time_limit, |limit| number("time_limit", limit))?;
    let found = interruptible(py, |hooks| dikin::iis(&problem.0, time_limit, hooks))?;
    let name = |side| match side {
        Side::Lower => "lower",
        Side::Upper => "upper",
        Side::Both => "both",
    };
    let named =
        |members: &[(usize, Side)]| members.iter().map(|&(at, side)| (at, name(side))).collect();
    Ok((found.status.to_string(), named(&found.rows), named(&found.columns), found.minimal))
}
