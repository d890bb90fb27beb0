//! LPs on one matrix, each started from the last basis and checked before anything builds on it.

use super::{MOST_REFUSALS, Onlooker, Outcome, Vertex};
use crate::certify::{Assessment, Examiner, Prover};
use crate::linalg::{Halt, Pulse};
use crate::problem::methods::SimplexVariant;
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;

/// The pivots that a warm start takes for each variable that is attractive at first, when many are.
const PIVOTS_PER_ATTRACTIVE: usize = 4;
/// Factors with this many more entries than the whole matrix make each pivot so costly that the
/// interior method and crossover reach a first basis sooner.
const SPARE_FILL: usize = 2000;
/// What a cold start costs beyond its pivots.
const SPARE_PIVOTS: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    /// At `point`.
    Optimal,
    /// By `proof.y`.
    Infeasible,
    /// From `point` along `proof.x`.
    Unbounded,
    Undecided,
}

pub(crate) struct Series {
    /// Its costs, sides and bounds may change between solves.
    pub(crate) model: Model,
    pub(crate) vertex: Vertex,
    pub(crate) point: Point,
    pub(crate) proof: Point,
    tolerance: Tolerance,
    /// What the latest start from the logical basis took.
    cold_pivots: Option<usize>,
    fills_in: bool,
}

impl Series {
    pub(crate) fn new(model: Model, tolerance: Tolerance) -> Self {
        let point = Point::zeros(&model.a);
        Self {
            vertex: Vertex::new(&model),
            model,
            proof: point.clone(),
            point,
            tolerance,
            cold_pivots: None,
            fills_in: false,
        }
    }

    /// Starts afresh where the costs have turned so far that the way from the last basis is longer.
    pub(crate) fn solve(&mut self, onlooker: &mut dyn Onlooker) -> Result<Verdict, Halt> {
        self.vertex.adopt(&self.model);
        if let Some(cold) = self.cold_pivots
            && PIVOTS_PER_ATTRACTIVE * self.vertex.count_attractive(onlooker)? > cold + SPARE_PIVOTS
        {
            self.vertex.start_cold();
        }
        if !self.vertex.is_cold {
            return self.pivot_to_verdict(onlooker);
        }
        if !self.fills_in {
            let before = self.vertex.pivots;
            let limit = self.vertex.form.a.nnz() + SPARE_FILL;
            let mut wary = Wary { onlooker, limit, has_given_up: false };
            let verdict = self.pivot_to_verdict(&mut wary);
            (self.cold_pivots, self.fills_in) =
                (Some(self.vertex.pivots - before), wary.has_given_up);
            if !self.fills_in {
                return verdict;
            }
        }
        if let Some(basis) = onlooker.interior_basis(&self.model) {
            self.vertex.start_from_basis(&basis, onlooker)?;
        }
        self.pivot_to_verdict(onlooker)
    }

    /// Goes on from the last basis, however far that is.
    pub(crate) fn resume(&mut self, onlooker: &mut dyn Onlooker) -> Result<Verdict, Halt> {
        self.vertex.adopt(&self.model);
        self.pivot_to_verdict(onlooker)
    }

    fn pivot_to_verdict(&mut self, onlooker: &mut dyn Onlooker) -> Result<Verdict, Halt> {
        for _ in 0..MOST_REFUSALS {
            let outcome = self.vertex.optimize(SimplexVariant::Auto, onlooker)?;
            let verdict = self.check(outcome);
            if verdict != Verdict::Undecided || !self.vertex.try_harder(outcome) {
                return Ok(verdict);
            }
        }
        Ok(Verdict::Undecided)
    }

    fn check(&mut self, outcome: Outcome) -> Verdict {
        self.vertex.write_point(&mut self.point);
        let (verdict, holds) = match outcome {
            Outcome::Optimal => (Verdict::Optimal, self.assess().is_optimal()),
            Outcome::Infeasible(member) => {
                self.vertex.write_farkas(member, &mut self.proof);
                (Verdict::Infeasible, Prover::new(&self.model).proves_infeasible(&mut self.proof.y))
            }
            Outcome::Unbounded(member) => {
                self.vertex.write_ray(member, &mut self.proof);
                let is_ray = Prover::new(&self.model).proves_ray(&mut self.proof.x);
                (Verdict::Unbounded, is_ray && self.assess().is_feasible())
            }
            Outcome::Stuck => (Verdict::Undecided, false),
        };
        if holds { verdict } else { Verdict::Undecided }
    }

    /// Examines `point`.
    pub(crate) fn assess(&mut self) -> Assessment {
        Examiner::new(&self.model, self.tolerance).assess(&mut self.point)
    }
}

/// Gives up once the factors have more entries than the limit.
struct Wary<'a> {
    onlooker: &'a mut dyn Onlooker,
    limit: usize,
    has_given_up: bool,
}

impl Pulse for Wary<'_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.onlooker.beat()
    }
}

impl Onlooker for Wary<'_> {
    fn after_pivot(&mut self, vertex: &Vertex) -> Result<(), Halt> {
        self.has_given_up = vertex.lu.nnz() > self.limit;
        if self.has_given_up { Err(Halt) } else { Ok(()) }
    }
}
