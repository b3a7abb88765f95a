//! The records of the live loop.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::dataflow::ids::IndexId;
use crate::dataflow::messages::Word;
use crate::dataflow::terms::TermId;
use crate::logic::{Predicate, Rank, RuleId};

/// A tag and some terms: an atom, a binding of a rule, or a key of an index. Each collection of
/// the loop holds one kind. They share a type so that differential's operators are compiled once.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Row(SmallVec<[Word; 4]>);

impl Row {
    #[inline]
    fn new(tag: Word, terms: impl IntoIterator<Item = TermId>) -> Row {
        let mut words = smallvec::smallvec![tag];
        for term in terms {
            words.push(term.bits());
        }
        Row(words)
    }

    #[inline]
    pub fn atom(predicate: Predicate, terms: impl IntoIterator<Item = TermId>) -> Row {
        Row::new(predicate.0, terms)
    }

    #[inline]
    pub(super) fn binding(rule: RuleId, terms: impl IntoIterator<Item = TermId>) -> Row {
        Row::new(rule.0, terms)
    }

    #[inline]
    pub(super) fn key(index: IndexId, terms: impl IntoIterator<Item = TermId>) -> Row {
        Row::new(index.0, terms)
    }

    /// Of an atom.
    #[inline]
    pub fn predicate(&self) -> Predicate {
        Predicate(self.0[0])
    }

    /// Of a binding.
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
    pub atom: Row,
    pub rank: Rank,
    pub edit: Edit,
}

/// Gives out the nulls of a live chase. A trigger that goes and comes back gets the same ones.
pub(crate) trait NullSupply: Send + Sync {
    /// The first of `count` nulls in one sequence, for a binding that holds a trigger's key.
    fn first_null(&self, trigger: &Row, count: usize) -> TermId;

    /// Whether there are more terms than can be numbered.
    fn is_exhausted(&self) -> bool;
}
