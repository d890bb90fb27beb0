//! Model files.

mod lp;
mod mps;
mod names;
mod notes;
mod text;
mod words;

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use self::notes::Notes;
use self::words::quoted;
use crate::problem::Problem;
use crate::problem::error::Error;

/// Lines that may stand above a model as its title.
const MOST_TITLE_LINES: usize = 10;

/// How to read a file. Start from `ReadOptions::default()` and set what differs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read integer variables as continuous ones instead of refusing them.
    pub relax: bool,
    /// The most bytes that the file may hold, after gzip is undone. Default 4 GiB.
    pub max_bytes: u64,
    /// The most bytes in one line. Default 256 MiB, since an LP objective may be a single line.
    pub max_line: u64,
    /// How many times its own size gzip data may expand to, once past 16 MiB. Default 200.
    pub max_expansion: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { relax: false, max_bytes: 4 << 30, max_line: 256 << 20, max_expansion: 200 }
    }
}

/// A format that a problem can be written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Free MPS, with a `QUADOBJ` section for a quadratic objective.
    Mps,
    /// CPLEX LP.
    Lp,
}

/// What is wrong with a file.
#[derive(Debug)]
struct Flaw {
    line: Option<usize>,
    reason: String,
}

impl Flaw {
    fn of_file(reason: impl Into<String>) -> Self {
        Self { line: None, reason: reason.into() }
    }
}

/// Reads an MPS, QPS or LP file, gzipped or not. Its warnings are dropped.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Problem, Error> {
    Ok(read_with_warnings(path, options)?.0)
}

/// Reads a file, and warns where other solvers may read it otherwise.
pub fn read_with_warnings(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<(Problem, Vec<String>), Error> {
    let path = path.as_ref();
    let file = File::open(path).map_err(|source| Error::Io { path: path.into(), source })?;
    read_from(file, path, options)
}

/// The same from any stream. `name` is for messages, and settles the format if the content does not.
pub fn read_from(
    source: impl Read,
    name: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<(Problem, Vec<String>), Error> {
    let (path, mut notes) = (name.as_ref(), Notes::default());
    let flawed = |Flaw { line, reason }| Error::Read { path: path.into(), line, reason };
    let bytes =
        text::load(source, options).map_err(|source| Error::Io { path: path.into(), source })?;
    let text = bytes.and_then(|bytes| text::decode(bytes, options, &mut notes)).map_err(flawed)?;
    let parsed = match format_of(&text, path) {
        Format::Mps => mps::parse(&text, options, &mut notes),
        Format::Lp => lp::parse(&text, options, &mut notes),
    };
    let parts = parsed.map_err(|flaw| flawed(with_its_line(flaw, &text)))?;
    drop(text);
    let problem = parts.build().map_err(|error| match error {
        Error::NotConvex { reason } => {
            Error::NotConvex { reason: format!("{}: {reason}", path.display()) }
        }
        memory @ Error::Memory { .. } => memory,
        other => flawed(Flaw::of_file(other.to_string())),
    })?;
    Ok((problem, notes.into_messages(path)))
}

/// Writes a problem so that it reads back bit for bit. The warnings tell what the format could not
/// express as it was.
pub fn write(problem: &Problem, format: Format, target: impl Write) -> io::Result<Vec<String>> {
    let (mut target, mut warnings) = (BufWriter::new(target), Vec::new());
    match format {
        Format::Mps => mps::write(problem, &mut target, &mut warnings)?,
        Format::Lp => lp::write(problem, &mut target, &mut warnings)?,
    }
    target.flush()?;
    Ok(warnings)
}

fn format_of(text: &str, path: &Path) -> Format {
    /// Room for a title and the sections that come before `ROWS`.
    const OPENING_LINES: usize = MOST_TITLE_LINES + 10;
    let is_comment = |line: &&str| line.is_empty() || line.starts_with(['*', '\\']);
    let opening =
        || text.lines().map(str::trim).filter(|line| !is_comment(line)).take(OPENING_LINES);
    let (has_rows, has_sense) =
        (opening().any(mps::opens_rows), opening().any(lp::opens_objective));
    let name = path.to_string_lossy().to_lowercase();
    let has_head = opening().any(mps::opens_section);
    let is_lp = match name.trim_end_matches(".gz").rsplit('.').next() {
        Some("lp") => !has_rows || (has_sense && !has_head),
        Some("mps" | "qps") => has_sense && !has_rows && !has_head,
        _ => has_sense && !has_rows,
    };
    if is_lp { Format::Lp } else { Format::Mps }
}

fn with_its_line(Flaw { line, mut reason }: Flaw, text: &str) -> Flaw {
    let words = line.and_then(|line| text.lines().nth(line - 1)).map(|line| {
        quoted(
            &line.split_ascii_whitespace().take(words::QUOTED_LENGTH).collect::<Vec<_>>().join(" "),
        )
    });
    if let Some(words) = words.filter(|words| !reason.contains(words) && words != "\"\"") {
        reason = format!("{reason}, in {words}");
    }
    Flaw { line, reason }
}
