//! The monitor of an attempt: carries each candidate back to the original problem, and checks it.

use std::fmt;

use super::attempt::{Goal, Run};
use super::findings::{Findings, Rank};
use super::plan::Plan;
use crate::certify::Assessment;
use crate::linalg::{Halt, Pulse};
use crate::methods::{Monitor, PivotMonitor, Progress};
use crate::presolve::standard::StandardForm;
use crate::presolve::{Effort, Undo};
use crate::problem::model::{Meaning, Model, Point};
use crate::problem::solution::Counts;

/// Iterates that the check may refuse before crossover takes over, where it can.
const MOST_REFUSALS: usize = 4;

/// The way from a method's variables back to the user's.
pub(super) struct Lift<'a> {
    /// Absent if the method reports in the reduced model's own variables.
    form: Option<&'a StandardForm>,
    undo: &'a Undo,
    reduced: Point,
    whole: Point,
}

impl<'a> Lift<'a> {
    pub(super) fn new(
        whole: &Model,
        reduced: &Model,
        undo: &'a Undo,
        form: Option<&'a StandardForm>,
    ) -> Self {
        Self { form, undo, reduced: Point::zeros(&reduced.a), whole: Point::zeros(&whole.a) }
    }
}

/// Without a lift, the method works on the model itself.
fn apply(lift: &mut Option<Lift>, point: &Point, original: &mut Point, meaning: Meaning) {
    let Some(lift) = lift else { return original.copy_from(point) };
    let reduced = lift.form.map_or(point, |form| {
        form.restore(point, &mut lift.reduced);
        &lift.reduced
    });
    lift.undo.restore(reduced, &mut lift.whole, meaning);
    original.copy_from(&lift.whole);
}

pub(super) struct Referee<'r, 'l, 'a, 'h> {
    run: &'r mut Run<'a, 'h>,
    goal: Goal,
    plan: Plan,
    lift: Option<Lift<'l>>,
    /// The best iterate by the method's own measures. It is checked only if the attempt fails.
    fallback: Point,
    fallback_rank: Rank,
    has_reached_goal: bool,
    last_step: usize,
    refusals: usize,
}

impl<'r, 'l, 'a, 'h> Referee<'r, 'l, 'a, 'h> {
    pub(super) fn new(
        run: &'r mut Run<'a, 'h>,
        goal: Goal,
        plan: Plan,
        lift: Option<Lift<'l>>,
    ) -> Self {
        let fallback = match &lift {
            Some(Lift { form: Some(form), .. }) => Point::zeros(&form.a),
            Some(lift) => lift.reduced.clone(),
            None => Point::default(),
        };
        let last_step = run.watch.iterations.saturating_add(plan.budget);
        Self {
            run,
            goal,
            plan,
            lift,
            fallback,
            last_step,
            fallback_rank: Rank::Unusable,
            has_reached_goal: false,
            refusals: 0,
        }
    }

    /// Leaves the user's view of an iterate in the candidate.
    fn assess(&mut self, point: &Point) -> Assessment {
        let findings = &mut self.run.findings;
        if self.goal == Goal::Ray {
            findings.candidate.copy_from(&findings.best);
        } else {
            apply(&mut self.lift, point, &mut findings.candidate, Meaning::Point);
        }
        findings.assess_candidate()
    }

    /// Tells whether the candidate, which is this iterate, reaches the goal.
    fn reaches_goal(&mut self, point: &Point, assessment: Assessment, progress: Progress) -> bool {
        let findings = &mut self.run.findings;
        let is_least_violation = progress.converged && self.goal == Goal::Feasibility;
        // A huge point counts only where the search for feasibility, starting small, had to go there.
        let is_credible = !assessment.may_hide_violation
            || (is_least_violation && !self.plan.careful && !assessment.has_real_violation);
        if assessment.is_feasible() && is_credible && (progress.feasible || is_least_violation) {
            findings.confirm_feasible(assessment, self.goal == Goal::Feasibility);
        }
        match self.goal {
            Goal::Optimum => progress.converged && findings.try_optimum(assessment),
            Goal::Feasibility if findings.feasible => true,
            _ if !progress.converged && !progress.feasible => false,
            goal => {
                apply(&mut self.lift, point, findings.proof(), Meaning::Point);
                if goal == Goal::Ray { findings.try_ray() } else { findings.try_farkas() }
            }
        }
    }

    fn halt_if(
        &mut self,
        direction: &Point,
        proves: fn(&mut Findings<'a>) -> bool,
    ) -> Result<(), Halt> {
        apply(&mut self.lift, direction, self.run.findings.proof(), Meaning::Direction);
        if self.goal == Goal::Optimum && proves(&mut self.run.findings) {
            Err(Halt)
        } else {
            Ok(())
        }
    }

    /// Tells whether the last iterate reached the goal.
    pub(super) fn finish(mut self) -> bool {
        if !self.run.findings.have_verdict() && self.fallback_rank < Rank::Unusable {
            let fallback = std::mem::take(&mut self.fallback);
            let assessment = self.assess(&fallback);
            self.run.findings.consider_candidate(
                assessment,
                matches!(self.fallback_rank, Rank::Infeasible(_)) && self.run.findings.monotone,
            );
        }
        self.has_reached_goal
    }
}

impl Pulse for Referee<'_, '_, '_, '_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.run.watch.beat()
    }

    fn lack_memory(&mut self, bytes: f64) {
        self.run.watch.lack_memory(bytes);
    }
}

impl PivotMonitor for Referee<'_, '_, '_, '_> {
    fn allow_step(&mut self) -> Result<(), Halt> {
        self.run.watch.allow_pivot()?;
        if self.run.watch.iterations < self.last_step { Ok(()) } else { Err(Halt) }
    }

    fn count_step(&mut self) {
        self.run.watch.iterations += 1;
    }

    fn wants_every_iterate(&self) -> bool {
        self.run.watch.has_callback()
    }

    fn wants_vertex(&self) -> bool {
        self.goal == Goal::Optimum && self.plan.effort == Effort::None
    }

    fn offer_feasible(&mut self, point: &Point) {
        let assessment = self.assess(point);
        if assessment.is_feasible() && !assessment.may_hide_violation {
            self.run.findings.confirm_feasible(assessment, true);
        }
    }

    fn observe(&mut self, point: &Point, progress: Progress) -> Result<(), Halt> {
        // What a callback has seen may be asked for. The log changes nothing.
        let counts = progress.converged
            || self.lift.is_none()
            || self.run.watch.has_callback()
            || (self.run.findings.monotone && !progress.cheaper_than_a_check);
        let in_phase_one = self.run.findings.monotone && !progress.feasible;
        let is_shown = self.run.watch.wants_iterate();
        if counts || is_shown {
            let assessment = self.assess(point);
            // An optimum replaces the best point anyway.
            if counts
                && (self.run.findings.monotone
                    || !(progress.converged
                        && assessment.is_optimal()
                        && self.goal == Goal::Optimum))
            {
                self.run.findings.consider_candidate(assessment, in_phase_one);
            }
            self.has_reached_goal = counts && self.reaches_goal(point, assessment, progress);
            if is_shown {
                self.run.show(assessment);
            }
            if self.has_reached_goal {
                return Err(Halt);
            }
        }
        let Progress { primal, dual, gap, objective, .. } = progress;
        let rank = if in_phase_one {
            Rank::Infeasible(primal)
        } else {
            self.run.findings.rank(primal, primal.max(dual).max(gap), objective)
        };
        if rank <= self.fallback_rank && self.lift.is_some() {
            self.fallback_rank = rank;
            self.fallback.copy_from(point);
        }
        self.beat()
    }
}

impl Monitor for Referee<'_, '_, '_, '_> {
    fn report(&mut self, point: &Point, progress: Progress) -> Result<(), Halt> {
        self.run.watch.iterations += usize::from(!progress.is_start);
        self.observe(point, progress)?;
        self.refusals += usize::from(progress.converged && self.goal == Goal::Optimum);
        if self.plan.hands_over
            && self.refusals >= MOST_REFUSALS
            && self.run.findings.is_near_a_vertex()
        {
            return Err(Halt);
        }
        self.allow_step()
    }

    fn offer_farkas(&mut self, direction: &Point) -> Result<(), Halt> {
        self.halt_if(direction, Findings::try_farkas)
    }

    fn offer_ray(&mut self, direction: &Point) -> Result<(), Halt> {
        self.halt_if(direction, Findings::try_ray)
    }

    fn note(&mut self, text: fmt::Arguments) {
        self.run.watch.note(text);
    }

    fn counts(&mut self) -> &mut Counts {
        &mut self.run.counts
    }
}
