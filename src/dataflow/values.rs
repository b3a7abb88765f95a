//! What comparisons and merges need to know of the terms of the input.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::terms::{TermBits, TermId};

/// A term's kind stands above its place.
const PLACE_BITS: u32 = 29;

/// Only two of one kind are in order, from `Number` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum ValueKind {
    Other,
    Null,
    Number,
    String,
    Name,
    Moment,
    TimeOfDay,
    Boolean,
}

impl ValueKind {
    pub const ALL: [ValueKind; 8] = [
        ValueKind::Other,
        ValueKind::Null,
        ValueKind::Number,
        ValueKind::String,
        ValueKind::Name,
        ValueKind::Moment,
        ValueKind::TimeOfDay,
        ValueKind::Boolean,
    ];

    pub fn is_ordered(self) -> bool {
        self >= ValueKind::Number
    }
}

/// By id, each term's kind and its place among the values of that kind. It has all nulls of the
/// input, but only the constants that a comparison can meet. The others count as [`ValueKind::Other`].
#[derive(Default)]
pub(crate) struct Values {
    codes: Vec<u32>,
    /// The constants that may be merged with another. Empty under unique names.
    names: TermBits,
}

impl Values {
    /// So many values can be told apart.
    pub const PLACES: usize = 1 << PLACE_BITS;

    pub fn set(&mut self, term: TermId, kind: ValueKind, place: usize) {
        if self.codes.len() <= term.number() {
            self.codes.resize(term.number() + 1, 0);
        }
        self.codes[term.number()] = (kind as u32) << PLACE_BITS | place as u32;
    }

    /// Of two terms that are in order, the lower has the lower code.
    #[inline]
    pub(super) fn code(&self, term: TermId) -> u32 {
        self.codes.get(term.number()).copied().unwrap_or(0)
    }

    #[inline]
    pub fn kind(&self, term: TermId) -> ValueKind {
        match term.null_number() {
            Some(_) => ValueKind::Null,
            None => ValueKind::ALL[(self.code(term) >> PLACE_BITS) as usize],
        }
    }

    #[inline]
    pub fn is_null(&self, term: TermId) -> bool {
        self.kind(term) == ValueKind::Null
    }

    pub fn add_name(&mut self, term: TermId) {
        self.names.insert(term);
    }

    #[inline]
    pub fn is_name(&self, term: TermId) -> bool {
        self.names.contains(term)
    }

    /// Whether a merge can replace it.
    #[inline]
    pub fn may_give_way(&self, term: TermId) -> bool {
        self.is_name(term) || self.is_null(term)
    }

    pub fn has_nulls(&self) -> bool {
        let is_null = |&code: &u32| code >> PLACE_BITS == ValueKind::Null as u32;
        self.codes.iter().any(is_null)
    }

    #[inline]
    pub fn order(&self, left: TermId, right: TermId) -> Option<Ordering> {
        let kind = self.kind(left);
        let is_defined = kind.is_ordered() && kind == self.kind(right);
        is_defined.then(|| self.code(left).cmp(&self.code(right)))
    }
}
