//! What a solve is asked for.

use std::fmt;
use std::str::FromStr;

use super::error::Error;

/// An algorithm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Chosen from the problem's structure.
    #[default]
    Auto,
    /// The primal-dual interior-point method.
    PrimalDual,
}

const METHOD_NAMES: [(Method, &str); 2] =
    [(Method::Auto, "auto"), (Method::PrimalDual, "primal-dual")];

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(METHOD_NAMES.iter().find(|known| known.0 == *self).map_or("", |known| known.1))
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        METHOD_NAMES.iter().find(|known| known.1 == name).map(|known| known.0).ok_or_else(|| {
            let names = METHOD_NAMES.map(|known| known.1).join(", ");
            Error::invalid("method", format!("{name:?} is not one of {names}"))
        })
    }
}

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
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<(), Error> {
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
