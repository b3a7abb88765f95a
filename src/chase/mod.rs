//! A whole chase: survey, load, run the variant's engine, answer the queries, deliver the atoms.
//!
//! Start with `run.rs`, which takes these steps in turn. `explain/` takes the first three and then
//! looks back from one atom. `watch/` keeps a chase alive while its facts change.
//! `names/` has what merged names need around the loop, and `violations/` reports what no constraint
//! stands for. `strata.rs` runs the loop several times for rules with negation. `convert.rs` only
//! loads, and spells the input as DLGP. `saving.rs` puts files around a run.

pub(crate) mod answer_tables;
mod columns;
mod convert;
mod deliver;
mod engine;
mod explain;
mod findings;
mod job;
mod late_helpers;
mod names;
mod negation;
mod overlaps;
mod parallel;
mod queries;
mod report;
mod run;
mod saving;
#[cfg(feature = "self-check")]
mod self_check;
mod sequential;
mod share;
mod strata;
mod violations;
mod warnings;
mod watch;

pub use convert::{Conversion, convert};
pub use deliver::TableSink;
pub use explain::{Explanation, Merge, explain, explain_all};
pub use report::{Answers, Chase, Clash, MergedNames, Violation};
pub use run::{chase, chase_each, chase_into};
pub use saving::{chase_to, chase_with_answers};
#[cfg(feature = "self-check")]
pub use self_check::self_check;
pub use watch::{AnswerChanges, Change, Update, ViolationChanges, Watch};
