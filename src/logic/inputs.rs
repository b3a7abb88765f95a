//! The predicates that hold data.

use hashbrown::HashSet;

use super::term::Predicate;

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
}
