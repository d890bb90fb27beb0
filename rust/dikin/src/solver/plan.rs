//! Which methods to try on a problem, and in what order.

use crate::methods::{active_set, ipmh, nesterov};
use crate::presolve::Effort;
use crate::problem::Problem;
use crate::problem::error::Error;
use crate::problem::methods::{Affine, Ipmh, IpmhVariant, Method, Simplex};
use crate::problem::model::Model;
use crate::problem::settings::Settings;

/// From this many inequality rows for each column, and this many nonzeros, choosing among the rows
/// measures faster than factoring them all.
const TALL_RATIO: usize = 50;
const TALL_NONZEROS: usize = 20_000;

/// An arc leaves one node, enters another and may use a shared capacity.
const ARC_ENTRIES: usize = 3;
const NETWORK_NONZEROS: usize = 1000;
/// With more, each pivot prices so many arcs that the interior method is faster.
const ARCS_PER_NODE: usize = 20;
/// A network that needs more pivots than this is too degenerate for the simplex method.
const PIVOTS_PER_ROW: usize = 4;

/// Up to this order, the active-set method measures faster even where Q is sparse.
const SMALL: usize = 60;
/// A warm start that needs more iterations than a hard cold one has lost its way.
const WARM_ITERATIONS: usize = 40;
/// Pivots that a shortcut may take however small the problem.
const SPARE_STEPS: usize = 100;
const MOST_PLANS: usize = 8;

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
    /// Whether a thorough plan follows, to which questions of feasibility are left.
    pub(super) is_shortcut: bool,
    /// The iterations after which it gives way to the next plan.
    pub(super) budget: usize,
    /// Whether the simplex method gives way once it has cost as much as a warm interior solve.
    pub(super) races: bool,
    /// Whether crossover follows, and finishes what the method leaves near an optimum.
    pub(super) hands_over: bool,
}

impl Plan {
    pub(super) fn new(method: Method, effort: Effort, careful: bool) -> Self {
        Self {
            method,
            effort,
            careful,
            origin: Origin::Own,
            selects_rows: false,
            is_shortcut: false,
            budget: usize::MAX,
            races: false,
            hands_over: false,
        }
    }

    /// A basis or a point belongs to the whole model, so there is no presolve.
    pub(super) fn warm(method: Method, origin: Origin) -> Self {
        let effort =
            if matches!(method, Method::Simplex(_)) { Effort::None } else { Effort::Minimal };
        Self { origin, is_shortcut: true, ..Self::new(method, effort, false) }
    }

    fn thorough(method: Method) -> [Self; 3] {
        [(Effort::Full, false), (Effort::Minimal, true), (Effort::Full, true)]
            .map(|(effort, careful)| Self::new(method, effort, careful))
    }

    fn pivoting(method: Method) -> [Self; 2] {
        [Effort::Full, Effort::None].map(|effort| Self::new(method, effort, false))
    }
}

pub(super) fn plans(problem: &Problem, settings: &Settings) -> Result<Vec<Plan>, Error> {
    let (model, method) = (&problem.model, settings.method);
    check_fit(model, method)?;
    let (has_point, warm) = (settings.x0.is_some(), Plan::warm(method, Origin::Given));
    let mut plans = Vec::with_capacity(MOST_PLANS);
    match method {
        Method::Auto => automatic(problem, settings, &mut plans),
        Method::PrimalDual => {
            plans.extend(warm_interior(settings));
            plans.extend(Plan::thorough(method));
        }
        Method::Simplex(_) => {
            plans.extend((has_point || settings.basis.is_some()).then_some(warm));
            plans.extend(Plan::pivoting(method));
        }
        Method::ActiveSet => {
            plans.extend(has_point.then_some(warm));
            plans.push(Plan::new(method, Effort::None, false));
        }
        _ if is_plain(model, method) => plans.push(Plan { is_shortcut: false, ..warm }),
        _ => {
            plans.extend(has_point.then_some(Plan { is_shortcut: false, ..warm }));
            plans.extend(Plan::thorough(method));
        }
    }
    Ok(plans)
}

/// The shortcuts that fit, then the interior method, then what can finish where it fails.
fn automatic(problem: &Problem, settings: &Settings, plans: &mut Vec<Plan>) {
    let (model, simplex) = (&problem.model, Method::Simplex(Simplex::default()));
    let (n, is_linear) = (model.c.len(), model.q.nnz() == 0);
    let has_optimum = settings.x0.is_some() && settings.y0.is_some();
    if is_linear && (has_optimum || settings.basis.is_some()) {
        plans.push(Plan { races: true, ..Plan::warm(simplex, Origin::Given) });
    } else if suits_active_set(problem) {
        plans.push(Plan {
            budget: SPARE_STEPS + 3 * n,
            ..Plan::warm(Method::ActiveSet, Origin::Given)
        });
    }
    if is_linear && is_network(model) {
        let budget = PIVOTS_PER_ROW * model.rows.len() + SPARE_STEPS;
        plans.push(Plan { budget, is_shortcut: true, ..Plan::new(simplex, Effort::Full, false) });
    }
    let [fast, careful @ ..] = Plan::thorough(Method::PrimalDual);
    if is_tall(model) {
        plans.push(Plan { selects_rows: true, ..Plan::warm(Method::PrimalDual, Origin::Own) });
    } else {
        plans.extend(warm_interior(settings));
    }
    plans.push(Plan { hands_over: is_linear, ..fast });
    plans.extend(is_linear.then_some(Plan::warm(simplex, Origin::Best)));
    plans.extend(careful);
    plans.extend(Plan::pivoting(simplex).into_iter().filter(|_| is_linear));
}

fn warm_interior(settings: &Settings) -> Option<Plan> {
    let plan = Plan { budget: WARM_ITERATIONS, ..Plan::warm(Method::PrimalDual, Origin::Given) };
    (settings.x0.is_some() && settings.y0.is_some()).then_some(plan)
}

/// It needs a definite Q, and its steps cost the square of the order however sparse that is.
fn suits_active_set(problem: &Problem) -> bool {
    let (q, n) = (&problem.model.q, problem.model.c.len());
    let may_be_definite = || n <= SMALL && q.nnz() > 0 && (0..n).all(|j| q.get(j, j) > 0.0);
    problem.root.is_some() || may_be_definite()
}

/// Whether presolve would hide a paper's method, or take longer than the solve.
fn is_plain(model: &Model, method: Method) -> bool {
    match method {
        Method::Affine(Affine { step, .. }) => step.is_none(),
        Method::Ipmh(Ipmh { variant, .. }) => variant != IpmhVariant::Weighted || is_tall(model),
        Method::Nesterov(settings) => !settings.long_steps,
        _ => false,
    }
}

/// Flows of several commodities that share arcs. The shared rows fill in a factor, while bases stay
/// nearly triangular.
fn is_network(Model { a, .. }: &Model) -> bool {
    let longest = || (0..a.ncols()).map(|j| a.column_len(j)).max();
    a.nnz() >= NETWORK_NONZEROS
        && a.ncols() <= ARCS_PER_NODE * a.nrows()
        && a.values.iter().all(|value| value.abs() == 1.0)
        && longest() == Some(ARC_ENTRIES)
}

fn is_tall(model: &Model) -> bool {
    let inequalities = model.rows.iter().filter(|sides| !sides.is_point()).count();
    inequalities >= TALL_RATIO * model.c.len() && model.a.nnz() >= TALL_NONZEROS
}

/// Refuses a method that cannot take the problem, and names one that can.
pub(super) fn check_fit(model: &Model, method: Method) -> Result<(), Error> {
    let (m, n) = (model.rows.len(), model.c.len());
    let reason = match method {
        Method::FeasibleDirections(_) | Method::FeasibleSqp => {
            format!("{method} solves a ConvexProblem only")
        }
        Method::ActiveSet if n > active_set::MOST_COLUMNS => format!(
            "active-set is dense and takes at most {} columns, not {n}: use auto",
            active_set::MOST_COLUMNS
        ),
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
