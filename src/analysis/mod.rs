//! Rule dependencies, rule classes, and the search for proofs of unboundedness.
//!
//! `classify` runs the tests for the classes, and `findings` holds what they found. `loops/` looks
//! for the proofs. `heights` tells the search for bounds how far each rule can lead, and
//! `earliest` how soon the inputs can lead to it.

mod class;
mod classify;
mod context;
mod dependencies;
mod earliest;
mod faithful;
mod findings;
mod graph;
mod heights;
mod joint;
mod loops;
mod positions;
mod predicate_graph;
mod skolem;
mod syntactic;

pub use class::Class;
pub(crate) use classify::{classify, is_bounded_by_class};
pub(crate) use earliest::{EarliestRanks, reachable_rules};
pub(crate) use findings::{Findings, Membership};
pub(crate) use graph::UNLIMITED;
pub(crate) use heights::{Heights, heights_from_below};
pub(crate) use loops::{Closing, FOLDS, LoopGoal, Prover, Segment};
pub(crate) use positions::is_acyclic;
pub(crate) use predicate_graph::PredicateGraph;
pub(crate) use syntactic::is_sticky;
