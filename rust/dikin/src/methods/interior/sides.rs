//! The finite bounds as one list: the lower ones, then the upper ones.
//!
//! Each side has a gap (its distance from x, once feasible) and a multiplier. Both stay positive.

use multiversion::multiversion;

use crate::linalg::vector::{larger, reduce};

/// A value for each gap and each multiplier: an iterate, or a change to one.
pub(crate) struct Sides {
    pub(crate) gaps: Vec<f64>,
    pub(crate) duals: Vec<f64>,
}

/// Step lengths for the primal and the dual variables.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub(crate) primal: f64,
    pub(crate) dual: f64,
}

impl Step {
    pub(crate) fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self { primal: f(self.primal), dual: f(self.dual) }
    }

    pub(crate) fn total(self) -> f64 {
        self.primal + self.dual
    }

    pub(crate) fn shorter(self) -> f64 {
        self.primal.min(self.dual)
    }
}

impl Sides {
    pub(crate) fn zeros(count: usize) -> Self {
        Self { gaps: vec![0.0; count], duals: vec![0.0; count] }
    }

    pub(crate) fn len(&self) -> usize {
        self.gaps.len()
    }
}

/// Adds the values of the lower sides to their variables, and subtracts those of the upper ones.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn add_to_variables(variables: &mut [f64], values: &[f64], lower_count: usize) {
    let (lower, upper) = values.split_at(lower_count);
    variables.iter_mut().zip(lower).for_each(|(sum, value)| *sum += value);
    variables.iter_mut().zip(upper).for_each(|(sum, value)| *sum -= value);
}

/// The change of each gap when x changes by `dx`.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn spread(out: &mut [f64], dx: &[f64], lower_count: usize) {
    let (lower, upper) = out.split_at_mut(lower_count);
    lower.copy_from_slice(&dx[..lower_count]);
    upper.iter_mut().zip(dx).for_each(|(out, dx)| *out = -dx);
}

/// How far x is inside each side: x − lower, then upper − x.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn distances(out: &mut [f64], x: &[f64], lower: &[f64], upper: &[f64]) {
    let (below, above) = out.split_at_mut(lower.len());
    below.iter_mut().zip(x).zip(lower).for_each(|((out, x), lower)| *out = x - lower);
    above.iter_mut().zip(x).zip(upper).for_each(|((out, x), upper)| *out = upper - x);
}

#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn invert(inverses: &mut Sides, sides: &Sides) {
    inverses.gaps.iter_mut().zip(&sides.gaps).for_each(|(inverse, gap)| *inverse = 1.0 / gap);
    inverses.duals.iter_mut().zip(&sides.duals).for_each(|(inverse, dual)| *inverse = 1.0 / dual);
}

/// Θ: the sum of multiplier / gap over each variable's sides.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn scaling(theta: &mut [f64], duals: &[f64], inverse_gaps: &[f64], lower_count: usize) {
    theta.fill(0.0);
    for span in [0..lower_count, lower_count..duals.len()] {
        let ratios = duals[span.clone()].iter().zip(&inverse_gaps[span]);
        theta.iter_mut().zip(ratios).for_each(|(theta, (dual, inverse))| *theta += dual * inverse);
    }
}

/// The change of each gap that removes its residual when x changes by `dx`.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn gap_change(out: &mut [f64], residual: &[f64], dx: &[f64], lower_count: usize) {
    let (lower, upper) = out.split_at_mut(lower_count);
    lower.iter_mut().zip(residual).zip(dx).for_each(|((out, r), dx)| *out = r + dx);
    upper.iter_mut().zip(&residual[lower_count..]).zip(dx).for_each(|((out, r), dx)| *out = r - dx);
}

/// Adds to `target` what would bring each product into the band. A large product does not block a
/// step, so it is lowered by no more than the band's top.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn recentre(out: &mut [f64], target: &[f64], products: &[f64], band: (f64, f64)) {
    let (least, most) = band;
    for ((out, target), product) in out.iter_mut().zip(target).zip(products) {
        let excess = -larger(-most, -larger(0.0, product - most));
        *out = target + larger(0.0, least - product) - excess;
    }
}

/// The steps along `change` at which the first gap and the first multiplier reach zero.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn to_boundary(inverses: &Sides, change: &Sides) -> Step {
    Step {
        primal: 1.0 / reduce(&inverses.gaps, &change.gaps, |inverse, d| -d * inverse, larger),
        dual: 1.0 / reduce(&inverses.duals, &change.duals, |inverse, d| -d * inverse, larger),
    }
}

/// gap × multiplier of each side after a step.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn products_after(out: &mut [f64], sides: &Sides, change: &Sides, step: Step) {
    let gaps = sides.gaps.iter().zip(&change.gaps).map(|(gap, d)| gap + step.primal * d);
    let duals = sides.duals.iter().zip(&change.duals).map(|(dual, d)| dual + step.dual * d);
    out.iter_mut().zip(gaps.zip(duals)).for_each(|(out, (gap, dual))| *out = gap * dual);
}

/// out = (target − multiplier × shift) / gap: the change of a multiplier when its gap changes by
/// `shift` and their product by `target`.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn dual_change(
    out: &mut [f64],
    target: &[f64],
    shift: &[f64],
    duals: &[f64],
    inverse_gaps: &[f64],
) {
    let terms = target.iter().zip(shift).zip(duals.iter().zip(inverse_gaps));
    for (out, ((target, shift), (dual, inverse))) in out.iter_mut().zip(terms) {
        *out = (target - dual * shift) * inverse;
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn mean(values: &[f64]) -> f64 {
    reduce(values, values, |value, _| value, |a, b| a + b) / values.len().max(1) as f64
}
