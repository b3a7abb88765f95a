//! Terms and atoms, as small integers. A vocabulary holds their names.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A constant, a variable or a null. In a factbase a variable is frozen: it acts as a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Term(u32);

// A term's low bits are its index, and the two above them its kind.
const INDEX_BITS: u32 = 30;
const CONSTANT: u32 = 0;
const VARIABLE: u32 = 1;
const NULL: u32 = 2;

pub(crate) type Terms = SmallVec<[Term; 4]>;

impl Term {
    /// The image of a variable that a binding does not map yet.
    pub const UNBOUND: Term = Term(u32::MAX);
    /// Nulls from this index up are made by a derivation, those below are given to it.
    pub const FIRST_FRESH: usize = 1 << 28;
    /// How many terms of each kind can be numbered.
    pub const INDICES: usize = 1 << INDEX_BITS;

    pub const fn constant(index: usize) -> Term {
        Term(CONSTANT << INDEX_BITS | index as u32)
    }

    pub fn variable(index: usize) -> Term {
        Term(VARIABLE << INDEX_BITS | index as u32)
    }

    pub fn null(index: usize) -> Term {
        Term(NULL << INDEX_BITS | index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize % Self::INDICES
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    fn kind(self) -> u32 {
        self.0 >> INDEX_BITS
    }

    pub fn is_constant(self) -> bool {
        self.kind() == CONSTANT
    }

    #[inline]
    pub fn is_variable(self) -> bool {
        self.kind() == VARIABLE
    }

    #[inline]
    pub fn is_null(self) -> bool {
        self.kind() == NULL
    }

    #[inline]
    pub fn as_variable(self) -> Option<usize> {
        self.is_variable().then(|| self.index())
    }

    /// The image under a binding, which is indexed by variable.
    #[inline]
    pub fn under(self, binding: &[Term]) -> Term {
        self.as_variable()
            .map_or(self, |variable| binding[variable])
    }
}

/// A name together with an arity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Predicate(pub u32);

impl Predicate {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A predicate, and as many terms as its arity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Atom {
    pub predicate: Predicate,
    pub terms: Terms,
}

impl Atom {
    #[inline]
    pub fn map(&self, mut image: impl FnMut(Term) -> Term) -> Atom {
        // Collecting a small vector costs several times as much as filling its buffer.
        let terms = match *self.terms {
            [only] => Terms::from_buf_and_len([image(only); 4], 1),
            [first, second] => {
                Terms::from_buf_and_len([image(first), image(second), first, first], 2)
            }
            _ => self.terms.iter().copied().map(image).collect(),
        };
        Atom {
            predicate: self.predicate,
            terms,
        }
    }

    #[inline]
    pub fn under(&self, binding: &[Term]) -> Atom {
        self.map(|term| term.under(binding))
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> + '_ {
        self.terms.iter().filter_map(|term| term.as_variable())
    }

    pub fn has_variable(&self, variable: usize) -> bool {
        self.terms.contains(&Term::variable(variable))
    }

    pub fn has_null(&self) -> bool {
        self.terms.iter().any(|term| term.is_null())
    }
}

/// An atom for a test that has no vocabulary.
#[cfg(test)]
pub(crate) fn numbered_atom(predicate: usize, terms: &[Term]) -> Atom {
    Atom {
        predicate: Predicate(predicate as u32),
        terms: terms.into(),
    }
}
