//! What a chase reports.

use serde::{Deserialize, Serialize};

use super::columns::KnownColumns;
use crate::dataflow::Synonyms;
use crate::error::Diagnostic;
use crate::formats::terms::Fact;
use crate::limits::StopReason;
use crate::logic::{Rank, Variant};

/// The result of a chase, without its atoms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chase {
    /// The variant that was run.
    pub variant: Variant,
    /// No trigger is applicable any more. If not, answers and violations may be missing.
    pub complete: bool,
    /// The greatest rank of an atom.
    pub depth: Rank,
    /// The number of atoms of each rank, up to the depth. Empty if loading was stopped.
    pub ranks: Vec<u64>,
    /// The atoms of rank 0.
    pub input: u64,
    /// The atoms of all other ranks.
    pub derived: u64,
    /// Why the chase is not complete.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
    /// The equality rules that equate two constants, and the constraints that have a match.
    pub violations: Vec<Violation>,
    /// One for each query, in input order.
    pub answers: Vec<Answers>,
    /// If names were merged. The counts then have each atom once, whatever its names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub merged: Option<MergedNames>,
    /// Likely slips in the data, and guesses that were made in reading it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
    /// In a cluster, what all processes sent each other.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bytes_exchanged: Option<u64>,
    /// The limit that was reached after the last rank, in answering queries or handing over atoms.
    #[serde(skip)]
    pub(crate) stopped_later: Option<StopReason>,
    #[serde(skip)]
    pub(crate) columns: KnownColumns,
}

/// The individuals that have several names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MergedNames {
    /// How many there are.
    pub individuals: u64,
    /// How many names they have together.
    pub names: u64,
}

impl MergedNames {
    pub(super) fn of(synonyms: &Synonyms) -> Option<MergedNames> {
        let individuals = &synonyms.individuals;
        (!individuals.is_empty()).then(|| MergedNames {
            individuals: individuals.len() as u64,
            names: individuals.iter().map(|it| it.names.len() as u64).sum(),
        })
    }
}

/// The certain answers of a query: those without nulls.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answers {
    /// Its label, or `q` and its number.
    pub query: String,
    /// Sorted, and spelled as in a [`Fact`]. A yes-or-no query that holds has one empty row.
    pub rows: Vec<Vec<String>>,
    /// Only from [`until_answered`](crate::until_answered): whether these are proved to be all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub complete: Option<bool>,
}

/// A constraint whose body has a match, or an equality rule that equates two constants.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violation {
    /// Its label. Without one, `c` and its number, or `rule` and its number.
    pub constraint: String,
    /// Where it stands.
    pub file: String,
    /// Its line there, or 0 for triples of a graph.
    pub line: u64,
    /// How many matches it has. Of an equality rule only one is looked for.
    pub count: u64,
    /// The atoms of the first match.
    pub facts: Vec<Fact>,
    /// The atoms of each match, up to [`Violation::MAX_MATCHES`] of them.
    pub matches: Vec<Vec<Fact>>,
    /// Only for an equality rule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clash: Option<Clash>,
}

/// Two different constants that an equality rule equates.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Clash {
    /// The rule's number, from 1. It is 0 if an atom of `owl:sameAs` equates them.
    pub rule: usize,
    /// Spelled as in a [`Fact`].
    pub values: [String; 2],
}

impl Violation {
    /// How many matches are listed.
    pub const MAX_MATCHES: usize = 100;
}

impl Chase {
    pub(crate) fn new(variant: Variant, ranks: Vec<u64>, stopped: Option<StopReason>) -> Chase {
        Chase {
            variant,
            complete: stopped.is_none(),
            depth: ranks.len().saturating_sub(1) as Rank,
            input: ranks.first().copied().unwrap_or(0),
            derived: ranks.iter().skip(1).sum(),
            ranks,
            stopped,
            violations: Vec::new(),
            answers: Vec::new(),
            merged: None,
            warnings: Vec::new(),
            bytes_exchanged: None,
            stopped_later: None,
            columns: KnownColumns::default(),
        }
    }

    /// Takes the atoms of hidden predicates out of the counts, by rank. Beside those, a complete
    /// chase may end sooner.
    pub(super) fn leave_out(&mut self, helpers: impl IntoIterator<Item = (Rank, u64)>) {
        for (rank, count) in helpers {
            if let Some(all) = self.ranks.get_mut(rank as usize) {
                *all -= count;
                *(if rank == 0 {
                    &mut self.input
                } else {
                    &mut self.derived
                }) -= count;
            }
        }
        while self.complete && matches!(self.ranks[..], [_, .., 0]) {
            self.ranks.pop();
            self.depth -= 1;
        }
    }

    /// For a limit that is reached after the last rank.
    pub(super) fn stop_later(&mut self, reason: StopReason) {
        self.complete = false;
        self.stopped.get_or_insert(reason);
        self.stopped_later.get_or_insert(reason);
    }
}
