//! OWL 2 and RDFS. `docs/reference/owl.md` has the translation.
//!
//! [`read`] turns each syntax into a [`header`] and one type of [`axiom`], and [`translate`] gives the
//! clauses that follow from each.

pub(crate) mod axiom;
pub(crate) mod catalog;
pub(crate) mod header;
pub(crate) mod manchester;
pub(crate) mod omission;
pub(crate) mod read;
mod signature;
pub(crate) mod translate;

pub(crate) use signature::{Dropped, DroppedTriples, Entity, Signature};
