//! A dense dual active-set method for small QPs. It starts at the free minimum, and brings in the
//! most violated side until none is left.

mod proximal;
mod rows;
mod working;

use std::sync::Arc;

use self::proximal::Proximal;
use self::working::{Side, Step, WorkingSet, sides};
use super::{PivotMonitor, Progress};
use crate::linalg::root::Root;
use crate::linalg::{Halt, Pulse};
use crate::problem::model::{Model, Point};
use crate::problem::settings::Tolerance;

/// It holds three square matrices of this order, and each step reads them.
pub(crate) const MOST_COLUMNS: usize = 3000;
/// The share of the tolerance that a side may be missed by. Each refinement lowers it by the same.
const MISS_SHARE: f64 = 1e-2;
/// Solves with a definite Q: the first, and those that refine it.
const MOST_REFINEMENTS: usize = 4;
const MOST_PROXIMAL_STEPS: usize = 60;
/// Proximal steps get longer when this many have not converged.
const WEAKENING_PERIOD: usize = 4;
/// They have converged at this scaled dual residual, whatever the units of the costs.
const NEGLIGIBLE_PULL: f64 = 1e-9;
/// Steps for each row and column after which the method counts as cycling.
const STEPS_PER_MEMBER: usize = 20;

/// The method's factors. They stay valid for as long as Q and A do.
#[derive(Debug, Clone)]
pub(crate) struct ActiveSet {
    set: WorkingSet,
    proximal: Option<Proximal>,
    point: Point,
    steps_left: usize,
}

impl ActiveSet {
    /// `root` is that of Q, if it is known. A start's multipliers give the first working set.
    pub(crate) fn new(
        model: &Model,
        root: Option<Arc<Root>>,
        start: Option<&Point>,
    ) -> Option<Self> {
        let (root, proximal) = match root.or_else(|| Root::new(&model.q, &[]).map(Arc::new)) {
            Some(root) => (root, None),
            None => {
                Proximal::new(model).map(|(proximal, root)| (Arc::new(root), Some(proximal)))?
            }
        };
        let mut set = WorkingSet::new(model, root);
        for index in (0..set.is_taken.len()).filter(|&index| sides(model, index).is_point()) {
            set.include(model, Side { index, sign: 1.0 });
        }
        for side in start.into_iter().flat_map(|start| leaning_sides(model, start)) {
            set.include(model, side);
        }
        Some(Self { set, proximal, point: Point::zeros(&model.a), steps_left: 0 })
    }

    /// Whether Q is definite, so that no proximal steps are needed.
    pub(crate) fn is_direct(&self) -> bool {
        self.proximal.is_none()
    }

    /// Iterates until the monitor halts the method. Returns `Ok` only when it is stuck.
    pub(crate) fn run(
        &mut self,
        model: &Model,
        tolerance: Tolerance,
        monitor: &mut dyn PivotMonitor,
    ) -> Result<(), Halt> {
        self.set.restart(model);
        self.steps_left = STEPS_PER_MEMBER * (self.set.is_taken.len() + 1);
        let rounds = if self.is_direct() { MOST_REFINEMENTS } else { MOST_PROXIMAL_STEPS };
        let mut share = MISS_SHARE;
        for round in 1..=rounds {
            let steps_left = self.steps_left;
            if let Some(proximal) = &mut self.proximal {
                proximal.centre.copy_from_slice(self.set.x());
            }
            let has_lost_members = self.set.settle(model, &mut self.point);
            if round == 1 && monitor.wants_every_iterate() {
                self.report(model, false, monitor)?;
            }
            // A row of tiny entries is held to its own scale, not only to the tolerance.
            let allowed = |side: f64, norm: f64| {
                share * (tolerance.at(1.0) * norm.min(1.0) + tolerance.relative * side)
            };
            while let Some(side) = self.set.most_violated(model, allowed) {
                self.enforce(model, side, monitor)?;
            }

            let pull = self.proximal.as_ref().map_or(0.0, |proximal| proximal.pull(self.set.x()));
            self.report(model, pull <= NEGLIGIBLE_PULL, monitor)?;
            if pull <= NEGLIGIBLE_PULL {
                share *= MISS_SHARE;
            } else {
                self.look_ahead(
                    model,
                    round,
                    self.steps_left == steps_left && !has_lost_members,
                    monitor,
                )?;
            }
        }
        Ok(())
    }

    /// The optimum to within rounding, with no monitor. `None` if the sides cannot be met.
    pub(crate) fn solve_closely(
        mut self,
        model: &Model,
        pulse: &mut dyn Pulse,
    ) -> Result<Option<Point>, Halt> {
        let mut steps = 0..STEPS_PER_MEMBER * (self.set.is_taken.len() + 1);
        // The second round refines the first.
        for _ in 0..2 {
            self.set.settle(model, &mut self.point);
            while let Some(side) = self.set.most_violated(model, |_, _| 0.0) {
                self.set.begin_entering(model, side);
                match steps
                    .by_ref()
                    .map(|_| self.set.step(model, side))
                    .find(|&step| step != Step::MadeRoom)
                {
                    Some(Step::Entered) => pulse.beat()?,
                    Some(_) if self.set.is_nearly_met(model, side) => {
                        self.set.is_taken[side.index] = true
                    }
                    _ => return Ok(None),
                }
            }
        }
        self.set.write_point(model, &mut self.point);
        Ok(Some(self.point))
    }

    fn enforce(
        &mut self,
        model: &Model,
        side: Side,
        monitor: &mut dyn PivotMonitor,
    ) -> Result<(), Halt> {
        self.set.begin_entering(model, side);
        loop {
            self.allow_step(model, monitor)?;
            let step = self.set.step(model, side);
            if step == Step::Blocked {
                self.set.write_farkas(side, &mut self.point);
                // If that proves nothing, the side is missed only through rounding.
                self.set.is_taken[side.index] = true;
                return monitor.offer_farkas(&self.point);
            }
            monitor.count_step();
            if monitor.wants_every_iterate() {
                self.report(model, false, monitor)?;
            }
            if step == Step::Entered {
                return Ok(());
            }
        }
    }

    /// After a proximal step that has not converged: it may be a ray, or too short.
    fn look_ahead(
        &mut self,
        model: &Model,
        round: usize,
        is_steady: bool,
        monitor: &mut dyn PivotMonitor,
    ) -> Result<(), Halt> {
        let Some(proximal) = &mut self.proximal else { return Ok(()) };
        if round > 1 {
            monitor.offer_feasible(&self.point);
            self.point.x.iter_mut().zip(&proximal.centre).for_each(|(x, centre)| *x -= centre);
            monitor.offer_ray(&self.point)?;
            if is_steady {
                self.set.extrapolate(model, &self.point.x, &mut self.point.y);
            }
        }
        if round.is_multiple_of(WEAKENING_PERIOD)
            && let Some(root) = proximal.weaken(model)
        {
            self.set.change_root(model, Arc::new(root));
        }
        self.allow_step(model, monitor)?;
        monitor.count_step();
        Ok(())
    }

    fn allow_step(&mut self, model: &Model, monitor: &mut dyn PivotMonitor) -> Result<(), Halt> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Halt)?;
        monitor.allow_step().or_else(|halt| self.report(model, false, monitor).and(Err(halt)))
    }

    fn report(
        &mut self,
        model: &Model,
        converged: bool,
        monitor: &mut dyn PivotMonitor,
    ) -> Result<(), Halt> {
        self.set.write_point(model, &mut self.point);
        monitor.observe(&self.point, Progress::unmeasured(converged))
    }
}

/// The inequalities whose multiplier outweighs the distance to them, as at an interior optimum.
fn leaning_sides<'a>(model: &'a Model, start: &'a Point) -> impl Iterator<Item = Side> + 'a {
    /// A multiplier under this share of the largest belongs to a side that is not reached.
    const TRACE: f64 = 1e-6;
    let multipliers = start.y.iter().chain(&start.z);
    let least = TRACE * multipliers.clone().fold(0.0, |most: f64, m| most.max(m.abs()));
    let leaning = multipliers.enumerate().filter(move |&(index, &multiplier)| {
        let sides = sides(model, index);
        multiplier.abs() > least && sides.side(multiplier).is_finite() && !sides.is_point()
    });
    leaning.map(|(index, multiplier)| Side { index, sign: multiplier.signum() })
}
