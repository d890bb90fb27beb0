//! The infeasible primal-dual interior-point method.

mod control;
mod direction;
mod divergence;
mod newton;
mod regularizer;
mod sides;
mod start;
mod state;
mod temper;

use self::control::Control;
use self::divergence::Divergence;
use self::newton::Newton;
pub(crate) use self::temper::Temper;
use super::Monitor;
use crate::linalg::Halt;
use crate::linalg::kkt::Kkt;
use crate::presolve::standard::StandardForm;
use crate::problem::settings::Settings;

/// Iterates until the monitor halts it. Returns `Ok` only when it is stuck.
pub(crate) fn run(
    form: &StandardForm,
    settings: &Settings,
    temper: Temper,
    monitor: &mut dyn Monitor,
) -> Result<(), Halt> {
    let mut kkt = Kkt::new(&form.q, &form.a, settings.threads, monitor)?;
    monitor.note(format_args!("Factoring the {kkt}"));
    let mut state = start::starting_point(form, &mut kkt, temper, monitor)?;
    let mut newton = Newton::new(kkt, &state, temper);
    let mut control = Control::new(form, settings.tolerance(), temper);
    let mut divergence = Divergence::new(form);

    let mut now = state.measure(form);
    while now.are_finite() {
        monitor.report(&state.point, control.judge(&now))?;
        if control.is_stuck() {
            break;
        }
        let step = newton.search(&state, &now, control.demands(&now), monitor)?;
        state.advance(&newton.direction, step);
        let before = std::mem::replace(&mut now, state.measure(form));
        if divergence::is_suspected(&before, &now, step) {
            divergence.examine(&state, &newton.direction, monitor)?;
        }
    }
    Ok(())
}
