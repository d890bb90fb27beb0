//! The plane of the two factors.

use nalgebra::Vector2;

use crate::linalg::vector::{dot, dot_with_size, norm_inf, scale};
use crate::problem::model::Interval;

/// The share of its terms under which a sum counts as zero.
const CANCELLATION: f64 = 1e-11;

pub(super) type Pair = Vector2<f64>;

/// u = cᵀx + α and v = dᵀx + β.
pub(crate) struct Factors {
    pub(crate) slopes: [Vec<f64>; 2],
    pub(crate) constants: [f64; 2],
}

impl Factors {
    pub(crate) fn at(&self, x: &[f64]) -> Pair {
        Pair::from_fn(|k, _| dot(&self.slopes[k], x) + self.constants[k])
    }

    /// The same, with a factor that is only rounding as zero.
    pub(crate) fn cleanly_at(&self, x: &[f64]) -> Pair {
        Pair::from_fn(|k, _| self.clean_dot(k, x, self.constants[k]))
    }

    /// How the factors change along a direction. A change that is only rounding is zero.
    pub(super) fn along(&self, direction: &[f64]) -> Pair {
        Pair::from_fn(|k, _| self.clean_dot(k, direction, 0.0))
    }

    fn clean_dot(&self, k: usize, x: &[f64], constant: f64) -> f64 {
        let (value, size) = dot_with_size(&self.slopes[k], x);
        if (value + constant).abs() > CANCELLATION * (size + constant.abs()) {
            value + constant
        } else {
            0.0
        }
    }

    /// Whether the product grows without end from `x` along a ray.
    pub(super) fn grows(&self, x: &[f64], ray: &[f64]) -> bool {
        best_on_line(self.cleanly_at(x), self.along(ray), f64::INFINITY).1 == f64::INFINITY
    }

    /// The values that each factor can take within the bounds alone.
    pub(super) fn ranges(&self, bounds: &[Interval]) -> [Interval; 2] {
        [0, 1].map(|k| {
            let least = |sign: f64| {
                bounds.iter().zip(&self.slopes[k]).map(|(b, a)| b.support(sign * a)).sum::<f64>()
            };
            Interval::new(least(1.0), -least(-1.0)).plus(self.constants[k])
        })
    }

    /// Sets the costs whose minimum is the furthest point in this direction. Their largest is one,
    /// so that tolerances mean the same for all. Returns what they were divided by.
    pub(crate) fn write_costs(&self, direction: Pair, costs: &mut [f64]) -> f64 {
        for (cost, (c, d)) in costs.iter_mut().zip(self.slopes[0].iter().zip(&self.slopes[1])) {
            let (first, second) = (direction.x * c, direction.y * d);
            let has_cancelled = (first + second).abs() <= CANCELLATION * first.abs();
            *cost = if has_cancelled { 0.0 } else { -(first + second) };
        }
        let unit = Some(norm_inf(costs)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        scale(costs, unit.recip());
        unit
    }
}

/// The t from 0 to `end` with the largest product at `start` + t × `rate`, and that product.
pub(super) fn best_on_line(start: Pair, rate: Pair, end: f64) -> (f64, f64) {
    let (curvature, slope) = (rate.product(), start.x * rate.y + start.y * rate.x);
    let t = if curvature < 0.0 {
        (-0.5 * slope / curvature).clamp(0.0, end)
    } else if slope > 0.0 || (curvature > 0.0 && slope + curvature * end > 0.0) {
        end
    } else {
        0.0
    };
    (t, if t.is_finite() { (start + t * rate).product() } else { f64::INFINITY })
}

/// Whether the cone between these two holds a direction that raises both coordinates. The first
/// lowers the second coordinate, and the second the first.
pub(super) fn span_a_rise(south_east: Pair, north_west: Pair) -> bool {
    south_east.perp(&north_west) > CANCELLATION.sqrt() * south_east.x * north_west.y
}
