//! Rule dependencies and rule classes, and what they say about termination and boundedness.
//!
//! `analyze` runs the tests, `findings` holds what they found, and `sentences` puts that in words.

mod analyze;
mod class;
mod cycle_search;
mod dependencies;
mod faithful;
mod findings;
mod gadget;
mod graph;
mod heights;
mod joint;
mod positions;
mod predicate_graph;
mod pumping;
mod report;
mod sentences;
mod syntactic;
mod unbounded;

pub use analyze::analyze;
pub use class::Class;
pub(crate) use heights::{Heights, UNLIMITED};
pub(crate) use positions::is_acyclic;
pub use report::Analysis;
pub(crate) use unbounded::{Prover, Unbounded};
