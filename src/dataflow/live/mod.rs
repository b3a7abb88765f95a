//! The chase of a factbase that changes, on differential's own operators.
//!
//! Start with `flow.rs`, the one dataflow. `stages.rs` cuts the rules into binary joins, which that
//! reads as data, and `matching.rs` takes a match from one to the next. `commits.rs` is what a worker
//! does for a commit.

mod commits;
mod context;
mod count;
mod effect;
mod flow;
mod matching;
mod nulls;
mod operators;
mod row;
mod stages;
mod time;
mod values;

pub(crate) use commits::{Edits, LiveChase};
pub(crate) use effect::{Edit, Effect, Shift};
pub(crate) use nulls::NullNumber;
pub(crate) use row::Row;
pub(crate) use stages::Stages;
pub(crate) use values::{Comparable, ComparableTerms};
