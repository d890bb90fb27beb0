//! Brings a cart to rest at the origin by model predictive control: one small QP for each tick.

use std::io::Write;

use dikin::{Problem, Settings, Solver, SparseMatrix, Update};

const HORIZON: usize = 20;
const TICK: f64 = 0.2;
const EFFORT: f64 = 0.1;

/// How far a push at tick `push` has moved the cart after tick `tick`.
fn reach(tick: usize, push: usize) -> f64 {
    tick.checked_sub(push).map_or(0.0, |since| (since as f64 + 0.5) * TICK * TICK)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The squared positions, and the effort, as a function of the pushes.
    let curvature = |i, j| {
        let effort = if i == j { EFFORT } else { 0.0 };
        effort + (0..HORIZON).map(|tick| reach(tick, i) * reach(tick, j)).sum::<f64>()
    };
    let problem = Problem::builder(vec![0.0; HORIZON])
        .q(SparseMatrix::from_fn(HORIZON, HORIZON, curvature)?)
        .lower(vec![-1.0; HORIZON])
        .upper(vec![1.0; HORIZON])
        .build()?;
    let mut solver = Solver::new(problem, Settings::default())?;

    let (mut position, mut speed) = (5.0, 0.0);
    for _ in 0..80 {
        let coasting = |tick: usize| position + speed * TICK * (tick + 1) as f64;
        let slope = |push| (0..HORIZON).map(|tick| reach(tick, push) * coasting(tick)).sum();
        let mut update = Update::default();
        update.c = Some((0..HORIZON).map(slope).collect());
        solver.update(update)?;
        let push = solver.solve()?.x.ok_or("no plan was found")?[0];
        position += speed * TICK + push * reach(0, 0);
        speed += push * TICK;
    }
    writeln!(std::io::stdout(), "position {position:.6}, speed {speed:.6}")?;
    assert!(position.abs() < 1e-3 && speed.abs() < 1e-3);
    Ok(())
}
