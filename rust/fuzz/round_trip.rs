//! Any bytes give a problem or an error, and a problem that was read can be written and read again.

use dikin::{Format, ReadOptions};

/// The name makes the reader prefer one format.
pub fn check(bytes: &[u8], name: &str) {
    let mut options = ReadOptions::default();
    options.relax = bytes.len().is_multiple_of(2);
    let Ok((problem, _)) = dikin::read_from(bytes, name, &options) else { return };
    for format in [Format::Mps, Format::Lp] {
        let mut written = Vec::new();
        let warnings = dikin::write(&problem, format, &mut written).unwrap();
        let (again, _) = dikin::read_from(&written[..], "again", &options).unwrap();
        assert_eq!(
            (again.c(), again.lower(), again.upper()),
            (problem.c(), problem.lower(), problem.upper())
        );
        assert!(!warnings.is_empty() || again == problem);
    }
}
