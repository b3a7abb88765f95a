//! The chase of a factbase that changes, on differential's own arrangements and operators.
//!
//! `rounds.rs` is the loop, `stages.rs` the joins that it runs, and `handle.rs` its workers.

mod brake;
mod handle;
mod rounds;
mod row;
mod stages;
mod traces;

pub(crate) use handle::Live;
pub(crate) use row::{Edit, NullSupply, Row, Shift};
