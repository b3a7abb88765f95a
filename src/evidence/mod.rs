//! The checkers of witnesses and proofs. They know the paper's definitions, and no search.
//!
//! [`replay`] checks that a list of triggers is a derivation of some depth. [`proof`] checks that a
//! loop of triggers leaves no bound at all.

mod proof;
mod replay;

pub use proof::Fold;
pub(crate) use proof::{
    AnswerLoop, Certificate, Loop, ProofFlaw, ProofPart, Stem, Suffix, Test, ranks_of_steps,
};
pub(crate) use replay::{Cause, Rejection};
