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
    /// The part of that which is in the helpers of queries. Their atoms never have a shift.
    pub helper_growth: BTreeMap<Rank, i64>,
    /// For each null that the worker has made, in their order, its trigger.
    pub origins: Vec<Row>,
    /// How many more atoms there are above the greatest rank, of predicates that a negation depends on.
    pub unfinished: i64,
}

/// Makes an [`Effect`] from the changes of the atoms.
pub(super) struct Recorder {
    /// The atoms of earlier predicates are only counted.
    first_listed: Predicate,
    /// Those of queries, in order.
    helpers: Vec<Predicate>,
    /// A later stratum may take one back.
    listed: Vec<((Row, Rank), Count)>,
    pub effect: Effect,
}

impl Recorder {
    pub fn new(first_listed: Predicate, helpers: Vec<Predicate>) -> Recorder {
        Recorder {
            first_listed,
            helpers,
            listed: Vec::new(),
            effect: Effect::default(),
        }
    }

    #[inline]
    pub fn note(&mut self, atom: &Row, rank: Rank, change: Count) {
        let is_helper = self.helpers.binary_search(&atom.predicate()).is_ok();
        if is_helper {
            *self.effect.helper_growth.entry(rank).or_default() += i64::from(change.0);
        }
        if atom.predicate() >= self.first_listed && !is_helper {
            self.listed.push(((atom.clone(), rank), change));
        } else {
            *self.effect.growth.entry(rank).or_default() += i64::from(change.0);
        }
    }

    /// From then on, all atoms but those of helpers are listed.
    pub fn finish(&mut self) -> Effect {
        self.first_listed = Predicate(0);
        let mut listed = std::mem::take(&mut self.listed);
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
            ..std::mem::take(&mut self.effect)
        }
    }
}
