//! Delta joins: finds the matches of all bodies that use an atom of the last rank.
//!
//! `operator.rs` has the edges and their times, `work.rs` starts the plans from the new rows, and
//! `action.rs` says what becomes of a match.

mod action;
mod operator;
mod work;

pub(crate) use operator::join;
