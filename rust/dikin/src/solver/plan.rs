//! Which methods to try on a problem, and in what order.

use crate::methods::{ipmh, nesterov};
use crate::presolve::Effort;
use crate::problem::error::Error;
use crate::problem::methods::{Affine, Ipmh, IpmhVariant, Method, Simplex};
use crate::problem::model::Model;
use crate::problem::settings::Settings;

/// From this many inequality rows for each column, and this many nonzeros, choosing among the rows
/// measures faster than factoring them all.
const TALL_RATIO: usize = 50;
const TALL_NONZEROS: usize = 20_000;

/// Where an attempt starts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// Where the method likes.
    Own,
    /// From the user's basis or point.
    Given,
    /// From the best point so far.
    Best,
}

/// The choices of one attempt.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Plan {
    pub(super) method: Method,
    pub(super) effort: Effort,
    pub(super) careful: bool,
    pub(super) origin: Origin,
    /// Whether the method sees only the rows that `ipmh` would choose.
    pub(super) selects_rows: bool,
}

impl Plan {
    pub(super) fn new(method: Method, effort: Effort, careful: bool) -> Self {
        Self { method, effort, careful, origin: Origin::Own, selects_rows: false }
    }

    /// A basis or a point belongs to the whole model, so there is no presolve.
    pub(super) fn simplex_from(origin: Origin, settings: Simplex) -> Self {
        Self { origin, ..Self::new(Method::Simplex(settings), Effort::None, false) }
    }
}

pub(super) fn plans(model: &Model, settings: &Settings) -> Result<Vec<Plan>, Error> {
    let method = settings.method;
    check_fit(model, method)?;
    let thorough = |method| {
        [(Effort::Full, false), (Effort::Minimal, true), (Effort::Full, true)]
            .map(|(effort, careful)| Plan::new(method, effort, careful))
    };
    let pivoting =
        |method| [Effort::Full, Effort::None].map(|effort| Plan::new(method, effort, false));
    // Presolve would hide a paper's method, lose the start, or take longer than the solve.
    let is_plain = match method {
        Method::Affine(Affine { step, .. }) => step.is_none(),
        Method::Ipmh(Ipmh { variant, .. }) => variant != IpmhVariant::Weighted || is_tall(model),
        Method::Nesterov(settings) => !settings.long_steps,
        _ => false,
    };
    let plain = Plan { origin: Origin::Given, ..Plan::new(method, Effort::Minimal, false) };
    let mut plans = Vec::new();
    match method {
        Method::Auto => {
            let (is_linear, simplex) = (model.q.nnz() == 0, Simplex::default());
            let [fast, careful @ ..] = thorough(Method::PrimalDual);
            let warm = Plan::simplex_from(Origin::Given, simplex);
            plans.extend((is_linear && settings.basis.is_some()).then_some(warm));
            plans.extend(is_tall(model).then_some(Plan {
                selects_rows: true,
                effort: Effort::Minimal,
                ..fast
            }));
            plans.push(fast);
            plans.extend(is_linear.then_some(Plan::simplex_from(Origin::Best, simplex)));
            plans.extend(careful);
            plans.extend(pivoting(Method::Simplex(simplex)).into_iter().filter(|_| is_linear));
        }
        Method::PrimalDual => plans.extend(thorough(method)),
        Method::Simplex(simplex) => {
            let is_warm = settings.basis.is_some() || settings.x0.is_some();
            plans.extend(is_warm.then_some(Plan::simplex_from(Origin::Given, simplex)));
            plans.extend(pivoting(method));
        }
        _ if is_plain => plans.push(plain),
        _ => {
            plans.extend(settings.x0.is_some().then_some(plain).into_iter().chain(thorough(method)))
        }
    }
    Ok(plans)
}

fn is_tall(model: &Model) -> bool {
    let inequalities = model.rows.iter().filter(|sides| !sides.is_point()).count();
    inequalities >= TALL_RATIO * model.c.len() && model.a.nnz() >= TALL_NONZEROS
}

/// Refuses a method that cannot take the problem, and names one that can.
fn check_fit(model: &Model, method: Method) -> Result<(), Error> {
    let (m, n) = (model.rows.len(), model.c.len());
    let reason = match method {
        Method::Image | Method::Separable => format!("{method} solves a ProductProblem only"),
        Method::Simplex(_) if model.q.nnz() > 0 => {
            "simplex solves linear programs only: use auto for a quadratic one".into()
        }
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
