//! The candidate generator. It runs on every worker.
//!
//! It takes a [`task`] from the [`pool`], and grows the [`spines`] of [`skeleton`]s, one [`node`]
//! at a time, in a [`rule_order`]. The [`timed`] chase prunes them. A spine that is longer than any
//! before needs a [`completion`]: first a [`guess`], and then all [`decisions`] about its *open*
//! body atoms, which no node supplies yet. [`realise`] applies the nodes of a completed skeleton in
//! an [`order`] that makes each applicable. If the result suits the [`goal`], it is a *candidate*:
//! frozen facts, and the triggers that lead from them to a deep atom.
//!
//! It runs on `derivation/`, as it applies single triggers and takes them back.
//!
//! # Where a new pruning goes
//!
//! `bounded` rests on every pruning, so argue it first in `docs/internals/search.md`. Then put it
//! in the first place that knows enough:
//!
//! | it looks at | it goes in | like |
//! | --- | --- | --- |
//! | the rules of a spine | `RuleOrder::next_extension` | the heights of dependencies |
//! | the ways to decide one open atom | `Decisions::choices` | Datalog nodes are copied |
//! | the nodes and their unifier | a `try_` method of `Skeleton` | no atom is its own ancestor |
//! | the atoms of the timed chase | `TimedChase::admits` | a link that comes early |
//! | a whole partial skeleton | `Completer::examine` | one order is enough |
//!
//! A test that runs out of fuel must halt, and not prune. `tests/suite/routes.rs` compares the
//! result with the paper's exhaustive procedure.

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

pub(super) use goal::SearchGoal;
pub(super) use pool::{Pool, TaskLevel};
pub(super) use rule_order::RuleOrder;
pub(super) use spines::Generator;
