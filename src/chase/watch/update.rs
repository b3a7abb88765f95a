//! What a watch reports.

use serde::{Deserialize, Serialize};

use crate::chase::report::Chase;
use crate::formats::terms::Fact;
use crate::logic::Rank;

/// An atom that appeared, vanished or moved to another rank.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    /// The atom. A null keeps its name for as long as the [`Watch`](crate::Watch) lives.
    pub atom: Fact,
    /// Its rank before the commit, if it was there.
    pub before: Option<Rank>,
    /// Its rank now, if it is there.
    pub after: Option<Rank>,
}

/// The certain answers of one query that came and went.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AnswerChanges {
    /// As in [`Answers`](crate::Answers).
    pub query: String,
    /// How many answers it has now.
    pub count: u64,
    /// Sorted, and spelled as in a [`Fact`].
    pub added: Vec<Vec<String>>,
    /// Likewise.
    pub removed: Vec<Vec<String>>,
}

/// The matches of one constraint that came and went.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ViolationChanges {
    /// As in a [`Violation`](crate::Violation).
    pub constraint: String,
    /// Where it stands.
    pub file: String,
    /// Its line there.
    pub line: u64,
    /// How many matches it has now.
    pub count: u64,
    /// The atoms of each match, sorted.
    pub added: Vec<Vec<Fact>>,
    /// Likewise.
    pub removed: Vec<Vec<Fact>>,
}

/// The state after a commit, and what the commit changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Update {
    /// What a fresh chase would report.
    #[serde(flatten)]
    pub chase: Chase,
    /// Sorted by atom.
    pub changes: Vec<Change>,
    /// One for each query whose answers have changed, in input order.
    #[serde(default)]
    pub answer_changes: Vec<AnswerChanges>,
    /// One for each constraint whose matches have changed, in input order.
    #[serde(default)]
    pub violation_changes: Vec<ViolationChanges>,
}
