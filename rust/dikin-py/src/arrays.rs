//! NumPy arrays to the core's vectors and matrices, and back.

use dikin::{Error, SparseMatrix};
use numpy::{Element, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub(crate) type Vector<'py> = PyReadonlyArray1<'py, f64>;
pub(crate) type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// Layout, shape, two index arrays and the values, as `dikin._arrays` prepares them.
type Sparse<'py, I> =
    (String, (usize, usize), PyReadonlyArray1<'py, I>, PyReadonlyArray1<'py, I>, Vector<'py>);

pub(crate) fn vector(array: &Vector) -> Vec<f64> {
    array.as_array().to_vec()
}

pub(crate) fn matrix(name: &str, object: &Bound<PyAny>) -> PyResult<SparseMatrix> {
    let converted = if let Ok(dense) = object.extract::<PyReadonlyArray2<f64>>() {
        let view = dense.as_array();
        SparseMatrix::from_fn(view.nrows(), view.ncols(), |i, j| view[(i, j)])
    } else if let Ok(narrow) = object.extract::<Sparse<i32>>() {
        sparse(name, &narrow)?
    } else {
        sparse(name, &object.extract::<Sparse<i64>>()?)?
    };
    converted.map_err(|error| match error {
        Error::Invalid { reason, .. } => PyValueError::new_err(format!("{name}: {reason}")),
        other => crate::errors::to_python(other),
    })
}

fn sparse<I>(
    name: &str,
    (layout, (nrows, ncols), first, second, values): &Sparse<I>,
) -> PyResult<Result<SparseMatrix, Error>>
where
    I: Element + Copy + TryInto<usize>,
{
    let (first, second, values) = (first.as_slice()?, second.as_slice()?, values.as_slice()?);
    let index = |&i: &I| i.try_into().unwrap_or(usize::MAX);
    Ok(match layout.as_str() {
        "csc" if first.len() == ncols + 1 => {
            SparseMatrix::from_columns(*nrows, first, second, values)
        }
        "csr" if first.len() == nrows + 1 => SparseMatrix::from_rows(*ncols, first, second, values),
        "coo" if first.len() == values.len() && second.len() == values.len() => {
            let entries =
                first.iter().zip(second).zip(values).map(|((i, j), &v)| (index(i), index(j), v));
            SparseMatrix::from_triplets(*nrows, *ncols, &entries.collect::<Vec<_>>())
        }
        _ => {
            return Err(PyValueError::new_err(format!(
                "{name}: its index arrays do not fit its shape"
            )));
        }
    })
}

pub(crate) type Triplets<'py> = (Array<'py, i64>, Array<'py, i64>, Array<'py>);

pub(crate) fn triplets<'py>(py: Python<'py>, matrix: &SparseMatrix) -> Triplets<'py> {
    (
        PyArray1::from_iter(py, matrix.triplets().map(|entry| entry.0 as i64)),
        PyArray1::from_iter(py, matrix.triplets().map(|entry| entry.1 as i64)),
        PyArray1::from_iter(py, matrix.triplets().map(|entry| entry.2)),
    )
}
