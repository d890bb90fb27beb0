//! The exact method: branch and bound on the boundary of the polygon that (u, v) ranges over.
//!
//! The product has no local maximum in the plane, so the best point is on that boundary. An LP
//! finds the furthest corner in a direction. Only arcs that could beat the best point are split.

use std::rc::Rc;

use super::arc::{Arc, Corner};
use super::plane::{Factors, Pair, best_on_line, span_a_rise};
use super::{Audience, Ending};
use crate::linalg::Halt;
use crate::linalg::vector::{dot, norm_inf};
use crate::methods::simplex::{Series, Verdict};
use crate::problem::model::Interval;

/// Each ray turns the direction further. Only rounding can keep that up for this long.
const MOST_TURNS: usize = 200;

/// A corner, and whether the boundary leaves it along a ray to the east, and to the north.
type Found = (Rc<Corner>, [bool; 2]);

/// Why the search ends before its arcs do.
enum Exit {
    Halted,
    Ended(Ending),
}

impl From<Halt> for Exit {
    fn from(_: Halt) -> Self {
        Self::Halted
    }
}

struct Search<'a> {
    factors: &'a Factors,
    series: &'a mut Series,
    audience: &'a mut dyn Audience,
    ranges: [Interval; 2],
    balanced: Pair,
    arcs: Vec<Arc>,
    /// The corner whose basis the series holds.
    latest: Option<Rc<Corner>>,
}

/// Ends when no arc can beat the best point by more than the share `tolerance` of it.
pub(crate) fn run(
    factors: &Factors,
    series: &mut Series,
    tolerance: f64,
    audience: &mut dyn Audience,
) -> Result<Ending, Halt> {
    let quadrants = [(1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, 1.0)];
    let length = |slope: &[f64]| Some(dot(slope, slope).sqrt()).filter(|length| length.is_normal());
    let mut search = Search {
        ranges: factors.ranges(&series.model.bounds),
        balanced: Pair::from_fn(|k, _| length(&factors.slopes[k]).unwrap_or(1.0).recip()),
        arcs: quadrants.map(|(u, v)| Arc { signs: Pair::new(u, v), ends: [None, None] }).into(),
        latest: None,
        factors,
        series,
        audience,
    };
    loop {
        let (best, (arc, bound)) = (search.audience.best(), search.most_promising());
        let Some(at) = arc.filter(|_| !best.is_finite() || bound > best + tolerance * best.abs())
        else {
            return Ok(Ending::Bounded(bound.max(best)));
        };
        search.audience.allow_step()?;
        let arc = search.arcs.swap_remove(at);
        match search.split(arc) {
            Ok(()) => {
                search.audience.report(search.most_promising().1.max(search.audience.best()))?
            }
            Err(Exit::Ended(ending)) => return Ok(ending),
            Err(Exit::Halted) => return Err(Halt),
        }
    }
}

impl Search<'_> {
    fn most_promising(&self) -> (Option<usize>, f64) {
        let bounds = self.arcs.iter().map(|arc| arc.bound(&self.ranges)).enumerate();
        let best = bounds.max_by(|a, b| a.1.total_cmp(&b.1));
        (best.map(|best| best.0), best.map_or(f64::NEG_INFINITY, |best| best.1))
    }

    /// Replaces an arc by what lies on either side of one more corner.
    fn split(&mut self, arc: Arc) -> Result<(), Exit> {
        self.start_near(&arc)?;
        let Some((corner, is_last)) = self.find_corner(&arc)? else { return Ok(()) };
        if arc.is_confirmed_by(&corner) {
            return Ok(());
        }
        for (side, end) in arc.ends.into_iter().enumerate() {
            if let Some(end) = &end {
                let direction: Vec<f64> = end.x.iter().zip(&corner.x).map(|(a, b)| a - b).collect();
                self.offer_best_along(&corner.x, &direction, 1.0);
            }
            let mut part =
                Arc { signs: arc.signs, ends: [Some(corner.clone()), Some(corner.clone())] };
            part.ends[side] = end;
            if !is_last[side] && !part.is_empty() {
                self.arcs.push(part);
            }
        }
        Ok(())
    }

    /// Puts the simplex method at an end of the arc.
    fn start_near(&mut self, arc: &Arc) -> Result<(), Halt> {
        let mut ends = arc.ends.iter().flatten();
        let is_latest = |end| self.latest.as_ref().is_some_and(|latest| Rc::ptr_eq(latest, end));
        match ends.clone().next() {
            Some(end) if !ends.any(is_latest) => {
                self.series.vertex.start_from_basis(&end.basis, self.audience)
            }
            _ => Ok(()),
        }
    }

    /// Where the image is unbounded, turns away from each ray until a corner is furthest.
    fn find_corner(&mut self, arc: &Arc) -> Result<Option<Found>, Exit> {
        let mut normal = arc.next_normal(self.balanced);
        let mut rays: [Option<(Pair, Vec<f64>)>; 2] = [None, None];
        for _ in 0..MOST_TURNS {
            let is_bounded = self.look(arc.mirror(normal))?;
            let x = self.series.point.x.clone();
            if is_bounded {
                for (_, ray) in rays.iter().flatten() {
                    self.follow_ray(&x, ray)?;
                }
                let (at, basis) = (arc.mirror(self.factors.at(&x)), self.series.vertex.basis());
                let corner = self.latest.insert(Rc::new(Corner { normal, at, x, basis }));
                return Ok(Some((corner.clone(), rays.map(|ray| ray.is_some()))));
            }

            let ray = self.series.proof.x.clone();
            self.follow_ray(&x, &ray)?;
            let rate = arc.mirror(self.factors.along(&ray));
            if rate.min() > 0.0 {
                return Ok(None);
            } else if rate.max() <= 0.0 {
                break;
            }
            normal = rate.yx().abs();
            rays[usize::from(rate.x <= 0.0)] = Some((rate, ray));
            if let [Some((east, first)), Some((north, second))] = &rays
                && span_a_rise(*east, *north)
            {
                let (a, b) = (north.y - north.x, east.x - east.y);
                let between: Vec<f64> =
                    first.iter().zip(second).map(|(p, q)| a * p + b * q).collect();
                self.follow_ray(&x, &between)?;
                if arc.is_positive() {
                    break;
                }
                return Ok(None);
            }
        }
        Err(Exit::Ended(Ending::Undecided))
    }

    /// Solves the LP of a direction, and tells whether it has an optimum.
    fn look(&mut self, direction: Pair) -> Result<bool, Exit> {
        self.latest = None;
        self.factors.write_costs(direction, &mut self.series.model.c);
        let verdict = match self.series.solve(self.audience)? {
            Verdict::Infeasible => {
                return Err(Exit::Ended(Ending::Infeasible(self.series.proof.y.clone())));
            }
            Verdict::Undecided => return Err(Exit::Ended(Ending::Undecided)),
            verdict => verdict,
        };
        self.audience.offer(&self.series.point.x);
        let at = self.factors.at(&self.series.point.x);
        for k in (0..2).filter(|k| verdict == Verdict::Optimal && direction[1 - k] == 0.0) {
            let range = &mut self.ranges[k];
            *(if direction[k] > 0.0 { &mut range.upper } else { &mut range.lower }) = at[k];
        }
        Ok(verdict == Verdict::Optimal)
    }

    fn follow_ray(&mut self, x: &[f64], ray: &[f64]) -> Result<(), Exit> {
        if self.factors.grows(x, ray) {
            let unit = norm_inf(ray);
            let ray = ray.iter().map(|entry| entry / unit).collect();
            return Err(Exit::Ended(Ending::Unbounded { x: x.to_vec(), ray }));
        }
        self.offer_best_along(x, ray, f64::INFINITY);
        Ok(())
    }

    fn offer_best_along(&mut self, x: &[f64], direction: &[f64], end: f64) {
        let (t, _) = best_on_line(self.factors.at(x), self.factors.along(direction), end);
        if t > 0.0 && t < end {
            self.audience
                .offer(&x.iter().zip(direction).map(|(x, d)| x + t * d).collect::<Vec<_>>());
        }
    }
}
