//! The five operators of the chase loop, and what they have in common.
//!
//! `walk/` matches atoms along a plan, for `join/` and for `restricted/`. `triggers.rs` orders
//! the triggers of a rank, for `fire.rs` and for `restricted/`. `forward.rs` fills copies of tables for
//! `arrange.rs`. `equality/` joins the loop only if rules have equalities. `state/` has all that lasts
//! longer than a round, and `narrow.rs` runs the rounds that are too small for the dataflow.

mod arrange;
mod batches;
mod bounds;
mod cycle;
mod equality;
mod fire;
mod forward;
mod join;
mod last_step;
mod layers;
mod narrow;
mod node;
mod ports;
mod restricted;
mod sending;
mod shared;
mod slots;
mod state;
mod triggers;
mod walk;

pub(super) use arrange::arrange;
pub(super) use cycle::Cycle;
pub(super) use equality::{equate, merge};
pub(super) use fire::fire;
pub(super) use join::{JoinedRules, join};
pub(super) use layers::{Layers, RankTrace};
pub(super) use narrow::narrow_rounds;
pub(super) use restricted::restricted;
pub(super) use shared::Shared;
pub(super) use slots::Slots;
pub(super) use state::WorkerState;
