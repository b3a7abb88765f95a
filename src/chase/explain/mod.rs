//! Why an atom has its rank: its ancestors in the chase graph.
//!
//! The chase records no provenance but the trigger behind each null, and that only when asked.
//! Ranks say the rest: a trigger that produced an atom of rank n is found again by matching a
//! body against the atoms below n.
//!
//! After merges it looks back through the *rounds* of the loop instead, which keep each atom as it
//! was at the time. Without merges, rounds are ranks.

mod binding;
mod chased;
mod explanation;
mod lookback;
mod lookup;
mod merging;
mod tracer;
mod triggers;

pub use explanation::{Explanation, explain, explain_all};
pub use tracer::Merge;
