//! Gong and Xu's IPMH: affine scaling in which only a few inequality rows enter the projection.
//!
//! A row's slack in the standard form only records that row's value here. It is never projected.

mod basis;
mod part;
mod rows;
pub(crate) mod selection;
#[cfg(test)]
mod tests;
mod tight;

use super::{Monitor, Task};
use crate::linalg::Halt;
use crate::problem::methods::{Affine, Ipmh, IpmhVariant, Method};

/// The working-set variants hold a dense basis of up to this many entries.
pub(crate) const MOST_BASIS_ENTRIES: usize = 25_000_000;

/// Iterates until the monitor halts it. Returns `Ok` only when it is stuck.
pub(crate) fn run(task: &Task, settings: Ipmh, monitor: &mut dyn Monitor) -> Result<(), Halt> {
    match settings.variant {
        IpmhVariant::Weighted => selection::run(
            Method::Affine(Affine { step: Some(settings.step), ..Affine::default() }),
            task,
            monitor,
        ),
        IpmhVariant::Repaired | IpmhVariant::Published => tight::run(task, settings, monitor),
    }
}
