//! The options of a solve on their way in, and its result on the way out.

use dikin::{Error, Hooks, Settings, Solution};
use numpy::IntoPyArray;
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arrays::{self, Vector};
use crate::basis::{self, Codes};
use crate::calls::{Raised, Watchers};
use crate::errors::to_python;
use crate::problem::{Problem, Product};

/// The method, `tol`, `tol_abs`, `time_limit`, `max_iter`, `threads`, `vertex` and the start.
#[derive(FromPyObject)]
pub(crate) struct Options<'py>(
    Bound<'py, PyAny>,
    f64,
    f64,
    Option<f64>,
    Option<usize>,
    Option<usize>,
    bool,
    Option<Start<'py>>,
);

/// x, y, z and the basis.
type Start<'py> =
    (Option<Vector<'py>>, Option<Vector<'py>>, Option<Vector<'py>>, Option<Codes<'py>>);

impl Options<'_> {
    pub(crate) fn settings(self) -> PyResult<Settings> {
        let Self(method, tol, tol_abs, time_limit, max_iter, threads, vertex, start) = self;
        let mut settings = Settings::default();
        settings.method = crate::methods::method(&method)?;
        if let Some((x, y, z, basis)) = start {
            [settings.x0, settings.y0, settings.z0] =
                [x, y, z].map(|given| given.as_ref().map(arrays::vector));
            settings.basis = basis.as_ref().map(basis::from_codes).transpose()?;
        }
        (settings.tol, settings.tol_abs, settings.vertex) = (tol, tol_abs, vertex);
        (settings.time_limit, settings.max_iter, settings.threads) =
            (time_limit, max_iter, threads);
        Ok(settings)
    }
}

/// The fields of a result, and the exception that cut the solve short, if one did.
pub(crate) type Outcome<'py> = (Bound<'py, PyTuple>, Option<Py<PyBaseException>>);

#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    problem: &Problem,
    options: Options,
    watchers: Watchers,
) -> PyResult<Outcome<'py>> {
    let settings = options.settings()?;
    outcome(py, &watchers, |hooks, _| dikin::solve_with(&problem.0, &settings, hooks))
}

#[pyfunction]
pub(crate) fn solve_product<'py>(
    py: Python<'py>,
    problem: &Product,
    options: Options,
    watchers: Watchers,
) -> PyResult<Outcome<'py>> {
    let settings = options.settings()?;
    outcome(py, &watchers, |hooks, _| dikin::solve_product(&problem.0, &settings, hooks))
}

pub(crate) fn outcome<'py>(
    py: Python<'py>,
    watchers: &Watchers,
    solve: impl FnOnce(Hooks, &Raised) -> Result<Solution, Error> + Send,
) -> PyResult<Outcome<'py>> {
    let (solution, raised) = watchers.run(py, solve);
    Ok((fields(py, solution.map_err(to_python)?)?, raised.map(|error| error.into_value(py))))
}

fn fields(py: Python, solution: Solution) -> PyResult<Bound<PyTuple>> {
    let array = |values: Option<Vec<f64>>| values.map(|values| values.into_pyarray(py));
    let errors = solution.errors.map(|errors| (errors.primal, errors.dual, errors.gap));
    let basis = solution.basis.as_ref().map(|basis| basis::to_codes(py, basis));
    (
        (solution.status.to_string(), solution.counts.iter().collect::<Vec<_>>(), errors, basis),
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
