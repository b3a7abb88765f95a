//! What a commit has done at one worker.

use std::collections::BTreeMap;

use differential_dataflow::consolidation::consolidate;
use serde::{Deserialize, Serialize};

use super::count::Count;
use super::row::Row;
use crate::logic::{Predicate, Rank};

/// What goes, goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Edit {
    Remove,
    Insert,
}

/// An atom lost or got a rank.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Shift {
    pub atom: Row,
    pub rank: Rank,
    pub edit: Edit,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Effect {
    pub shifts: Vec<Shift>,
    /// By how much each rank has grown, in the atoms that have no shift.
    pub growth: BTreeMap<Rank, i64>,
    /// For each null that the worker has made, in their order, its trigger.
    pub origins: Vec<Row>,
    /// How many more atoms there are above the greatest rank, of predicates that a negation depends on.
    pub unfinished: i64,
}

/// Makes an [`Effect`] from the changes of the atoms.
pub(super) struct Recorder {
    /// The atoms of earlier predicates are only counted.
    first_listed: Predicate,
    /// A later stratum may take one back.
    listed: Vec<((Row, Rank), Count)>,
    pub effect: Effect,
}

impl Recorder {
    pub fn new(first_listed: Predicate) -> Recorder {
        Recorder {
            first_listed,
            listed: Vec::new(),
            effect: Effect::default(),
        }
    }

    #[inline]
    pub fn note(&mut self, atom: &Row, rank: Rank, change: Count) {
        if atom.predicate() >= self.first_listed {
            self.listed.push(((atom.clone(), rank), change));
        } else {
            *self.effect.growth.entry(rank).or_default() += i64::from(change.0);
        }
    }

    /// From then on, all atoms are listed.
    pub fn finish(&mut self) -> Effect {
        let Recorder {
            mut listed, effect, ..
        } = std::mem::replace(self, Recorder::new(Predicate(0)));
        consolidate(&mut listed);
        let shift = |((atom, rank), Count(change))| {
            let edit = if change > 0 {
                Edit::Insert
            } else {
                Edit::Remove
            };
            Shift { atom, rank, edit }
        };
        Effect {
            shifts: listed.into_iter().map(shift).collect(),
            ..effect
        }
    }
}
