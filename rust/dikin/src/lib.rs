//! A solver for linear and convex quadratic programs that checks every verdict on the original
//! data before it returns it.
//!
//! ```
//! use dikin::{Problem, Settings, SparseMatrix, Status};
//!
//! // maximize 3x + 2y  with  x + y ≤ 4,  x + 3y ≤ 6,  0 ≤ x ≤ 3,  y ≥ 0
//! let a = SparseMatrix::from_triplets(2, 2, &[(0, 0, 1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 3.0)])?;
//! let problem = Problem::builder(vec![3.0, 2.0])
//!     .a(a)
//!     .row_upper(vec![4.0, 6.0])
//!     .lower(vec![0.0, 0.0])
//!     .upper(vec![3.0, f64::INFINITY])
//!     .maximize(true)
//!     .build()?;
//!
//! let solution = dikin::solve(&problem, &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.objective.unwrap() - 11.0).abs() < 1e-6);
//! # Ok::<(), dikin::Error>(())
//! ```

#![warn(missing_docs)]

mod certify;
mod io;
mod linalg;
mod methods;
mod presolve;
mod problem;
mod solver;
#[cfg(test)]
mod testing;

pub use io::{Format, ReadOptions, read, read_from, read_with_warnings, write};
pub use linalg::sparse::SparseMatrix;
pub use problem::basis::{Basis, BasisStatus};
pub use problem::convex::{ConvexProblem, ConvexSolution, Functions, Stop};
pub use problem::error::Error;
pub use problem::methods::{
    Affine, Algorithm, FeasibleDirections, Ipmh, IpmhVariant, Method, Nesterov, Refresh, Simplex,
    SimplexVariant,
};
pub use problem::product::ProductProblem;
pub use problem::settings::Settings;
pub use problem::solution::{Counts, Errors, Iterate, Solution, Status};
pub use problem::update::Update;
pub use problem::{Problem, ProblemBuilder};
pub use solver::{
    Hooks, Iis, Ranging, Side, Solver, check_derivatives, iis, ranging, solve, solve_convex,
    solve_many, solve_product, solve_with,
};
