//! Equality rules, applied to a fixpoint after each rank.
//!
//! A second join matches their bodies in each round. `equate.rs` has the matches turned into equations,
//! and sends those to all workers. `merge.rs` has them applied. Both steps are in `state/`.
//!
//! - If there are some, the next round is one of *merges*. It holds the atoms in which a null or a name has
//!   given way, rewritten. They are new like any others, so the join finds what they make possible.
//! - If there are none, the other rules get all atoms since they last ran, and the next round is
//!   the next rank.
//!
//! Tables only grow, so a rewritten atom leaves a *stale* row behind. No walk binds a stale term.
//! It may still match a stale row by its other terms, but the rewritten row is there by then, and
//! gives the same binding. `finish/merged.rs` turns the rounds into ranks at the end.

mod equate;
mod merge;

pub(crate) use equate::equate;
pub(super) use equate::post_match;
pub(crate) use merge::merge;
