//! Atoms of the result, and maps from a rule's variables into it.

use crate::data::Symbols;
use crate::dataflow::TermId;
use crate::logic::{Atom, Predicate, Rank, Term};

/// An atom without variables.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GroundAtom {
    pub predicate: Predicate,
    pub terms: Vec<TermId>,
}

/// Ordered by rank first. After merges, that is a round.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RankedAtom {
    pub rank: Rank,
    pub atom: GroundAtom,
}

/// The images of some of a rule's variables. It grows until it is a whole trigger's.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PartialBinding(Vec<Option<TermId>>);

impl PartialBinding {
    pub fn empty(variables: usize) -> PartialBinding {
        PartialBinding(vec![None; variables])
    }

    /// Maps a variable to `image`, unless it has one. Says whether that is its image now.
    pub fn agrees_or_binds(&mut self, variable: usize, image: TermId) -> bool {
        *self.0[variable].get_or_insert(image) == image
    }

    /// A copy that can also bind the local variables of a negated atom.
    pub fn with_room_for(&self, atom: &Atom) -> PartialBinding {
        let mut images = self.0.clone();
        let needed = atom.variables().max().map_or(0, |last| last + 1);
        images.resize(images.len().max(needed), None);
        PartialBinding(images)
    }

    /// By variable.
    pub fn images(&self) -> &[Option<TermId>] {
        &self.0
    }

    pub fn image(&self, term: Term, symbols: &Symbols) -> Option<TermId> {
        match term.as_variable() {
            Some(variable) => self.0[variable],
            None => Some(symbols.id(term)),
        }
    }

    /// The image of an atom whose variables are all bound.
    pub fn ground(&self, atom: &Atom, symbols: &Symbols) -> GroundAtom {
        let image = |&term: &Term| self.image(term, symbols).unwrap_or_default();
        GroundAtom {
            predicate: atom.predicate,
            terms: atom.terms.iter().map(image).collect(),
        }
    }

    /// The image of each term of the atom, as far as it has one.
    pub fn pattern(&self, atom: &Atom, symbols: &Symbols) -> Vec<Option<TermId>> {
        let terms = atom.terms.iter();
        terms.map(|&term| self.image(term, symbols)).collect()
    }

    /// Unbinds what was bound in the atom since it had this pattern.
    pub fn restore(&mut self, atom: &Atom, pattern: &[Option<TermId>]) {
        for (term, &image) in atom.terms.iter().zip(pattern) {
            if let Some(variable) = term.as_variable() {
                self.0[variable] = image;
            }
        }
    }

    /// Extends it so that it maps `terms` to `images`. False if they do not fit, and then some
    /// variables may be bound all the same.
    pub fn fits(&mut self, terms: &[Term], images: &[TermId], symbols: &Symbols) -> bool {
        let mut pairs = terms.iter().zip(images);
        pairs.all(|(&term, &image)| match term.as_variable() {
            Some(variable) => self.agrees_or_binds(variable, image),
            None => symbols.id(term) == image,
        })
    }

    /// Without the other variables.
    pub fn restricted_to(&self, variables: impl Iterator<Item = usize>) -> PartialBinding {
        let mut restricted = PartialBinding::empty(self.0.len());
        for variable in variables {
            restricted.0[variable] = self.0[variable];
        }
        restricted
    }
}
