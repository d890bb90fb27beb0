//! Solves a product problem: runs a method, and keeps the best point that passes its check.

use nalgebra::Vector2;

use super::attempt::Size;
use super::hooks::Hooks;
use super::solve_with;
use super::watch::Watch;
use crate::certify::Examiner;
use crate::linalg::{Halt, Pulse};
use crate::methods::product::{Audience, Ending, Factors, image, separable};
use crate::methods::simplex::{Onlooker, Series, Verdict};
use crate::problem::Problem;
use crate::problem::basis::Basis;
use crate::problem::error::Error;
use crate::problem::methods::Method;
use crate::problem::model::{Model, Point};
use crate::problem::product::ProductProblem;
use crate::problem::settings::Settings;
use crate::problem::solution::{Errors, Iterate, Solution, Status};

/// Solves a product problem, globally unless the method is [`Method::Separable`].
pub fn solve_product(
    problem: &ProductProblem,
    settings: &Settings,
    hooks: Hooks,
) -> Result<Solution, Error> {
    let (first, method) = (problem.first(), choose_method(settings)?);
    settings.validate(&first.model)?;
    // The stored objective is the first factor as it would be minimized.
    let factors = Factors {
        slopes: [first.model.c.iter().map(|c| -c).collect(), problem.d().to_vec()],
        constants: [-first.model.offset, problem.beta()],
    };
    let mut keeper = Keeper {
        first,
        factors: &factors,
        examiner: Examiner::new(&first.model, settings.tolerance()),
        watch: Watch::new(settings, hooks),
        threads: settings.threads,
        candidate: Point::zeros(&first.model.a),
        best: None,
        bound: f64::INFINITY,
        counts_start: method != Method::Separable,
    };
    keeper.watch.note(format_args!("A product over {}", Size(&first.model)));
    if first.model.has_crossed_sides() {
        return Ok(keeper.watch.solution(Status::Infeasible, method));
    }
    settings.x0.iter().for_each(|x0| keeper.offer(x0));

    let mut series = Series::new(first.model.clone(), settings.tolerance());
    let ending = if method == Method::Separable {
        let directions = [Vector2::x(), -first.sense(1.0) * Vector2::y()];
        separable::run(&factors, directions, &mut series, &mut keeper)
    } else {
        image::run(&factors, &mut series, settings.tol, &mut keeper)
    };
    let mut solution = keeper.conclude(ending.unwrap_or(Ending::Undecided), method, &mut series);
    series.vertex.add_counts(&mut solution.counts);
    Ok(solution)
}

fn choose_method(settings: &Settings) -> Result<Method, Error> {
    if settings.vertex || settings.basis.is_some() {
        let argument = if settings.vertex { "vertex" } else { "basis" };
        return Err(Error::invalid(argument, "the optimum of a product can lie inside an edge"));
    }
    match settings.method {
        Method::Auto | Method::Image => Ok(Method::Image),
        Method::Separable if settings.x0.is_some() => {
            Err(Error::invalid("x0", "separable starts at the best vertex for the first factor"))
        }
        Method::Separable => Ok(Method::Separable),
        other => Err(Error::invalid(
            "method",
            format!("{other} cannot solve a product: use auto or separable"),
        )),
    }
}

struct Best {
    x: Vec<f64>,
    product: f64,
    violation: f64,
}

/// Its values are those of the product as it is maximized.
struct Keeper<'a, 'h> {
    first: &'a Problem,
    factors: &'a Factors,
    examiner: Examiner<'a>,
    watch: Watch<'h>,
    threads: Option<usize>,
    candidate: Point,
    best: Option<Best>,
    bound: f64,
    /// Whether the next report ends an iteration. The paper numbers its first vertex zero.
    counts_start: bool,
}

impl Keeper<'_, '_> {
    fn in_sense(&self, value: f64) -> f64 {
        self.first.sense(0.0 - value)
    }

    fn users_bound(&self) -> Option<f64> {
        self.bound.is_finite().then(|| self.in_sense(self.bound))
    }

    fn conclude(mut self, ending: Ending, method: Method, series: &mut Series) -> Solution {
        let (status, certificate) = match ending {
            Ending::Infeasible(y) if self.best.is_none() => (Status::Infeasible, Some(y)),
            Ending::Unbounded { x, ray } => {
                self.best = None;
                self.offer(&x);
                if self.best.is_some() {
                    (Status::Unbounded, Some(ray))
                } else {
                    (Status::Inaccurate, None)
                }
            }
            Ending::Bounded(bound) if self.best.is_some() => {
                self.bound = bound;
                (Status::Optimal, None)
            }
            Ending::Feasible if self.best.is_some() => (Status::Feasible, None),
            _ => (self.watch.ending.unwrap_or(Status::Inaccurate), None),
        };
        let multipliers = (status == Status::Optimal).then(|| self.multipliers(series)).flatten();
        let mut solution = Solution { certificate, ..self.watch.solution(status, method) };
        if let Some(best) = &self.best {
            (solution.x, solution.feasible) = (Some(best.x.clone()), true);
            (solution.objective, solution.bound) =
                (Some(self.in_sense(best.product)), self.users_bound());
        }
        if let Some((point, errors)) = multipliers {
            (solution.y, solution.z, solution.errors) =
                (Some(point.y), Some(point.z), Some(errors));
        }
        solution
    }

    /// Those of the LP whose costs are the gradient at the best point.
    fn multipliers(&mut self, series: &mut Series) -> Option<(Point, Errors)> {
        let best = self.best.as_ref()?;
        let unit =
            self.factors.write_costs(self.factors.cleanly_at(&best.x).yx(), &mut series.model.c);
        series.solve(&mut self.watch).ok().filter(|&verdict| verdict == Verdict::Optimal)?;
        let dual = unit * series.assess().errors.dual;
        let mut point = series.point.clone();
        point.y.iter_mut().chain(&mut point.z).for_each(|m| *m = self.first.sense(unit * *m));
        Some((point, Errors { primal: best.violation, dual, gap: self.bound - best.product }))
    }
}

impl Pulse for Keeper<'_, '_> {
    fn beat(&mut self) -> Result<(), Halt> {
        self.watch.beat()
    }
}

impl Onlooker for Keeper<'_, '_> {
    fn interior_basis(&mut self, model: &Model) -> Option<Basis> {
        let settings = Settings { vertex: true, threads: self.threads, ..Settings::default() };
        let hooks = Hooks::default().interrupt(|| self.watch.beat().is_err());
        solve_with(&Problem::from_model(model.clone()), &settings, hooks).ok()?.basis
    }
}

impl Audience for Keeper<'_, '_> {
    fn offer(&mut self, x: &[f64]) {
        self.candidate.x.copy_from_slice(x);
        let assessment = self.examiner.assess(&mut self.candidate);
        let product = self.factors.at(&self.candidate.x).product();
        if assessment.is_feasible() && product.is_finite() && product > self.best() {
            self.best = Some(Best {
                x: self.candidate.x.clone(),
                product,
                violation: assessment.errors.primal,
            });
        }
    }

    fn best(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.product)
    }

    fn report(&mut self, bound: f64) -> Result<(), Halt> {
        self.bound = self.bound.min(bound);
        self.watch.iterations += usize::from(std::mem::replace(&mut self.counts_start, true));
        if let Some(best) = self.best.as_ref().filter(|_| self.watch.wants_iterate()) {
            let iterate = Iterate {
                iteration: self.watch.iterations,
                x: &best.x,
                objective: self.in_sense(best.product),
                feasible: true,
                bound: self.users_bound(),
            };
            self.watch.show(
                &iterate,
                Errors { primal: best.violation, dual: f64::NAN, gap: self.bound - best.product },
            );
        }
        self.beat()
    }

    fn allow_step(&mut self) -> Result<(), Halt> {
        self.watch.allow_step()
    }
}
