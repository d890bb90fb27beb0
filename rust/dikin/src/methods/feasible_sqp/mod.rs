//! Feasible SQP: the second algorithm of feasible directions, with a quadratic metric in place of
//! its box.

mod metric;
mod search;
mod subproblem;

use nalgebra::DVector;

use self::metric::Metric;
use self::subproblem::{Rows, Step, Subproblem};
use super::smooth::{Bundle, Site};
use crate::linalg::Halt;
use crate::linalg::vector::{axpy, dot, norm_inf};

/// The largest tilt of a constraint, against the objective's slope.
const MOST_TILT: f64 = 0.1;
/// The share of its terms that a value may owe to rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Finite differences are sharpened once a step promises less than this share of the level.
const COARSE_GAIN: f64 = 1e-6;
/// Iterations without a visible gain or a shorter step, after which the method is stuck.
const PATIENCE: usize = 15;
const MOST_ITERATIONS: usize = 3000;
/// Tangents that are kept, for each variable and in any case.
const CUTS_PER_VARIABLE: usize = 4;
const LEAST_CUTS: usize = 20;

/// Iterates until the scribe halts the method. Returns `Ok` only when it is stuck.
pub(crate) fn run(site: &mut Site, bundle: &mut Bundle) -> Result<(), Halt> {
    let mut metric = Metric::new(site.here.x.len(), first_curvature(site));
    let (mut last, mut stride, mut shortest, mut stalls) =
        (None::<Step>, f64::INFINITY, f64::INFINITY, 0);
    for _ in 0..MOST_ITERATIONS {
        let subproblem = Subproblem::new(site, &metric);
        let rows = tilted_rows(site, stride);
        let step = subproblem
            .as_ref()
            .map(|subproblem| subproblem.solve(site, &rows, last.as_ref()))
            .transpose()?;
        let (Some(subproblem), Some(Some(step))) = (subproblem, step) else {
            if metric.reset() { continue } else { break }
        };
        let scale = 1.0 + site.here.level.abs();
        if -step.gain <= COARSE_GAIN * scale && site.sharpen()? {
            continue;
        }
        look_for_proof(site, bundle, &step)?;

        site.scribe.allow_step()?;
        let Some((next, obstacle)) = search::search(site, &subproblem, &step)? else {
            if site.sharpen()? || metric.reset() { continue } else { break }
        };
        let (before, gradient) = (site.here.clone(), lagrangian_gradient(site, &step));
        let obstacle = obstacle.map(|index| (index, DVector::from_column_slice(site.slope(index))));
        site.move_to(next)?;
        let moved = DVector::from_fn(before.x.len(), |j, _| site.here.x[j] - before.x[j]);
        let mut change = lagrangian_gradient(site, &step) - gradient;
        if let Some((index, slope)) = obstacle {
            metric.stiffen(
                &moved,
                &mut change,
                DVector::from_column_slice(site.slope(index)) - slope,
            );
        }
        metric.update(&moved, change);

        stride = moved.norm();
        let has_gained =
            before.level - site.here.level > ROUNDING * scale || length(&step.d) < 0.5 * shortest;
        (shortest, stalls) =
            (shortest.min(length(&step.d)), if has_gained { 0 } else { stalls + 1 });
        if stalls > PATIENCE {
            break;
        }
        last = Some(step);
    }
    Ok(())
}

pub(crate) fn bundle(n: usize) -> Bundle {
    Bundle::new(LEAST_CUTS + CUTS_PER_VARIABLE * n)
}

/// So that the first step is no longer than x is large.
fn first_curvature(site: &Site) -> f64 {
    let steepest = (0..site.objectives)
        .filter(|&index| site.here.values[index] == site.here.level)
        .map(|index| norm_inf(site.slope(index)));
    let curvature = steepest.fold(0.0, f64::max) / norm_inf(&site.here.x).max(1.0);
    if curvature.is_normal() { curvature } else { 1.0 }
}

/// The tilt turns a step into the feasible set. It fades with the square of the last `stride`, so
/// that the steps become Newton's.
fn tilted_rows(site: &Site, stride: f64) -> Rows {
    let (values, level) = (&site.here.values, site.here.level);
    let top = (0..site.objectives).find(|&index| values[index] == level).unwrap_or(0);
    let share = MOST_TILT.min(stride * stride) / length(site.slope(top));
    let row = |index: usize| match index < site.objectives {
        true => (1.0, level - values[index]),
        false if share.is_finite() => (
            share * length(site.slope(index)),
            (-values[index] - rounding(site, index)).max(-rounding(site, index)),
        ),
        false => (0.0, -values[index]),
    };
    let (tilts, rooms) = (0..site.functions()).map(row).unzip();
    Rows { tilts, rooms }
}

/// The step's multipliers may prove the point optimal. Near the end, so may earlier tangents.
fn look_for_proof(site: &mut Site, bundle: &mut Bundle, step: &Step) -> Result<(), Halt> {
    if site.has_sharp_slopes() {
        site.offer_weights(&step.weights, step.multipliers.clone())?;
        bundle.add(&site.here.x, step.weights.iter().map(|&(index, _)| site.tangent(index)));
        if -step.gain <= site.tolerance.at(1.0 + site.here.level.abs()) {
            site.offer_bundle(bundle, site.local_radius())?;
        }
    }
    Ok(())
}

fn lagrangian_gradient(site: &Site, step: &Step) -> DVector<f64> {
    let mut gradient = DVector::zeros(step.d.len());
    step.weights
        .iter()
        .for_each(|&(index, weight)| axpy(gradient.as_mut_slice(), weight, site.slope(index)));
    gradient
}

fn rounding(site: &Site, index: usize) -> f64 {
    ROUNDING * site.size(index)
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}
