//! The candidate generator. It runs on every worker.
//!
//! It takes a [`task`] from the [`pool`], and grows the [`spines`] of [`skeleton`]s, one [`node`] at a
//! time, in a [`rule_order`]. The [`timed`] chase prunes them. A spine that is longer than any before
//! needs a [`completion`]: first a [`guess`], and then all [`decisions`] about its *open* body atoms,
//! which no node supplies yet. [`realise`] applies the nodes of a completed skeleton in an [`order`] that
//! makes each applicable. If the result suits the [`goal`], it is a *candidate*: frozen facts, and the
//! triggers that lead from them to a deep atom.
//!
//! It runs on `derivation/`, as it applies single triggers and takes them back.

mod completion;
mod decisions;
mod goal;
mod guess;
mod node;
mod order;
mod pool;
mod realise;
mod rule_order;
mod skeleton;
mod spines;
mod task;
mod timed;

pub(crate) use goal::SearchGoal;
pub(crate) use pool::{Patience, Pool};
pub(crate) use rule_order::RuleOrder;
pub(crate) use spines::Generator;
