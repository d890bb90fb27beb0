//! An iterate, and how far it is from solving the problem.

use super::direction::Direction;
use super::sides::{self, Sides, Step};
use crate::linalg::vector::{axpy, dot, norm_inf};
use crate::presolve::standard::StandardForm;
use crate::problem::model::Point;

pub(super) struct State {
    pub(super) point: Point,
    pub(super) sides: Sides,
    /// The reciprocals of `sides`.
    pub(super) inverses: Sides,
    pub(super) lower_count: usize,
    pub(super) qx: Vec<f64>,
    /// b − Ax
    pub(super) primal_residual: Vec<f64>,
    /// Aᵀy + z − Qx − c
    pub(super) dual_residual: Vec<f64>,
    /// Each side's distance from x, less its gap.
    pub(super) side_residual: Vec<f64>,
}

/// The sizes of an iterate's residuals, in the scaled problem.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measures {
    pub(super) rows: f64,
    pub(super) sides: f64,
    pub(super) dual: f64,
    /// The sum of gap × multiplier, and its mean.
    pub(super) complementarity: f64,
    pub(super) mu: f64,
    pub(super) objective: f64,
    pub(super) dual_objective: f64,
    /// The largest variable, and the largest multiplier or entry of Qx.
    pub(super) primal_size: f64,
    pub(super) dual_size: f64,
}

impl Measures {
    pub(super) fn gap(&self) -> f64 {
        self.complementarity.max((self.objective - self.dual_objective).abs())
    }

    pub(super) fn are_finite(&self) -> bool {
        (self.rows + self.dual + self.complementarity + self.objective + self.dual_objective)
            .is_finite()
    }
}

impl State {
    pub(super) fn zeros(form: &StandardForm) -> Self {
        let count = form.lower.len() + form.upper.len();
        Self {
            point: Point::zeros(&form.a),
            sides: Sides::zeros(count),
            inverses: Sides::zeros(count),
            lower_count: form.lower.len(),
            qx: vec![0.0; form.c.len()],
            primal_residual: vec![0.0; form.b.len()],
            dual_residual: vec![0.0; form.c.len()],
            side_residual: vec![0.0; count],
        }
    }

    /// Brings `point.z`, the inverses and the residuals up to date.
    pub(super) fn measure(&mut self, form: &StandardForm) -> Measures {
        let (Point { x, y, z }, Sides { gaps, duals }) = (&mut self.point, &self.sides);
        sides::invert(&mut self.inverses, &self.sides);
        z.fill(0.0);
        sides::add_to_variables(z, duals, form.lower.len());
        form.q.multiply(x, &mut self.qx);
        form.a.multiply_both(x, y, &mut self.primal_residual, &mut self.dual_residual);
        self.primal_residual.iter_mut().zip(&form.b).for_each(|(r, b)| *r = b - *r);
        for ((r, z), (qx, c)) in
            self.dual_residual.iter_mut().zip(&*z).zip(self.qx.iter().zip(&form.c))
        {
            *r += z - qx - c;
        }
        sides::distances(&mut self.side_residual, x, &form.lower, &form.upper);
        for (r, gap) in self.side_residual.iter_mut().zip(gaps) {
            // Next to a large gap, what is left is rounding.
            *r = if (*r - gap).abs() > 4.0 * f64::EPSILON * gap { *r - gap } else { 0.0 };
        }

        let (half_xqx, complementarity) = (0.5 * dot(x, &self.qx), dot(gaps, duals));
        let (lower, upper) = duals.split_at(form.lower.len());
        Measures {
            rows: norm_inf(&self.primal_residual),
            sides: norm_inf(&self.side_residual),
            dual: norm_inf(&self.dual_residual),
            complementarity,
            mu: complementarity / gaps.len().max(1) as f64,
            objective: dot(&form.c, x) + half_xqx,
            dual_objective: dot(&form.b, y) + dot(&form.lower, lower)
                - dot(&form.upper, upper)
                - half_xqx,
            primal_size: norm_inf(x),
            dual_size: norm_inf(y).max(norm_inf(z)).max(norm_inf(&self.qx)),
        }
    }

    pub(super) fn advance(&mut self, direction: &Direction, step: Step) {
        let (dx, minus_dy) = direction.solution.split_at(self.point.x.len());
        axpy(&mut self.point.x, step.primal, dx);
        axpy(&mut self.sides.gaps, step.primal, &direction.sides.gaps);
        axpy(&mut self.point.y, -step.dual, minus_dy);
        axpy(&mut self.sides.duals, step.dual, &direction.sides.duals);
    }
}
