//! Jayalakshmi and Pandian's objective separable method. It is a heuristic: their Theorem 3.1,
//! that it ends at the maximum, is false.

use super::plane::{Factors, Pair};
use super::{Audience, Ending};
use crate::linalg::{Halt, Pulse};
use crate::methods::simplex::{Onlooker, Pricing, Series, Verdict, Vertex};

/// A pivot that changes the factors by under this share of their size has stayed at its vertex.
const STANDSTILL: f64 = 1e-12;

/// `directions` are those of the two LPs in the plane of the factors.
pub(crate) fn run(
    factors: &Factors,
    directions: [Pair; 2],
    series: &mut Series,
    audience: &mut dyn Audience,
) -> Result<Ending, Halt> {
    // Step 2: the best vertex for the first factor.
    factors.write_costs(directions[0], &mut series.model.c);
    match series.solve(audience)? {
        Verdict::Infeasible => return Ok(Ending::Infeasible(series.proof.y.clone())),
        Verdict::Undecided => return Ok(Ending::Undecided),
        Verdict::Unbounded if factors.grows(&series.point.x, &series.proof.x) => {
            return Ok(unbounded(series));
        }
        Verdict::Optimal | Verdict::Unbounded => audience.offer(&series.point.x),
    }
    audience.report(f64::INFINITY)?;

    // Steps 3 to 5: from there towards the best one for the second, as long as the product rises.
    factors.write_costs(directions[1], &mut series.model.c);
    series.vertex.pricing = Pricing::Dantzig;
    let x = series.point.x.clone();
    let mut walk = Walk { last: factors.at(&x), factors, audience, x, has_peaked: false };
    match series.resume(&mut walk) {
        Ok(Verdict::Unbounded) if factors.grows(&series.point.x, &series.proof.x) => {
            Ok(unbounded(series))
        }
        Err(Halt) if !walk.has_peaked => Err(Halt),
        _ => Ok(Ending::Feasible),
    }
}

fn unbounded(series: &Series) -> Ending {
    Ending::Unbounded { x: series.point.x.clone(), ray: series.proof.x.clone() }
}

struct Walk<'a> {
    factors: &'a Factors,
    audience: &'a mut dyn Audience,
    x: Vec<f64>,
    last: Pair,
    has_peaked: bool,
}

impl Pulse for Walk<'_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.audience.beat()
    }
}

impl Onlooker for Walk<'_> {
    fn before_pivot(&mut self) -> Result<(), Halt> {
        self.audience.allow_step()
    }

    fn after_pivot(&mut self, vertex: &Vertex) -> Result<(), Halt> {
        vertex.write_variables(&mut self.x);
        let now = self.factors.at(&self.x);
        if (now - self.last).abs() <= STANDSTILL * self.last.abs() {
            return Ok(());
        }
        self.has_peaked = now.product() <= self.last.product();
        if self.has_peaked {
            return Err(Halt);
        }
        self.last = now;
        self.audience.offer(&self.x);
        self.audience.report(f64::INFINITY)
    }
}
