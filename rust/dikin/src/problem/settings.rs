//! What a solve is asked for.

use super::error::Error;
use super::methods::Method;

/// The options of a solve. Start from `Settings::default()` and set what differs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The algorithm.
    pub method: Method,
    /// An answer is optimal when each error is at most `tol_abs + tol` × its scale. Default 1e-8.
    pub tol: f64,
    /// The absolute part of that tolerance. Default 1e-8.
    pub tol_abs: f64,
    /// Seconds after which to return the best point so far.
    pub time_limit: Option<f64>,
    /// Iterations, over all phases, after which to return the best point so far.
    pub max_iter: Option<usize>,
    /// The most threads to use. `None` allows one a core. Small problems start none.
    pub threads: Option<usize>,
    /// A starting point. If it is feasible, a feasible method never returns a worse one.
    pub x0: Option<Vec<f64>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            tol: 1e-8,
            tol_abs: 1e-8,
            time_limit: None,
            max_iter: None,
            threads: None,
            x0: None,
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self, columns: usize) -> Result<(), Error> {
        self.method.validate()?;
        if let Some(x0) = &self.x0 {
            if x0.len() != columns {
                return Err(Error::invalid(
                    "x0",
                    format!("has {} entries for {columns} variables", x0.len()),
                ));
            }
            if let Some(j) = x0.iter().position(|x| !x.is_finite()) {
                return Err(Error::invalid("x0", format!("entry {j} is {}", x0[j])));
            }
        }
        for (argument, value) in [("tol", self.tol), ("tol_abs", self.tol_abs)] {
            if !(value >= 0.0 && value.is_finite()) {
                return Err(Error::invalid(
                    argument,
                    format!("must be finite and at least 0, not {value}"),
                ));
            }
        }
        if self.tol == 0.0 && self.tol_abs == 0.0 {
            return Err(Error::invalid("tol", "tol and tol_abs cannot both be 0"));
        }
        if let Some(limit) = self.time_limit.filter(|limit| limit.is_nan() || *limit < 0.0) {
            return Err(Error::invalid("time_limit", format!("must be at least 0, not {limit}")));
        }
        if self.threads == Some(0) {
            return Err(Error::invalid("threads", "must be at least 1"));
        }
        Ok(())
    }

    pub(crate) fn tolerance(&self) -> Tolerance {
        Tolerance { relative: self.tol, absolute: self.tol_abs }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tolerance {
    pub(crate) relative: f64,
    pub(crate) absolute: f64,
}

impl Tolerance {
    /// The largest error allowed in a quantity of this size.
    pub(crate) fn at(self, scale: f64) -> f64 {
        self.absolute + self.relative * scale
    }
}
