//! Breadth-first chases on differential dataflow. It knows ids, and no file or format.
//!
//! Start with `chase.rs`, the loop whose round i holds the atoms of rank i. Rules are data:
//! `compile/` turns them into plans, which the five `operators/` read. Those keep their rows in
//! `storage/`, and talk through `transport/`. `finish/` has what the loop leaves behind.
//! `pace.rs` says when rounds are too small to be worth the agreement of all workers.
//!
//! `queries.rs` runs the loop for one rank, and `batch.rs` for many small factbases at once. `live/`
//! is a second loop, for facts that change. It has differential's own traces, joins and `reduce`.

mod batch;
mod chase;
mod compile;
mod feed;
mod finish;
mod ids;
mod live;
mod operators;
mod pace;
mod queries;
mod relation;
mod settings;
mod storage;
mod terms;
mod transport;
mod values;

pub(crate) use batch::{Cutoff, Depths, depths};
pub(crate) use chase::chase;
pub(crate) use compile::{ByConstants, Program, Selections, Statistics, Views};
pub(crate) use finish::{Applied, Cut, History, MergedIndividual, Outcome, Synonyms, TriggerLog};
pub(crate) use live::{
    Comparable, ComparableTerms, Edit, Edits, Effect, LiveChase, NullNumber, Row, Shift, Stages,
};
pub(crate) use pace::Pacing;
pub(crate) use queries::{Matches, Wanted, matches};
pub(crate) use relation::{Block, Relation};
pub(crate) use settings::{Logging, Progress, Settings};
pub(crate) use storage::{Equation, free_slots, hash, prefer_huge_pages, prefetch};
pub(crate) use terms::{Counters, Owners, SHARDS, Shard, TermId};
pub(crate) use values::{ValueKind, Values};
