//! Checks of every verdict, on the original data. Nothing here trusts a method.

mod optimality;
mod proofs;
mod sum;
mod tangents;

pub(crate) use self::optimality::{Assessment, Examiner};
pub(crate) use self::proofs::Prover;
pub(crate) use self::tangents::{Combination, Tangent};
