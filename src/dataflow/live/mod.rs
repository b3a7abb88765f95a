//! The chase of a factbase that changes.
//!
//! Start with `rounds.rs`, the loop. `stages.rs` cuts the rules into binary joins, and
//! `records.rs` keeps what they join. `ranked.rs` says when a record's rank changes, and
//! `spread.rs` what follows from that. `handle.rs` has the workers.

mod arrange;
mod groups;
mod handle;
mod operator;
mod ranked;
mod records;
mod rounds;
mod row;
mod spread;
mod stages;
mod update;

pub(crate) use handle::Live;
pub(crate) use row::{Edit, Effect, Listing, NullSupply, Shift, TaggedRow};
