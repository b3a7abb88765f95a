//! The checkers of witnesses, proofs and certificates. They know the paper's definitions, and no search.
//!
//! [`replay`] checks that a list of triggers is a derivation of some depth. [`proof`] checks that a
//! loop of triggers leaves no bound at all. [`bound`] checks that some k is one.

mod bound;
mod proof;
mod replay;

pub use bound::Ground;
pub(crate) use bound::{
    Assertion, BoundClaim, Checker, Node, NodeId, RuleNumber, Setting, ShortcutStep, SummaryEntry,
    Support, Unproved,
};
pub use proof::Fold;
pub(crate) use proof::{
    AnswerLoop, Loop, ProofFlaw, ProofPart, Stem, Suffix, Test, TestedLoop, ranks_of_steps,
};
pub(crate) use replay::{Cause, Rejection};
