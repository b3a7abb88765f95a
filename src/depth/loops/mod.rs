//! Looks for a loop that shows a predicate to have no depth.
//!
//! [`spines`] goes down from an answer until a predicate comes again, or one that has a loop. [`cut`]
//! makes such a spine into a stem, a round and a suffix. `evidence/` decides whether that is a proof.

mod cut;
mod spines;

pub(super) use spines::LoopSearch;
