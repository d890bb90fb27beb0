//! Forward and back substitution with a factored panel, four columns at a time.

use multiversion::multiversion;

use super::subtract;
use crate::linalg::vector::reduce;

/// Forward substitution with a factored panel. `x` has an entry for each of its first rows, at
/// least those of the diagonal block.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn forward(values: &[f64], inverses: &[f64], x: &mut [f64]) {
    let (height, end) = (values.len() / inverses.len().max(1), x.len());
    let below = |j: usize, row: usize| &values[j * height + row..j * height + end];
    let blocked = inverses.len() / 4 * 4;
    for j in (0..blocked).step_by(4) {
        let mut weights = [0.0; 4];
        for k in 0..4 {
            weights[k] = x[j + k] * inverses[j + k];
            for i in k + 1..4 {
                x[j + i] -= weights[k] * values[(j + k) * height + j + i];
            }
        }
        let row = j + 4;
        let sources = [below(j, row), below(j + 1, row), below(j + 2, row), below(j + 3, row)];
        subtract(&mut x[row..], sources, weights);
    }
    for j in blocked..inverses.len() {
        let weight = x[j] * inverses[j];
        subtract(&mut x[j + 1..], [below(j, j + 1)], [weight]);
    }
}

/// The pivots and the back substitution that follow `forward`.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn backward(values: &[f64], inverses: &[f64], x: &mut [f64]) {
    let (height, end) = (values.len() / inverses.len().max(1), x.len());
    let below = |j: usize, row: usize| &values[j * height + row..j * height + end];
    let blocked = inverses.len() / 4 * 4;
    for j in (blocked..inverses.len()).rev() {
        let known = reduce(below(j, j + 1), &x[j + 1..], |a, b| a * b, |a, b| a + b);
        x[j] = (x[j] - known) * inverses[j];
    }
    for j in (0..blocked).step_by(4).rev() {
        let row = j + 4;
        let columns = [below(j, row), below(j + 1, row), below(j + 2, row), below(j + 3, row)];
        let mut known = four_dots(columns, &x[row..]);
        for k in (0..4).rev() {
            for i in k + 1..4 {
                known[k] += values[(j + k) * height + j + i] * x[j + i];
            }
            x[j + k] = (x[j + k] - known[k]) * inverses[j + k];
        }
    }
}

/// What `forward` would do to the rows from `top` on, given its result `x` on the diagonal block.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn forward_rows(
    values: &[f64],
    inverses: &[f64],
    x: &[f64],
    top: usize,
    rows: &mut [f64],
) {
    let (height, blocked) = (values.len() / inverses.len().max(1), inverses.len() / 4 * 4);
    let (run, weight) = (|j: usize| &values[j * height + top..], |j: usize| x[j] * inverses[j]);
    for j in (0..blocked).step_by(4) {
        subtract(
            rows,
            [run(j), run(j + 1), run(j + 2), run(j + 3)],
            [weight(j), weight(j + 1), weight(j + 2), weight(j + 3)],
        );
    }
    for j in blocked..inverses.len() {
        subtract(rows, [run(j)], [weight(j)]);
    }
}

/// Takes the `known` rows from `top` on out of `x`, which `backward` then finishes without them.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn backward_rows(values: &[f64], x: &mut [f64], top: usize, known: &[f64]) {
    let (height, blocked) = (values.len() / x.len().max(1), x.len() / 4 * 4);
    let run = |j: usize| &values[j * height + top..][..known.len()];
    for j in (0..blocked).step_by(4) {
        let sums = four_dots([run(j), run(j + 1), run(j + 2), run(j + 3)], known);
        (0..4).for_each(|k| x[j + k] -= sums[k]);
    }
    for j in blocked..x.len() {
        x[j] -= reduce(run(j), known, |a, b| a * b, |a, b| a + b);
    }
}

#[inline(always)]
pub(crate) fn four_dots(columns: [&[f64]; 4], x: &[f64]) -> [f64; 4] {
    let (chunks, rest) = x.as_chunks::<4>();
    let parts: [&[[f64; 4]]; 4] =
        std::array::from_fn(|k| &columns[k].as_chunks().0[..chunks.len()]);
    let mut lanes = [[0.0; 4]; 4];
    for at in 0..chunks.len() {
        for k in 0..4 {
            for lane in 0..4 {
                lanes[k][lane] += parts[k][at][lane] * chunks[at][lane];
            }
        }
    }
    // Keeps the compiler from vectorizing across the columns, which would need shuffles.
    let lanes = std::hint::black_box(lanes);
    let mut sums: [f64; 4] =
        std::array::from_fn(|k| (lanes[k][0] + lanes[k][2]) + (lanes[k][1] + lanes[k][3]));
    for (at, x) in rest.iter().enumerate() {
        for k in 0..4 {
            sums[k] += columns[k][4 * chunks.len() + at] * x;
        }
    }
    sums
}
