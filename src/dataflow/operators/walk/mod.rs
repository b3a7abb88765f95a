//! Extends bindings along a plan, depth first, and stores no intermediate result.
//!
//! At each node the lookup with the fewest matches for *this* binding is expanded, which keeps
//! cyclic rules and hubs from blowing up. Where the rows are on another worker, the binding hops
//! there. When its slice of work is used up, the rest of each open loop becomes a hop to itself.
//!
//! From a settled node on, the steps of a walk return whether they have reached a full match on
//! this worker.
//!
//! `state.rs` has what a walk works with. At each node it goes through `choose.rs` and then
//! `expand.rs`, which read the tables by `look_up.rs`. `gate.rs` has the comparisons and
//! negations, and `hop.rs` suspends and resumes a walk.

mod choose;
mod expand;
mod gate;
mod hop;
mod look_up;
mod state;

pub(super) use choose::PieceFinding;
pub(super) use state::{Expansion, Hops, Walk, WalkGoal, Walker};
