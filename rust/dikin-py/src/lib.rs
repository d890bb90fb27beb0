//! The Python binding. It converts and forwards, and does no numerics.

mod arrays;
mod errors;
mod methods;
mod problem;
mod solve;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::problem::{Problem, read};
    #[pymodule_export]
    use super::solve::solve;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
