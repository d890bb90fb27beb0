//! The simplex method under a monitor.

use super::{MOST_REFUSALS, Onlooker, Outcome, Vertex};
use crate::linalg::{Halt, Pulse};
use crate::methods::{PivotMonitor, Progress};
use crate::problem::basis::Basis;
use crate::problem::methods::SimplexVariant;
use crate::problem::model::Point;

/// A report reads the whole problem, so unless each is wanted their number of pivots grows by this.
const REPORT_GROWTH: usize = 2;
const FIRST_REPORT: usize = 50;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Start<'a> {
    Cold,
    /// From the basis that the vertex holds.
    Kept,
    Basis(&'a Basis),
    /// With the members that are likely to be basic, if they are known.
    Point(&'a Point, Option<&'a [bool]>),
}

/// Pivots until the monitor or `most_work` halts the method. Returns `Ok` only when it is stuck. `point` is
/// left at the last report.
pub(crate) fn run(
    vertex: &mut Vertex,
    variant: SimplexVariant,
    start: Start,
    most_work: usize,
    point: &mut Point,
    monitor: &mut dyn PivotMonitor,
) -> Result<(), Halt> {
    (vertex.pivots, vertex.factorizations, vertex.work) = (0, 0, 0);
    let mut reporter = Reporter { monitor, point, most_work, next_report: FIRST_REPORT };
    let outcome = reporter.pursue(vertex, variant, start);
    vertex.add_counts(reporter.monitor.counts());
    outcome
}

struct Reporter<'a> {
    monitor: &'a mut dyn PivotMonitor,
    point: &'a mut Point,
    most_work: usize,
    next_report: usize,
}

impl Reporter<'_> {
    fn pursue(
        &mut self,
        vertex: &mut Vertex,
        variant: SimplexVariant,
        start: Start,
    ) -> Result<(), Halt> {
        match start {
            Start::Cold => self.report_start(vertex)?,
            Start::Kept => {}
            Start::Basis(basis) => vertex.start_from_basis(basis, self)?,
            Start::Point(point, basic) => {
                let pushes = vertex.cross_over(point, basic, self)?;
                self.monitor.counts().add("pushes", pushes);
            }
        }
        for _ in 0..MOST_REFUSALS {
            let outcome = self.find_vertex(vertex, variant).inspect_err(|_| {
                // The limit that halted the method halts this report too.
                let _ = self.report(vertex, vertex.progress());
            })?;
            let converged = outcome == Outcome::Optimal;
            match outcome {
                Outcome::Optimal | Outcome::Stuck => {
                    self.report(vertex, Progress { converged, ..vertex.progress() })?
                }
                Outcome::Infeasible(member) => {
                    vertex.write_farkas(member, self.point);
                    self.monitor.offer_farkas(self.point)?;
                }
                Outcome::Unbounded(member) => {
                    vertex.write_point(self.point);
                    self.monitor.offer_feasible(self.point);
                    vertex.write_ray(member, self.point);
                    self.monitor.offer_ray(self.point)?;
                }
            }
            if !vertex.try_harder(outcome) {
                break;
            }
        }
        Ok(())
    }

    fn report_start(&mut self, vertex: &mut Vertex) -> Result<(), Halt> {
        let (columns, rows) = vertex.x.split_at_mut(vertex.form.columns());
        vertex.form.a.multiply(columns, rows);
        vertex.reduced_costs.copy_from_slice(&vertex.costs);
        self.report(vertex, vertex.progress())
    }

    /// An optimal basis can leave a free variable out, and is then no vertex yet.
    fn find_vertex(
        &mut self,
        vertex: &mut Vertex,
        variant: SimplexVariant,
    ) -> Result<Outcome, Halt> {
        let outcome = vertex.optimize(variant, self)?;
        if outcome == Outcome::Optimal
            && self.monitor.wants_vertex()
            && vertex.push_variables(self)? > 0
        {
            return vertex.optimize(SimplexVariant::Auto, self);
        }
        Ok(outcome)
    }

    fn report(&mut self, vertex: &Vertex, progress: Progress) -> Result<(), Halt> {
        vertex.write_point(self.point);
        self.monitor.observe(self.point, progress)
    }
}

impl Pulse for Reporter<'_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.monitor.beat()
    }
}

impl Onlooker for Reporter<'_> {
    fn before_pivot(&mut self) -> Result<(), Halt> {
        self.monitor.allow_step()
    }

    fn after_pivot(&mut self, vertex: &Vertex) -> Result<(), Halt> {
        self.monitor.count_step();
        if self.monitor.wants_every_iterate() || vertex.pivots >= self.next_report {
            self.next_report = REPORT_GROWTH * vertex.pivots;
            self.report(vertex, vertex.progress())?;
        }
        if vertex.work > self.most_work { Err(Halt) } else { Ok(()) }
    }
}
