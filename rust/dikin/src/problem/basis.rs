//! The description of a vertex.

use std::fmt;

use super::error::Error;
use super::model::Model;

/// Where a variable, or the value of a row, stands at a vertex.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BasisStatus {
    /// Its value follows from the others, and its multiplier is zero.
    Basic,
    /// At its lower side.
    Lower,
    /// At its upper side.
    Upper,
    /// It has no sides and is held at zero. The feasible set then contains a line.
    Zero,
}

impl fmt::Display for BasisStatus {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Basic => "basic",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::Zero => "zero",
        })
    }
}

/// A status for each variable and row. In a solution, as many are basic as there are rows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Basis {
    /// The variables.
    pub columns: Vec<BasisStatus>,
    /// The rows.
    pub rows: Vec<BasisStatus>,
}

impl Basis {
    pub(crate) fn check_shape(&self, model: &Model) -> Result<(), Error> {
        let (ours, theirs) =
            ((self.rows.len(), self.columns.len()), (model.rows.len(), model.c.len()));
        if ours == theirs {
            return Ok(());
        }
        let reason = format!(
            "has {} rows and {} columns, but the problem {} and {}",
            ours.0, ours.1, theirs.0, theirs.1
        );
        Err(Error::invalid("basis", reason))
    }

    /// The variables, then the rows.
    pub(crate) fn statuses(&self) -> impl Iterator<Item = BasisStatus> + '_ {
        self.columns.iter().chain(&self.rows).copied()
    }
}
