//! The infeasible primal-dual interior-point method.

mod direction;
mod newton;
mod overshoot;
mod polish;
mod recentre;
mod start;
mod temper;

use self::newton::Newton;
use self::temper::Temper;
use super::interior::control::{Control, Stamina};
use super::interior::divergence::Divergence;
use super::interior::sides::Step;
use super::interior::state::Measures;
use super::{Monitor, Task};
use crate::linalg::Halt;
use crate::linalg::kkt::{Kkt, KktMemory};
use crate::problem::model::Point;

/// A step shorter than this may be held back by a constraint that cannot be met.
const SHORT_STEP: f64 = 0.1;
/// An iterate that has not passed although its relative errors are this small is polished: its
/// residuals, and its complementarity, which must then fall by `SHARPER` for each further try.
const POLISHED_RESIDUAL: f64 = 1e-8;
const POLISHED_GAP: f64 = 1e-12;
const SHARPER: f64 = 0.1;
const MOST_POLISHES: usize = 3;

pub(super) fn run(task: &Task, monitor: &mut dyn Monitor) -> Result<(), Halt> {
    let mut kkt = Kkt::new(&task.form.q, &task.form.a, task.threads, monitor)?;
    iterate(task, &mut kkt, None, monitor)
}

/// The same from an earlier optimum, if there is one, and on what an earlier solve has left.
pub(crate) fn resume(
    task: &Task,
    start: Option<&Point>,
    memory: Option<&mut Option<KktMemory>>,
    monitor: &mut dyn Monitor,
) -> Result<(), Halt> {
    let (is_kept, mut none) = (memory.is_some(), None);
    let memory = memory.unwrap_or(&mut none);
    let (mut kkt, is_new) =
        Kkt::recall(memory.take(), &task.form.q, &task.form.a, task.threads, monitor)?;
    monitor.counts().add("orderings", usize::from(is_new));
    let outcome = iterate(task, &mut kkt, start, monitor);
    *memory = is_kept.then(|| kkt.into_memory());
    outcome
}

fn iterate(
    task: &Task,
    kkt: &mut Kkt,
    start: Option<&Point>,
    monitor: &mut dyn Monitor,
) -> Result<(), Halt> {
    let (form, temper) = (task.form, if task.careful { Temper::CAREFUL } else { Temper::FAST });
    monitor.note(format_args!("Factoring the {kkt}"));
    let mut state = match start {
        Some(start) => recentre::warm_point(form, start),
        None => start::starting_point(form, kkt, temper, monitor)?,
    };
    let mut newton = Newton::new(kkt, &state, temper);
    let mut control = Control::new(form, task.tolerance, Stamina::NEWTON);
    let mut divergence = Divergence::new(form);

    let (mut now, mut sharpness, mut polishes) =
        (state.measure(form), POLISHED_GAP, 0..MOST_POLISHES);
    while now.are_finite() {
        let progress = control.judge(&now);
        monitor.report(&state.point, progress)?;
        let is_sharp = progress.primal.max(progress.dual) <= POLISHED_RESIDUAL
            && control.relative_complementarity(&now) <= sharpness;
        if is_sharp && polishes.next().is_some() {
            polish::polish(form, newton.kkt, &state, progress, monitor)?;
            sharpness = SHARPER * control.relative_complementarity(&now);
        }
        if control.is_stuck() {
            break;
        }
        let step = newton.search(&state, &now, &control, monitor)?;
        newton.direction.advance(&mut state, step);
        let before = std::mem::replace(&mut now, state.measure(form));
        if looks_divergent(&before, &now, step) {
            divergence.examine_direction(&newton.direction.solution, monitor)?;
            divergence.examine_point(&state.point, monitor)?;
        }
    }
    Ok(())
}

fn looks_divergent(before: &Measures, now: &Measures, step: Step) -> bool {
    let doubled =
        now.primal_size > 2.0 * before.primal_size || now.dual_size > 2.0 * before.dual_size;
    let overtaken = now.dual_objective > now.objective + now.complementarity;
    doubled || overtaken || step.shorter() < SHORT_STEP || now.mu >= before.mu
}
