//! The damped BFGS estimate of the Lagrangian's Hessian.

use nalgebra::{DMatrix, DVector};

/// Powell's damping: a step is given at least this share of the curvature that was expected.
const LEAST_CURVATURE: f64 = 0.2;
/// What a function that is all but linear shows of its curvature is mostly rounding.
const LEAST_RESCALE: f64 = 1e-4;

pub(super) struct Metric {
    pub(super) matrix: DMatrix<f64>,
    /// Whether it is a multiple of the identity.
    is_fresh: bool,
}

impl Metric {
    pub(super) fn new(n: usize, curvature: f64) -> Self {
        Self { matrix: DMatrix::identity(n, n) * curvature, is_fresh: true }
    }

    /// Forgets all but its mean curvature. Tells whether that is a change.
    pub(super) fn reset(&mut self) -> bool {
        let (n, was_fresh) = (self.matrix.nrows(), self.is_fresh);
        *self = Self::new(n, self.matrix.trace() / n as f64);
        !was_fresh
    }

    /// A function without weight can still cut steps short, again and again. This adds so much of
    /// the `bend` of its gradient to `change` that the metric keeps its curvature along the step.
    pub(super) fn stiffen(
        &self,
        step: &DVector<f64>,
        change: &mut DVector<f64>,
        bend: DVector<f64>,
    ) {
        let weight = (step.dot(&(&self.matrix * step)) - step.dot(change)) / step.dot(&bend);
        if weight.is_normal() && weight > 0.0 && step.dot(&bend) > 0.0 {
            change.axpy(weight, &bend, 1.0);
        }
    }

    /// After a `step` that changed the Lagrangian's gradient by `change`.
    pub(super) fn update(&mut self, step: &DVector<f64>, mut change: DVector<f64>) {
        let seen = step.dot(&change);
        if self.is_fresh && seen > 0.0 {
            let least = LEAST_RESCALE * self.matrix[(0, 0)];
            self.matrix.fill_diagonal((seen / step.norm_squared()).max(least));
        }
        let image = &self.matrix * step;
        let expected = step.dot(&image);
        if !(expected.is_normal() && expected > 0.0 && seen.is_finite()) {
            return;
        }
        if seen < LEAST_CURVATURE * expected {
            let share = (1.0 - LEAST_CURVATURE) * expected / (expected - seen);
            change.axpy(1.0 - share, &image, share);
        }
        self.matrix.ger(step.dot(&change).recip(), &change, &change, 1.0);
        self.matrix.ger(-expected.recip(), &image, &image, 1.0);
        self.is_fresh = false;
    }
}
