//! Runs a solve without the GIL, and takes it back only to call Python.

use std::cell::OnceCell;

use dikin::{Hooks, Iterate, Settings, Solution};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arrays::{self, Vector};
use crate::errors::to_python;
use crate::problem::Problem;

/// The first exception that Python raised during a solve. It stops the solve.
#[derive(Default)]
struct Raised(OnceCell<PyErr>);

impl Raised {
    /// Runs `call` unless something was raised before, and tells whether to stop.
    fn stops(&self, call: impl FnOnce(Python) -> PyResult<bool>) -> bool {
        self.0.get().is_some()
            || Python::attach(call).unwrap_or_else(|error| {
                self.0.get_or_init(|| error);
                true
            })
    }
}

/// Returns the fields of the result, and the exception that cut the solve short, if one did.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "mirrors the Python function")]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    problem: &Problem,
    method: &Bound<PyAny>,
    tol: f64,
    tol_abs: f64,
    time_limit: Option<f64>,
    max_iter: Option<usize>,
    threads: Option<usize>,
    x0: Option<Vector>,
    callback: Option<Py<PyAny>>,
    log: Option<Py<PyAny>>,
) -> PyResult<(Bound<'py, PyTuple>, Option<Py<PyBaseException>>)> {
    let mut settings = Settings::default();
    settings.method = crate::methods::method(method)?;
    settings.x0 = x0.as_ref().map(arrays::vector);
    (settings.tol, settings.tol_abs) = (tol, tol_abs);
    (settings.time_limit, settings.max_iter, settings.threads) = (time_limit, max_iter, threads);

    let (outcome, raised) = py.detach(|| {
        let raised = Raised::default();
        let mut hooks =
            Hooks::default().interrupt(|| raised.stops(|py| py.check_signals().map(|()| false)));
        if let Some(callback) = &callback {
            hooks =
                hooks.callback(|iterate| raised.stops(|py| call_back(callback.bind(py), iterate)));
        }
        if let Some(log) = &log {
            hooks = hooks.log(|line| {
                raised.stops(|py| log.call1(py, (line,)).map(|_| false));
            });
        }
        (dikin::solve_with(&problem.0, &settings, hooks), raised.0.into_inner())
    });
    Ok((fields(py, outcome.map_err(to_python)?)?, raised.map(|error| error.into_value(py))))
}

fn call_back(callback: &Bound<PyAny>, iterate: &Iterate) -> PyResult<bool> {
    let x = PyArray1::from_slice(callback.py(), iterate.x);
    callback
        .call1((iterate.iteration, x, iterate.objective, iterate.feasible, iterate.bound))?
        .is_truthy()
}

fn fields(py: Python, solution: Solution) -> PyResult<Bound<PyTuple>> {
    let array = |values: Option<Vec<f64>>| values.map(|values| values.into_pyarray(py));
    let errors = solution.errors.map(|errors| (errors.primal, errors.dual, errors.gap));
    (
        (solution.status.to_string(), solution.counts.iter().collect::<Vec<_>>()),
        errors,
        array(solution.x),
        solution.objective,
        solution.feasible,
        array(solution.y),
        array(solution.z),
        solution.bound,
        array(solution.certificate),
        solution.method.to_string(),
        solution.iterations,
        solution.seconds,
    )
        .into_pyobject(py)
}
