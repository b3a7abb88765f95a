//! The paper's definitions, one trigger at a time.
//!
//! This is the reference that the dataflow is tested against, and on which `evidence/` replays
//! every witness.
//!
//! The definitions are in `trigger`, `derivation`, `rank`, `applicability`, `breadth_first` and
//! `ancestry`, best read in that order. `explore` looks for a deep derivation, and
//! `strategies` runs whole chases, with `readers` as their index of rules.
//! `extended` is the reference for what is outside the paper.

mod ancestry;
mod answers;
mod applicability;
mod breadth_first;
mod core_chase;
mod counterexample;
mod datalog_first;
#[expect(
    clippy::module_inception,
    reason = "files are named for the paper's terms"
)]
mod derivation;
mod discovery;
mod distances;
mod equivalent;
mod explore;
#[cfg(feature = "self-check")]
pub(crate) mod extended;
mod horizon;
mod nulls;
mod rank;
mod readers;
mod run;
mod strategies;
mod trigger;

pub(crate) use answers::first_match;
pub(crate) use applicability::is_satisfied;
pub(crate) use breadth_first::{by_growth, outgrows};
pub(crate) use counterexample::Counterexample;
pub(crate) use derivation::{Derivation, Prefix};
pub(crate) use discovery::{TriggerSource, WantedRules};
pub(crate) use distances::Distances;
pub(crate) use equivalent::{Agenda, RankOrder};
pub(crate) use explore::reach;
pub(crate) use horizon::Horizon;
pub(crate) use strategies::chase;
pub(crate) use trigger::{Binding, Key, Trigger};
