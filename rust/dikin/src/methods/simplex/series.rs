//! LPs on one matrix, each started from the last basis and checked before anything builds on it.

use super::{MOST_REFUSALS, Onlooker, Outcome, Vertex};
use crate::certify::{Assessment, Examiner, Prover};
use crate::linalg::Halt;
use crate::problem::methods::SimplexVariant;
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;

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
}

impl Series {
    pub(crate) fn new(model: Model, tolerance: Tolerance) -> Self {
        let point = Point::zeros(&model.a);
        Self { vertex: Vertex::new(&model), model, proof: point.clone(), point, tolerance }
    }

    pub(crate) fn solve(&mut self, onlooker: &mut dyn Onlooker) -> Result<Verdict, Halt> {
        self.vertex.adopt(&self.model);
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
