//! Which methods to try on a problem, and in what order.

use crate::methods::{ipmh, nesterov};
use crate::presolve::Effort;
use crate::problem::error::Error;
use crate::problem::methods::{Affine, Ipmh, IpmhVariant, Method};
use crate::problem::model::Model;
use crate::problem::settings::Settings;

/// From this many inequality rows for each column, and this many nonzeros, choosing among the rows
/// measures faster than factoring them all.
const TALL_RATIO: usize = 50;
const TALL_NONZEROS: usize = 20_000;

/// The choices of one attempt.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Plan {
    pub(super) method: Method,
    pub(super) effort: Effort,
    pub(super) careful: bool,
    /// Whether the method sees only the rows that `ipmh` would choose.
    pub(super) selects_rows: bool,
}

pub(super) fn plans(model: &Model, settings: &Settings) -> Result<Vec<Plan>, Error> {
    let method = settings.method;
    check_fit(model, method)?;
    let plan = |method, effort, careful| Plan { method, effort, careful, selects_rows: false };
    let thorough = |method| {
        [(Effort::Full, false), (Effort::Minimal, true), (Effort::Full, true)]
            .map(|(effort, careful)| plan(method, effort, careful))
    };
    // Presolve would hide a paper's method, lose the start, or take longer than the solve.
    let is_plain = match method {
        Method::Affine(Affine { step, .. }) => step.is_none(),
        Method::Ipmh(Ipmh { variant, .. }) => variant != IpmhVariant::Weighted || is_tall(model),
        Method::Nesterov(settings) => !settings.long_steps,
        Method::Auto | Method::PrimalDual => false,
    };
    Ok(match method {
        Method::Auto if is_tall(model) => [
            &[Plan { selects_rows: true, ..plan(Method::PrimalDual, Effort::Minimal, false) }][..],
            &thorough(Method::PrimalDual),
        ]
        .concat(),
        Method::Auto | Method::PrimalDual => thorough(Method::PrimalDual).into(),
        _ if is_plain => vec![plan(method, Effort::Minimal, false)],
        _ if settings.x0.is_some() => {
            [&[plan(method, Effort::Minimal, false)][..], &thorough(method)].concat()
        }
        _ => thorough(method).into(),
    })
}

fn is_tall(model: &Model) -> bool {
    let inequalities = model.rows.iter().filter(|sides| !sides.is_point()).count();
    inequalities >= TALL_RATIO * model.c.len() && model.a.nnz() >= TALL_NONZEROS
}

/// Refuses a method that cannot take the problem, and names one that can.
fn check_fit(model: &Model, method: Method) -> Result<(), Error> {
    let (m, n) = (model.rows.len(), model.c.len());
    let reason = match method {
        Method::Ipmh(_) if model.q.nnz() > 0 => {
            "ipmh solves linear programs only: use affine for a quadratic one".into()
        }
        Method::Ipmh(Ipmh { variant, .. })
            if variant != IpmhVariant::Weighted && n * m.min(n) > ipmh::MOST_BASIS_ENTRIES =>
        {
            format!(
                "a working set of ipmh is dense, and too large for {m} rows and {n} columns: use its weighted variant"
            )
        }
        Method::Nesterov(_) if m + n > nesterov::LARGEST_SIZE => format!(
            "nesterov is dense and takes at most {} rows and columns together, not {}: use affine, which is sparse and also stays feasible",
            nesterov::LARGEST_SIZE,
            m + n
        ),
        _ => return Ok(()),
    };
    Err(Error::invalid("method", reason))
}
