//! Witnesses, proofs and certificates as users store them, with names in place of ids.
//!
//! [`naming`] makes a [`witness`] or a [`proof`] from what a search has found. The way back trusts
//! nothing. After a look at the [`version`], the [`verifier`] finds the rules, the inputs and the
//! query that are meant, and the [`reader`] and the [`loop_reader`] turn the names into ids.
//! [`witness_check`] and [`proof_check`] hand those to `evidence/`, and word what it says as a
//! [`verification`]. A [`certificate`] goes the same way, through [`certificate_check`].

mod by_content;
mod certificate;
mod certificate_check;
mod loop_reader;
mod naming;
mod proof;
mod proof_check;
mod proof_flaw;
mod proof_reason;
mod reader;
mod verification;
mod verifier;
mod version;
mod witness;
mod witness_check;

pub use certificate::{Certificate, Claim};
pub(crate) use certificate::{Member, MemberAtom, MemberTerm};
pub(crate) use naming::Namer;
pub use proof::{Proof, ProofStem, ProofSuffix, ProofTest};
pub(crate) use proof_check::Proved;
pub(crate) use proof_reason::{why_no_depth, why_unbounded};
pub use verification::Verification;
pub(crate) use verifier::{NamedSubject, Verifier};
pub use verifier::{verify, verify_certificate, verify_proof};
pub(crate) use version::require_version;
pub use witness::Witness;
