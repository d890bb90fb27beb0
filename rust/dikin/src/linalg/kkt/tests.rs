use nalgebra::{DMatrix, DVector};

use super::*;
use crate::linalg::Unstoppable;
use crate::testing::Random;

const GUARD: PivotGuard = PivotGuard { noise: 1e-15, replacement: 1e-10 };

/// Every form, stored densely and sparsely.
fn factors(q: &SparseMatrix, a: &SparseMatrix) -> Vec<Factor> {
    let matrix = off_diagonal(q, a);
    let both = |plan: &Elimination| {
        let tree =
            Tree::new(&matrix, &minimum_degree(&matrix, &plan.first(), &mut Unstoppable).unwrap());
        let sparse = Ldl::new(&matrix, a.ncols(), &tree, Some(1), &mut Unstoppable).unwrap();
        [Factor::Dense(DenseKkt::new(q, a, plan, Some(1))), Factor::Sparse(sparse)]
    };
    Elimination::all(q, a).iter().flat_map(both).collect()
}

#[test]
fn every_form_agrees_with_a_dense_lu() {
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let largest = if seed % 10 == 0 { 300 } else { 40 };
        let (m, n) = (random.0.usize(0..largest), random.0.usize(1..largest));
        let density = [1.5 / n as f64, 4.0 / n as f64, 0.5][seed as usize % 3];
        let (a, q) = (random.matrix(m, n, density), random.hessian(seed as usize % 4, n, 0.2));
        let rhs = DVector::from_vec(random.integers(n + m, 1.0));

        let mut whole =
            DMatrix::from_diagonal(&DVector::from_fn(
                n + m,
                |j, _| if j < n { 0.5 } else { -0.25 },
            ));
        (0..n).for_each(|j| whole[(j, j)] += q.get(j, j));
        off_diagonal(&q, &a).triplets().for_each(|(i, j, value)| whole[(i, j)] = value);
        let expected = whole.clone().lu().solve(&rhs).unwrap();

        for mut factor in factors(&q, &a) {
            assert_eq!(
                factor.factor(whole.diagonal().as_slice(), GUARD, &mut Unstoppable).unwrap(),
                0
            );
            let mut found = rhs.clone();
            factor.solve(found.as_mut_slice());
            assert!((found - &expected).amax() < 1e-9, "seed {seed}");
        }
    }
}

#[test]
fn refinement_removes_the_regularization_despite_a_repeated_row() {
    let mut random = Random::new(1);
    let (rows, q) = (random.matrix(10, 30, 0.5), SparseMatrix::zeros(30, 30));
    let a = SparseMatrix::from_fn(11, 30, |i, j| rows.get(i % 10, j)).unwrap();
    let mut kkt = Kkt::new(&q, &a, Some(1), &mut Unstoppable).unwrap();
    kkt.theta().fill(1.0);
    let shifts = Blocks { columns: 1e-3, rows: 1e-3 };
    kkt.factor(Regularization { shifts, guard: GUARD }, &mut Unstoppable).unwrap();

    let (mut rhs, mut product) = (vec![0.0; 41], vec![0.0; 41]);
    kkt.system.multiply(&random.integers(41, 1.0), &mut rhs);
    let mut solution = rhs.clone();
    kkt.solve(&mut solution);
    let accuracy = Blocks { columns: 1e-11, rows: 1e-11 };
    let outcome = kkt.refine(&rhs, &mut solution, accuracy, &mut Unstoppable).unwrap();
    kkt.system.multiply(&solution, &mut product);
    assert!(outcome.steps > 0 && outcome.bias.columns > outcome.noise.columns);
    assert!(product.iter().zip(&rhs).all(|(found, wanted)| (found - wanted).abs() < 1e-10));
}
