//! A validated problem, held in Rust.

use std::path::PathBuf;

use dikin::{ProblemBuilder, ReadOptions};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{self, Array, Triplets, Vector};
use crate::errors::to_python;

#[pyclass(frozen, module = "dikin._core")]
pub(crate) struct Problem(pub(crate) dikin::Problem);

/// Calls a setter of the builder if there is a value for it.
fn with<T>(
    builder: ProblemBuilder,
    set: fn(ProblemBuilder, T) -> ProblemBuilder,
    value: Option<T>,
) -> ProblemBuilder {
    value.into_iter().fold(builder, set)
}

#[pymethods]
impl Problem {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "mirrors the Python constructor")]
    fn new(
        py: Python,
        c: Vector,
        q: Option<&Bound<PyAny>>,
        a: Option<&Bound<PyAny>>,
        row_lower: Option<Vector>,
        row_upper: Option<Vector>,
        lower: Option<Vector>,
        upper: Option<Vector>,
        offset: f64,
        maximize: bool,
        row_names: Option<Vec<String>>,
        column_names: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let mut builder =
            dikin::Problem::builder(arrays::vector(&c)).offset(offset).maximize(maximize);
        builder = with(builder, ProblemBuilder::q, q.map(|q| arrays::matrix("Q", q)).transpose()?);
        builder = with(builder, ProblemBuilder::a, a.map(|a| arrays::matrix("A", a)).transpose()?);
        builder = with(builder, ProblemBuilder::row_lower, row_lower.as_ref().map(arrays::vector));
        builder = with(builder, ProblemBuilder::row_upper, row_upper.as_ref().map(arrays::vector));
        builder = with(builder, ProblemBuilder::lower, lower.as_ref().map(arrays::vector));
        builder = with(builder, ProblemBuilder::upper, upper.as_ref().map(arrays::vector));
        builder = with(builder, ProblemBuilder::row_names, row_names);
        builder = with(builder, ProblemBuilder::column_names, column_names);
        py.detach(|| builder.build()).map(Self).map_err(to_python)
    }

    fn shape(&self) -> (usize, usize) {
        (self.0.a().nrows(), self.0.a().ncols())
    }

    fn c<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.0.c().into_pyarray(py)
    }

    fn q<'py>(&self, py: Python<'py>) -> Triplets<'py> {
        arrays::triplets(py, &self.0.q())
    }

    fn a<'py>(&self, py: Python<'py>) -> Triplets<'py> {
        arrays::triplets(py, self.0.a())
    }

    fn row_lower<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.0.row_lower().into_pyarray(py)
    }

    fn row_upper<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.0.row_upper().into_pyarray(py)
    }

    fn lower<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.0.lower().into_pyarray(py)
    }

    fn upper<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.0.upper().into_pyarray(py)
    }

    fn offset(&self) -> f64 {
        self.0.offset()
    }

    fn maximize(&self) -> bool {
        self.0.maximize()
    }

    fn row_names(&self) -> Option<&[String]> {
        self.0.row_names()
    }

    fn column_names(&self) -> Option<&[String]> {
        self.0.column_names()
    }
}

#[pyclass(frozen, module = "dikin._core")]
pub(crate) struct Product(pub(crate) dikin::ProductProblem);

#[pymethods]
impl Product {
    #[new]
    fn new(first: &Problem, d: Vector, beta: f64) -> PyResult<Self> {
        dikin::ProductProblem::new(first.0.clone(), arrays::vector(&d), beta)
            .map(Self)
            .map_err(to_python)
    }

    fn d<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.0.d().to_vec().into_pyarray(py)
    }

    fn beta(&self) -> f64 {
        self.0.beta()
    }
}

#[pyfunction]
pub(crate) fn read(py: Python, path: PathBuf, relax: bool) -> PyResult<Problem> {
    let mut options = ReadOptions::default();
    options.relax = relax;
    py.detach(|| dikin::read(path, &options)).map(Problem).map_err(to_python)
}
