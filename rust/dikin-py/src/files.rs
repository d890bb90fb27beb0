//! Reading and writing model files.

use std::path::PathBuf;

use dikin::{Format, ReadOptions};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::to_python;
use crate::problem::Problem;

/// The problem and the warnings. Without a path, it reads the standard input.
#[pyfunction]
pub(crate) fn read(
    py: Python,
    path: Option<PathBuf>,
    relax: bool,
    limits: [Option<u64>; 3],
) -> PyResult<(Problem, Vec<String>)> {
    let mut options = ReadOptions::default();
    options.relax = relax;
    let own = [&mut options.max_bytes, &mut options.max_line, &mut options.max_expansion];
    own.into_iter().zip(limits).for_each(|(own, given)| *own = given.unwrap_or(*own));
    let read = || match path {
        None => dikin::read_from(std::io::stdin(), "standard input", &options),
        Some(path) => dikin::read_with_warnings(path, &options),
    };
    py.detach(read).map(|(problem, warnings)| (Problem(problem), warnings)).map_err(to_python)
}

/// The file's content and the warnings.
#[pyfunction]
pub(crate) fn write<'py>(
    py: Python<'py>,
    problem: &Problem,
    as_lp: bool,
) -> PyResult<(Bound<'py, PyBytes>, Vec<String>)> {
    let (format, mut content) = (if as_lp { Format::Lp } else { Format::Mps }, Vec::new());
    let warnings = py.detach(|| dikin::write(&problem.0, format, &mut content))?;
    Ok((PyBytes::new(py, &content), warnings))
}
