//! Checks the claims of a certificate. `docs/reference/certificate-format.md` defines each check, with
//! the same names, and `docs/internals/certificates.md` says why it is right.
//!
//! The [`checker`] takes each [`claim`] to its ground: [`heights`], [`cases`], [`summaries`], a
//! [`union`], or another claim. All of them use the [`setting`], which is what the rules alone say.
//! Nothing here searches, and no search for a bound uses it.

mod case;
mod cases;
mod checker;
mod claim;
mod deadlines;
mod heights;
mod leaves;
mod members;
mod pieces;
mod setting;
mod skolem;
mod summaries;
mod union;

pub(crate) use checker::Checker;
pub use claim::Ground;
pub(crate) use claim::{
    Assertion, BoundClaim, Node, NodeId, RuleNumber, ShortcutStep, SummaryEntry, Support, Unproved,
};
pub(crate) use setting::Setting;
