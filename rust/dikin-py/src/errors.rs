//! The core's errors as Python exceptions.

use dikin::Error;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::{PyErr, import_exception};

import_exception!(dikin._errors, NotConvexError);
import_exception!(dikin._errors, ReadError);

pub(crate) fn to_python(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::NotConvex { .. } => NotConvexError::new_err(message),
        Error::Memory { .. } => PyMemoryError::new_err(message),
        Error::Read { .. } => ReadError::new_err(message),
        // Given an errno, OSError turns itself into FileNotFoundError and the like.
        Error::Io { path, source, .. } if cfg!(unix) && source.raw_os_error().is_some() => {
            let text = source.to_string();
            let reason = text.split(" (os error").next().unwrap_or_default().to_owned();
            PyOSError::new_err((source.raw_os_error(), reason, path.into_os_string()))
        }
        Error::Io { source, .. } => std::io::Error::new(source.kind(), message).into(),
        _ => PyValueError::new_err(message),
    }
}
