//! A basis as two byte strings, with a status's place in `STATUSES` as its code.

use dikin::{Basis, BasisStatus};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

const STATUSES: [BasisStatus; 4] =
    [BasisStatus::Basic, BasisStatus::Lower, BasisStatus::Upper, BasisStatus::Zero];

/// The columns, then the rows.
pub(crate) type Codes<'py> = (Bound<'py, PyBytes>, Bound<'py, PyBytes>);

pub(crate) fn to_codes<'py>(py: Python<'py>, basis: &Basis) -> Codes<'py> {
    let code =
        |status: &BasisStatus| STATUSES.iter().take_while(|&other| other != status).count() as u8;
    let bytes =
        |statuses: &[BasisStatus]| PyBytes::new(py, &statuses.iter().map(code).collect::<Vec<_>>());
    (bytes(&basis.columns), bytes(&basis.rows))
}

pub(crate) fn from_codes((columns, rows): &Codes) -> PyResult<Basis> {
    let statuses = |codes: &Bound<PyBytes>| {
        let known = codes.as_bytes().iter().map(|&code| STATUSES.get(usize::from(code)).copied());
        known
            .collect::<Option<Vec<_>>>()
            .ok_or_else(|| PyValueError::new_err("basis: has an unknown status"))
    };
    Ok(Basis { columns: statuses(columns)?, rows: statuses(rows)? })
}
