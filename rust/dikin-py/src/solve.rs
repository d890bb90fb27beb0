//! The calls that solve.

use dikin::Settings;
use pyo3::prelude::*;

use crate::arrays::{self, Object, optional};
use crate::basis::{self, Codes};
use crate::calls::Watchers;
use crate::errors::to_python;
use crate::problem::{Problem, Product};
use crate::result::{finish, to_result};

/// `method`, `tol`, `tol_abs`, `time_limit`, `max_iter`, `threads`, `vertex` and the start.
#[derive(FromPyObject)]
pub(crate) struct Options<'py>(
    Object<'py>,
    Object<'py>,
    Object<'py>,
    Object<'py>,
    Object<'py>,
    Object<'py>,
    Object<'py>,
    Option<Start<'py>>,
);

/// x, y, z and the basis.
type Start<'py> = (Object<'py>, Object<'py>, Object<'py>, Option<Codes<'py>>);

impl Options<'_> {
    pub(crate) fn settings(self) -> PyResult<Settings> {
        let Self(method, tol, tol_abs, time_limit, max_iter, threads, vertex, start) = self;
        let mut settings = Settings::default();
        settings.method = crate::methods::method(&method)?;
        settings.tol = arrays::number("tol", &tol)?;
        settings.tol_abs = arrays::number("tol_abs", &tol_abs)?;
        settings.time_limit = optional(&time_limit, |limit| arrays::number("time_limit", limit))?;
        settings.max_iter = optional(&max_iter, |most| arrays::count("max_iter", most, 0))?;
        settings.threads = optional(&threads, |most| arrays::count("threads", most, 1))?;
        settings.vertex = arrays::flag("vertex", &vertex)?;
        if let Some((x, y, z, basis)) = start {
            let vector = |given| optional(given, |given| arrays::vector("x0", given));
            (settings.x0, settings.y0, settings.z0) = (vector(&x)?, vector(&y)?, vector(&z)?);
            settings.basis = basis.as_ref().map(basis::from_codes).transpose()?;
        }
        Ok(settings)
    }
}

#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    problem: &Problem,
    options: Options,
    watchers: Option<Watchers>,
) -> PyResult<Object<'py>> {
    let settings = options.settings()?;
    finish(
        py,
        watchers
            .unwrap_or_default()
            .run(py, |hooks, _| dikin::solve_with(&problem.0, &settings, hooks)),
    )
}

#[pyfunction]
pub(crate) fn solve_product<'py>(
    py: Python<'py>,
    problem: &Product,
    options: Options,
    watchers: Option<Watchers>,
) -> PyResult<Object<'py>> {
    let settings = options.settings()?;
    finish(
        py,
        watchers
            .unwrap_or_default()
            .run(py, |hooks, _| dikin::solve_product(&problem.0, &settings, hooks)),
    )
}

/// A result or an exception for each problem, and the exception that cut the batch short, if one did.
#[pyfunction]
pub(crate) fn solve_many<'py>(
    py: Python<'py>,
    problems: Vec<Py<Problem>>,
    options: Options,
) -> PyResult<(Vec<Object<'py>>, Option<PyErr>)> {
    let (settings, problems) =
        (options.settings()?, Vec::from_iter(problems.iter().map(|problem| &problem.get().0)));
    let (outcomes, raised) = Watchers::default()
        .run(py, |_, raised| dikin::solve_many(&problems, &settings, || raised.is_signalled()));
    let convert = |outcome: Result<_, _>| match outcome {
        Ok(solution) => to_result(py, solution),
        Err(error) => Ok(to_python(error).into_value(py).into_bound(py).into_any()),
    };
    Ok((outcomes.into_iter().map(convert).collect::<PyResult<_>>()?, raised))
}
