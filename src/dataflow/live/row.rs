//! What the live loop takes and gives.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::dataflow::terms::TermId;
use crate::dataflow::transport::Word;
use crate::logic::{Predicate, Rank, RuleId};

/// A tag and some terms: an atom, or a trigger's rule and key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TaggedRow(SmallVec<[Word; 4]>);

impl TaggedRow {
    #[inline]
    fn new(tag: Word, terms: impl IntoIterator<Item = TermId>) -> TaggedRow {
        let mut words = smallvec::smallvec![tag];
        for term in terms {
            words.push(term.bits());
        }
        TaggedRow(words)
    }

    #[inline]
    pub fn atom(predicate: Predicate, terms: impl IntoIterator<Item = TermId>) -> TaggedRow {
        TaggedRow::new(predicate.0, terms)
    }

    #[inline]
    pub(super) fn trigger(rule: RuleId, terms: impl IntoIterator<Item = TermId>) -> TaggedRow {
        TaggedRow::new(rule.0, terms)
    }

    /// Of an atom.
    #[inline]
    pub fn predicate(&self) -> Predicate {
        Predicate(self.0[0])
    }

    /// Of a trigger.
    #[inline]
    pub fn rule(&self) -> RuleId {
        RuleId(self.0[0])
    }

    #[inline]
    pub fn terms(&self) -> &[TermId] {
        bytemuck::cast_slice(&self.0[1..])
    }
}

/// What goes, goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Edit {
    Remove,
    Insert,
}

/// An atom lost or got a rank.
pub(crate) struct Shift {
    pub atom: TaggedRow,
    pub rank: Rank,
    pub edit: Edit,
}

/// Which atoms a commit lists. The others are only counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Listing {
    /// Those of this predicate, and of all later ones.
    pub first: Predicate,
}

/// What a commit did.
#[derive(Default)]
pub(crate) struct Effect {
    pub shifts: Vec<Shift>,
    /// By how much each rank has grown, in the atoms that are not listed.
    pub growth: BTreeMap<Rank, i64>,
}

impl Effect {
    #[inline]
    pub fn count(&mut self, rank: Rank, edit: Edit) {
        *self.growth.entry(rank).or_default() += if edit == Edit::Insert { 1 } else { -1 };
    }

    pub fn absorb(&mut self, other: Effect) {
        self.shifts.extend(other.shifts);
        for (rank, growth) in other.growth {
            *self.growth.entry(rank).or_default() += growth;
        }
    }
}

/// Gives out the nulls of a live chase. A trigger that goes and comes back gets the same ones.
pub(crate) trait NullSupply: Send + Sync {
    /// The first of `count` nulls in one sequence.
    fn first_null(&self, trigger: &TaggedRow, count: usize) -> TermId;

    /// Whether there are more terms than can be numbered.
    fn is_exhausted(&self) -> bool;
}
