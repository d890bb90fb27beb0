//! Checks of every verdict, on the original data. Nothing here trusts a method.

mod optimality;
mod proofs;
mod sum;

pub(crate) use self::optimality::{Assessment, Examiner};
pub(crate) use self::proofs::Prover;
