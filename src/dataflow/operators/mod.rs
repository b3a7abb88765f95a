//! The five operators of the chase loop, and what they have in common.
//!
//! `walk/` matches atoms along a plan, for `join/` and for `restricted/`. `triggers.rs` orders
//! the triggers of a rank, for `fire.rs` and for `restricted/`. `arrange.rs` inserts by `distinct.rs`,
//! and fills copies of tables by `forward.rs`. `equality/` joins the loop only if rules have equalities.

mod arrange;
mod batches;
mod cycle;
mod distinct;
mod equality;
mod fire;
mod forward;
mod join;
mod layers;
mod node;
mod ports;
mod restricted;
mod sending;
mod shared;
mod slots;
mod triggers;
mod walk;

pub(super) use arrange::arrange;
pub(super) use cycle::Cycle;
pub(super) use equality::{equate, merge};
pub(super) use fire::fire;
pub(super) use join::{JoinedRules, join};
pub(super) use layers::{Layers, RankTrace, into_relations};
pub(super) use restricted::restricted;
pub(super) use shared::Shared;
pub(super) use slots::Slots;
