//! Witnesses and proofs as users store them, with names in place of ids.
//!
//! [`naming`] makes a [`witness`] or a [`proof`] from what a search has found. The way back trusts
//! nothing: after a look at the [`version`], the [`reader`] and the [`loop_reader`] turn the names
//! into ids. [`witness_check`] and [`proof_check`] hand those to `evidence/`, and word what it says
//! as a [`verification`].

mod loop_reader;
pub(crate) mod naming;
mod proof;
mod proof_check;
mod proof_reason;
mod reader;
mod verification;
mod version;
mod witness;
mod witness_check;

pub use proof::{Proof, ProofTest};
pub(crate) use proof_check::checked_certificate;
pub use proof_check::verify_proof;
pub(crate) use proof_reason::why_unbounded;
pub use verification::Verification;
pub use witness::Witness;
pub use witness_check::verify;
