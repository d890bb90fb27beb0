//! Dikin's affine scaling: steepest descent in the ellipsoid that fits inside the bounds.

mod approach;
mod descent;
mod ellipsoid;
#[cfg(test)]
mod tests;

use self::descent::Descent;
use self::ellipsoid::Ellipsoid;
use super::interior::control::{Control, Stamina};
use super::interior::divergence::Divergence;
use super::interior::feasibility::inner_start;
use super::{Monitor, Task};
use crate::linalg::Halt;
use crate::linalg::sparse::SparseMatrix;
use crate::problem::methods::Affine;

/// The paper has no phase 1. Ours takes the longest step for which the dual estimates converge.
const PROVEN_STEP: f64 = 2.0 / 3.0;
/// A step of phase 1 that removes less than this share of the residual may never get there.
const SHORT_STEP: f64 = 0.1;
/// A residual of this many allowances is removed before the descent goes on.
const DRIFTED: f64 = 10.0;

pub(super) fn run(task: &Task, settings: Affine, monitor: &mut dyn Monitor) -> Result<(), Halt> {
    let form = task.form;
    let no_q = SparseMatrix::zeros(form.c.len(), form.c.len());
    let q = if settings.second_order { &form.q } else { &no_q };
    let mut ellipsoid = Ellipsoid::new(form, q, inner_start(task), task, monitor)?;
    monitor.note(format_args!("Factoring the {}", ellipsoid.kkt));
    let stamina =
        if settings.step.is_some() { Stamina::LONG_DESCENT } else { Stamina::SHORT_DESCENT };
    let mut control = Control::new(form, task.tolerance, stamina);
    let mut divergence = Divergence::new(form);
    let (mut descent, mut tolerated, mut last_size) = (None, 1.0, f64::INFINITY);

    loop {
        let mut now = ellipsoid.state.measure(form);
        let misses = ellipsoid.allowance.excess(&ellipsoid.state.primal_residual, now.primal_size)
            > tolerated;
        let (length, is_suspect) = if misses {
            approach::find_direction(&mut ellipsoid, &now, settings.centres(), monitor)?;
            let length = approach::step_length(&ellipsoid, settings.step.unwrap_or(PROVEN_STEP));
            // Drift gets one step of repair at a time.
            tolerated = if descent.is_some() { f64::INFINITY } else { 1.0 };
            (length, length < SHORT_STEP)
        } else {
            let descent = descent.get_or_insert_with(|| Descent::new(settings, &ellipsoid, &now));
            now = descent.find_direction(&mut ellipsoid, &now, &control, monitor)?;
            let length = descent.step_length(&ellipsoid);
            descent.reweigh(&now, &control);
            tolerated = DRIFTED;
            (length, length.is_infinite() || now.primal_size > 2.0 * last_size)
        };
        if !now.are_finite() {
            return Ok(());
        }
        monitor.report(&ellipsoid.state.point, control.judge_in_phase(&now, descent.is_some()))?;
        if is_suspect {
            divergence.examine_direction(&ellipsoid.direction, monitor)?;
        }
        if control.is_stuck() || !length.is_finite() {
            return Ok(());
        }
        ellipsoid.advance(length);
        last_size = now.primal_size;
    }
}
