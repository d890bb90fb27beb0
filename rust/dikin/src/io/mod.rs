//! Model files.

mod mps;
mod text;

use std::path::Path;

use crate::problem::Problem;
use crate::problem::error::Error;

/// How to read a file. Start from `ReadOptions::default()` and set what differs.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read integer variables as continuous ones instead of refusing them.
    pub relax: bool,
}

/// What is wrong with a file.
#[derive(Debug)]
struct Flaw {
    line: Option<usize>,
    reason: String,
}

/// Reads a fixed or free MPS or QPS file, gzipped or not.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Problem, Error> {
    let path = path.as_ref();
    let flawed = |Flaw { line, reason }| Error::Read { path: path.into(), line, reason };
    let bytes = std::fs::read(path).map_err(|source| Error::Io { path: path.into(), source })?;
    let name = path.to_string_lossy().to_lowercase();
    if name.trim_end_matches(".gz").ends_with(".lp") {
        let reason = "the LP format is not supported: save the model as MPS".into();
        return Err(flawed(Flaw { line: None, reason }));
    }
    let text = text::decode(bytes).map_err(flawed)?;
    let parts = mps::parse(&text, options).map_err(flawed)?;
    drop(text);
    parts.build().map_err(|error| match error {
        Error::NotConvex { reason } => {
            Error::NotConvex { reason: format!("{}: {reason}", path.display()) }
        }
        other => flawed(Flaw { line: None, reason: other.to_string() }),
    })
}
