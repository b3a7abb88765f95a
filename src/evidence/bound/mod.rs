//! Checks the claims of a certificate. `docs/reference/certificate-format.md` defines each check, in
//! the same order and with the same names, and `docs/internals/certificates.md` says why it is right.
//!
//! A [`claim`] has one of five grounds: [`heights`], [`implied`], [`cases`], [`summaries`] or a
//! [`union`]. All of them use the [`setting`], which is what the rules alone say, and some use
//! [`pieces`]. The cases are made of a [`case`] with its [`deadlines`], and end in [`leaves`].
//!
//! Nothing here searches, and nothing that searches for a bound uses it.

mod case;
mod cases;
mod claim;
mod deadlines;
mod heights;
mod implied;
mod leaves;
mod pieces;
mod setting;
mod skolem;
mod summaries;
mod union;

pub use claim::Ground;
pub(crate) use claim::{
    Assertion, BoundClaim, Checker, Node, NodeId, RuleNumber, ShortcutStep, SummaryEntry, Support,
    Unproved,
};
pub(crate) use setting::Setting;
