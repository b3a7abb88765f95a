//! The predicates that hold data.

use hashbrown::HashSet;

use super::term::{Atom, Predicate};

/// A question is about the factbases whose facts all have an *input* for their predicate.
#[derive(Clone, Debug, Default)]
pub(crate) enum Inputs {
    /// As in the paper.
    #[default]
    All,
    Only(HashSet<Predicate>),
}

impl Inputs {
    pub fn contains(&self, predicate: Predicate) -> bool {
        match self {
            Inputs::All => true,
            Inputs::Only(inputs) => inputs.contains(&predicate),
        }
    }

    /// The first of the atoms that no such factbase has.
    pub fn first_outside<'a>(&self, atoms: impl IntoIterator<Item = &'a Atom>) -> Option<&'a Atom> {
        atoms
            .into_iter()
            .find(|atom| !self.contains(atom.predicate))
    }
}
