//! What a run of the loop leaves behind.
//!
//! In `outcome.rs` the workers agree on the complete ranks. If terms were merged, `merged.rs` then
//! turns the rounds into ranks, by the names in `history.rs`, of which `synonyms.rs` keeps those of the input.
//! `log.rs` keeps the trigger behind each
//! null for an explanation, and `sample.rs` some matches of each constraint.

mod history;
mod log;
mod merged;
mod outcome;
mod sample;
mod synonyms;

pub(crate) use history::History;
pub(crate) use log::{Applied, TriggerLog};
pub(super) use merged::by_ranks;
pub(crate) use outcome::{Cut, Outcome};
pub(super) use sample::MatchSample;
pub(crate) use synonyms::{MergedIndividual, Synonyms};
