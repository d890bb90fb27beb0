//! Splits an MPS line into fields, and reads its numbers.

use std::ops::Range;

/// The character columns of the six fields of a fixed-format line.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];
/// From here on, a punched card held its sequence number.
const SEQUENCE_FIELD: usize = 72;
/// Text quoted in a message is cut to this many characters.
const QUOTED_LENGTH: usize = 60;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// White space separates the fields.
    Free,
    /// Fields stand in fixed columns, and names may hold spaces.
    Fixed,
}

impl Layout {
    /// Fills `fields` with those of `line` that are not empty.
    pub(super) fn split<'a>(self, line: &'a str, fields: &mut Vec<&'a str>) -> Result<(), String> {
        fields.clear();
        if self == Self::Free {
            fields.extend(line.split_ascii_whitespace());
            return Ok(());
        }
        let mut end = 0;
        for span in FIXED_FIELDS {
            let cut =
                |span: Range<usize>| line.get(span.start.min(line.len())..span.end.min(line.len()));
            let (Some(""), Some(field)) = (cut(end..span.start).map(str::trim), cut(span.clone()))
            else {
                return Err(format!("{} does not keep to the fixed columns", quoted(line.trim())));
            };
            fields.extend(Some(field.trim()).filter(|field| !field.is_empty()));
            end = span.end;
        }
        let rest = line.get(end.min(line.len())..SEQUENCE_FIELD.min(line.len())).unwrap_or("?");
        if rest.trim().is_empty() || (rest.starts_with(' ') && is_comment(rest.trim_start())) {
            return Ok(());
        }
        Err(format!("{} runs past column {end}", quoted(line.trim())))
    }
}

pub(super) fn is_comment(field: &str) -> bool {
    field.starts_with(['$', '*'])
}

/// A number that may be infinite, as a side may. Fortran's `D` exponent is allowed.
pub(super) fn number(field: &str) -> Result<f64, String> {
    let value = field.parse::<f64>().or_else(|_| field.replace(['D', 'd'], "e").parse());
    value.ok().filter(|value| !value.is_nan()).ok_or_else(|| {
        let hint = if field.contains(',') { " (write a decimal point, and no comma)" } else { "" };
        format!("{} is not a number{hint}", quoted(field))
    })
}

pub(super) fn finite_number(field: &str) -> Result<f64, String> {
    Some(number(field)?)
        .filter(|value| value.is_finite())
        .ok_or_else(|| format!("{} is not finite", quoted(field)))
}

/// A file's text, safe to show in a message.
pub(super) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(QUOTED_LENGTH).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}
