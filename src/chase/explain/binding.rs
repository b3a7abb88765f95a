//! Atoms of the result, and maps from a rule's variables into it.

use crate::data::Symbols;
use crate::dataflow::TermId;
use crate::logic::{Atom, Predicate, Rank, Term};

/// An atom without variables.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Ground {
    pub predicate: Predicate,
    pub terms: Vec<TermId>,
}

/// Ordered by rank first.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Ranked {
    pub rank: Rank,
    pub atom: Ground,
}

/// The images of some of a rule's variables. It grows until it is a whole trigger's.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Binding(Vec<Option<TermId>>);

impl Binding {
    pub fn empty(variables: usize) -> Binding {
        Binding(vec![None; variables])
    }

    /// Maps a variable to `image`, unless it has one. Says whether that is its image now.
    pub fn agrees_or_binds(&mut self, variable: usize, image: TermId) -> bool {
        *self.0[variable].get_or_insert(image) == image
    }

    pub fn unbind(&mut self, variable: usize) {
        self.0[variable] = None;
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
    pub fn ground(&self, atom: &Atom, symbols: &Symbols) -> Ground {
        let image = |&term: &Term| self.image(term, symbols).unwrap_or_default();
        Ground {
            predicate: atom.predicate,
            terms: atom.terms.iter().map(image).collect(),
        }
    }

    /// The extension that maps `atom` to `target`, if there is one.
    pub fn mapping(mut self, atom: &Atom, target: &Ground, symbols: &Symbols) -> Option<Binding> {
        for (&term, &image) in atom.terms.iter().zip(&target.terms) {
            let fits = match term.as_variable() {
                Some(variable) => self.agrees_or_binds(variable, image),
                None => symbols.id(term) == image,
            };
            if !fits {
                return None;
            }
        }
        Some(self)
    }

    /// Without the variables that none of these atoms has.
    pub fn restricted_to(&self, atoms: &[&Atom]) -> Binding {
        let mut restricted = Binding::empty(self.0.len());
        for variable in atoms.iter().flat_map(|atom| atom.variables()) {
            restricted.0[variable] = self.0[variable];
        }
        restricted
    }
}
