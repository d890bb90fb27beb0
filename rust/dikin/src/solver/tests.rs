use super::*;
use crate::linalg::sparse::SparseMatrix;
use crate::presolve::Effort;
use crate::problem::model::Interval;
use crate::testing::Random;

/// Sparse enough for every reduction to occur, and feasible about half of the time.
fn random_problem(seed: u64) -> Problem {
    let mut random = Random::new(seed);
    let (m, n) = (random.0.usize(1..9), random.0.usize(1..9));
    let (a, x) = (random.matrix(m, n, 0.4), random.integers(n, 0.7));
    // The last row and column repeat the first.
    let repeat = seed.is_multiple_of(3);
    let fold = |index: usize, size: usize| if repeat && index + 1 == size { 0 } else { index };
    let a = SparseMatrix::from_fn(m, n, |i, j| a.get(fold(i, m), fold(j, n))).unwrap();
    let (c, mut ax) = (random.integers(n, 0.7), vec![0.0; m]);
    a.multiply(&x, &mut ax);
    ax[0] += random.integer(0.5);
    let mut sides = |values: &[f64], sign: f64| {
        let widths = [0.0, 0.0, 1.0, 4.0, f64::INFINITY, f64::INFINITY];
        values.iter().map(|value| value + sign * random.0.choice(widths).unwrap()).collect()
    };
    Problem::builder((0..n).map(|j| c[fold(j, n)]).collect())
        .a(a)
        .row_lower(sides(&ax, -1.0))
        .row_upper(sides(&ax, 1.0))
        .lower(sides(&x, -1.0))
        .upper(sides(&x, 1.0))
        .q(random.hessian(seed as usize % 2, n, 0.4))
        .build()
        .unwrap()
}

fn solve_by(problem: &Problem, effort: Effort, careful: bool) -> Solution {
    let settings = Settings::default();
    let mut memory = Memory::default();
    let mut run = Run::new(problem, &settings, Hooks::default(), &mut memory);
    run.search(&[Plan::new(Method::PrimalDual, effort, careful)]);
    let status = run.status();
    run.into_solution(status)
}

#[test]
fn presolve_and_care_do_not_change_the_answer() {
    let mut statuses = Vec::new();
    for seed in 0..3000 {
        let problem = random_problem(seed);
        let (full, plain) =
            (solve_by(&problem, Effort::Full, false), solve_by(&problem, Effort::Minimal, true));
        assert_eq!(full.status, plain.status, "seed {seed}");
        if let (Status::Optimal, Some(ours), Some(theirs)) =
            (full.status, full.objective, plain.objective)
        {
            assert!((ours - theirs).abs() <= 1e-6 * (1.0 + theirs.abs()), "seed {seed}");
        }
        statuses.push(full.status);
    }
    assert!(!statuses.contains(&Status::Inaccurate));
    assert!(
        [Status::Optimal, Status::Infeasible, Status::Unbounded]
            .iter()
            .all(|s| statuses.contains(s))
    );
}

#[test]
fn auxiliary_problems_prove_what_the_main_run_does() {
    let settings = Settings::default();
    let plan = Plan::new(Method::PrimalDual, Effort::Full, false);
    for seed in 0..1000 {
        let problem = random_problem(seed);
        let status = solve(&problem, &settings).unwrap().status;
        let mut memory = Memory::default();
        let mut run = Run::new(&problem, &settings, Hooks::default(), &mut memory);
        run.attempt(&auxiliary::least_violation(&problem.model), Goal::Feasibility, plan);
        assert_eq!(run.findings.farkas.is_some(), status == Status::Infeasible, "seed {seed}");
        if status != Status::Infeasible {
            run.attempt(&auxiliary::steepest_ray(&problem.model), Goal::Ray, plan);
            assert_eq!(run.findings.is_unbounded(), status == Status::Unbounded, "seed {seed}");
        }
    }
}

#[test]
fn false_proofs_are_refused() {
    // x ≥ 1e12 as a row with a tiny entry: y = 1 leaves a residual of only 1e-12.
    let a = SparseMatrix::from_triplets(1, 1, &[(0, 0, 1e-12)]).unwrap();
    let mut problem = Problem::builder(vec![1.0]).a(a).row_lower(vec![1.0]).build().unwrap();
    let mut prover = crate::certify::Prover::new(&problem.model);
    assert!(!prover.proves_infeasible(&mut [1.0]));
    assert!(!prover.proves_infeasible(&mut [f64::NAN]));
    assert!(!prover.proves_ray(&mut [-1.0]));
    problem.model.bounds[0] = Interval::new(0.0, 1e11);
    assert!(crate::certify::Prover::new(&problem.model).proves_infeasible(&mut [1.0]));
}
