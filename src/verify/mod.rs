//! Witnesses and proofs as users store them, with names in place of ids.
//!
//! [`naming`] makes a [`witness`] or a [`proof`] from what a search has found. The way back trusts nothing:
//! [`witness_claim`] and [`proof_claim`] read the names into ids, and [`witness_check`] and [`proof_check`]
//! hand those to `evidence/` and word what it says. An old witness may have to be [`respelled`] first.

pub(crate) mod naming;
mod proof;
mod proof_check;
mod proof_claim;
mod proof_reason;
mod respelled;
mod witness;
mod witness_check;
mod witness_claim;

pub use proof::{Proof, ProofTest};
pub use proof_check::verify_proof;
pub(crate) use proof_reason::why_unbounded;
pub use witness::Witness;
pub use witness_check::{Verification, verify};

pub(crate) use proof_check::checked_certificate;
