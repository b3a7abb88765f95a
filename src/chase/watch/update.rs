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

/// The state after a commit, and what the commit changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Update {
    /// What a fresh chase would report.
    #[serde(flatten)]
    pub chase: Chase,
    /// Sorted by atom.
    pub changes: Vec<Change>,
}
