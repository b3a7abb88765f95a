//! The one type of data in the live dataflow, so that its operators are compiled once.

use std::cmp::Ordering;
use std::num::NonZeroU32;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::dataflow::storage::hash;
use crate::dataflow::terms::TermId;
use crate::logic::{Predicate, RuleId};

/// So many terms fit in the 16 bytes of a row.
const SHORT: usize = 3;
/// The low bits of a header hold the length.
const LENGTH_BITS: u32 = 2;

/// A tag and some terms. The tag of an atom is its predicate, and that of a trigger its rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Row {
    Short {
        header: NonZeroU32,
        /// Padded with the default.
        terms: [TermId; SHORT],
    },
    Long(Arc<LongRow>),
}

/// The hash comes first, as it decides most comparisons.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct LongRow {
    hash: u32,
    tag: u32,
    terms: SmallVec<[TermId; 6]>,
}

impl Row {
    #[inline]
    pub(super) fn new(tag: u32, terms: impl IntoIterator<Item = TermId>) -> Row {
        let mut terms = terms.into_iter();
        let mut short = [TermId::default(); SHORT];
        let mut length = 0;
        while let Some(term) = terms.next() {
            if length == SHORT {
                return Row::long(tag, short.into_iter().chain([term]).chain(terms).collect());
            }
            short[length] = term;
            length += 1;
        }
        Row::Short {
            header: NonZeroU32::MIN.saturating_add(tag << LENGTH_BITS | length as u32),
            terms: short,
        }
    }

    fn long(tag: u32, terms: SmallVec<[TermId; 6]>) -> Row {
        let hash = (hash(&terms) >> 32) as u32;
        Row::Long(Arc::new(LongRow { hash, tag, terms }))
    }

    #[inline]
    pub fn atom(predicate: Predicate, terms: impl IntoIterator<Item = TermId>) -> Row {
        Row::new(predicate.0, terms)
    }

    #[inline]
    pub(super) fn tag(&self) -> u32 {
        match self {
            Row::Short { header, .. } => (header.get() - 1) >> LENGTH_BITS,
            Row::Long(row) => row.tag,
        }
    }

    /// Of an atom.
    #[inline]
    pub fn predicate(&self) -> Predicate {
        Predicate(self.tag())
    }

    /// Of a trigger.
    #[inline]
    pub fn rule(&self) -> RuleId {
        RuleId(self.tag())
    }

    #[inline]
    pub fn terms(&self) -> &[TermId] {
        match self {
            Row::Short { header, terms } => {
                &terms[..((header.get() - 1) % (1 << LENGTH_BITS)) as usize]
            }
            Row::Long(row) => &row.terms,
        }
    }

    /// The worker that keeps it. It is the same on every machine.
    #[inline]
    pub fn owner(&self, peers: usize) -> usize {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let hash = match self {
            Row::Short { header, terms } => {
                let (high, low) = halves(*header, terms);
                (high.wrapping_mul(ODD).rotate_left(32) ^ low).wrapping_mul(ODD) >> 32
            }
            Row::Long(row) => row.hash.into(),
        };
        ((hash * peers as u64) >> 32) as usize
    }
}

#[inline]
fn halves(header: NonZeroU32, [first, second, third]: &[TermId; SHORT]) -> (u64, u64) {
    let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
    (
        pair(header.get(), first.bits()),
        pair(second.bits(), third.bits()),
    )
}

/// Any order will do. Sorting is most of the work, so this one is quick.
impl Ord for Row {
    #[inline]
    fn cmp(&self, other: &Row) -> Ordering {
        let number = |header: &NonZeroU32, terms| {
            let (high, low) = halves(*header, terms);
            u128::from(high) << 64 | u128::from(low)
        };
        match (self, other) {
            (
                Row::Short { header, terms },
                Row::Short {
                    header: theirs,
                    terms: others,
                },
            ) => number(header, terms).cmp(&number(theirs, others)),
            (Row::Short { .. }, Row::Long(_)) => Ordering::Less,
            (Row::Long(_), Row::Short { .. }) => Ordering::Greater,
            (Row::Long(own), Row::Long(theirs)) => own.cmp(theirs),
        }
    }
}

impl PartialOrd for Row {
    #[inline]
    fn partial_cmp(&self, other: &Row) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::hash::Hash for Row {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        match self {
            Row::Short { header, terms } => halves(*header, terms).hash(hasher),
            Row::Long(row) => (row.hash, row.tag).hash(hasher),
        }
    }
}

const _: () = assert!(size_of::<Row>() == 16);
