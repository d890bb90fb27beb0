//! Zukhovitskii, Polyak and Primak's two algorithms of feasible directions.
//!
//! An LP over the functions within δ of binding gives a direction, which is followed to the
//! boundary. Where it promises less than δ, δ is halved instead, which prevents jamming.

mod boundary;
mod direction;

use self::direction::{Aim, Compass, near_functions};
use super::smooth::{Bundle, Site};
use crate::linalg::Halt;
use crate::problem::methods::{Algorithm, FeasibleDirections};

/// What the paper's exact tests for zero are taken to mean, as a share of the level.
const ZERO: f64 = 1e-10;
/// Under this share of the level, δ no longer tells functions apart.
const LEAST_DELTA: f64 = 1e-16;
/// About ten times what the slower algorithm takes on ten variables.
const MOST_STEPS: usize = 50_000;
/// Tangents that are kept: about those of the last 50 iterates, but not more than an LP takes quickly.
const CUTS_PER_VARIABLE: usize = 50;
const MOST_CUTS: usize = 2000;

pub(crate) fn bundle(n: usize) -> Bundle {
    Bundle::new((CUTS_PER_VARIABLE * (n + 1)).min(MOST_CUTS))
}

/// Iterates until the scribe halts the method. Returns `Ok` when it is stuck, or the paper's own
/// test has ended it.
pub(crate) fn run(
    site: &mut Site,
    settings: FeasibleDirections,
    bundle: &mut Bundle,
) -> Result<(), Halt> {
    site.sharpen()?;
    let mut compass = Compass::new(site.set, !settings.repaired);
    let (mut delta, mut eta) = settings.parameters();
    let (mut level, mut t) = (site.here.level, 1.0);
    for _ in 0..MOST_STEPS {
        bundle
            .add(&site.here.x, near_functions(site, level, delta).map(|index| site.tangent(index)));
        let aim = match settings.algorithm {
            Algorithm::First => Aim::Steepest { margin: -eta },
            Algorithm::Second => Aim::Balanced,
        };
        let direction = compass.find(site, level, delta, aim)?;
        let promise = direction.as_ref().map_or(f64::INFINITY, |direction| direction.value);
        if let Some(direction) = direction.filter(|_| promise < -delta) {
            site.scribe.allow_step()?;
            if let Some((next, length)) = boundary::step(site, level, &direction, t)? {
                level =
                    if settings.repaired { next.level } else { level + length * direction.rate };
                t = length;
                site.move_to(next)?;
                level = level.max(site.here.level);
                continue;
            }
        }

        site.offer_bundle(bundle, f64::INFINITY)?;
        site.offer_bundle(bundle, site.local_radius())?;
        (delta, eta) = (delta / 2.0, eta / 2.0);
        let scale = 1.0 + level.abs();
        if !settings.repaired && promise >= 0.0 {
            let Some(deepest) = auxiliary(site, &mut compass, level, settings.algorithm)? else {
                break;
            };
            eta = eta.min(deepest);
        }
        if delta < LEAST_DELTA * scale {
            break;
        }
    }
    Ok(())
}

/// The LPs of sections 3 and 5, over the functions that are exactly zero. `None` if no direction
/// descends, and otherwise the most that η may be.
fn auxiliary(
    site: &mut Site,
    compass: &mut Compass,
    level: f64,
    algorithm: Algorithm,
) -> Result<Option<f64>, Halt> {
    let zero = ZERO * (1.0 + level.abs());
    let aim =
        if algorithm == Algorithm::First { Aim::Steepest { margin: 0.0 } } else { Aim::Balanced };
    let Some(descent) =
        compass.find(site, level, zero, aim)?.filter(|direction| direction.value < -zero)
    else {
        return Ok(None);
    };
    if algorithm == Algorithm::Second {
        return Ok(Some(f64::INFINITY));
    }
    let deepest = compass.find(site, level, zero, Aim::Deepest { rate: descent.value / 2.0 })?;
    Ok(Some(deepest.map_or(f64::INFINITY, |direction| -direction.value)))
}
