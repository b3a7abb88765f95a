//! The ids of the terms that the rule files name.

use crate::dataflow::TermId;
use crate::logic::Term;

/// The id of each symbol of a vocabulary, in its order. All workers have the same.
pub(crate) struct Symbols(Vec<TermId>);

impl Symbols {
    /// Of a term that is not a variable.
    #[inline]
    pub fn id(&self, symbol: Term) -> TermId {
        self.0[symbol.index()]
    }

    /// From now on the symbol stands for another spelling of its value.
    pub(super) fn replace(&mut self, symbol: Term, id: TermId) {
        self.0[symbol.index()] = id;
    }

    pub fn ids(&self) -> &[TermId] {
        &self.0
    }
}

impl FromIterator<TermId> for Symbols {
    fn from_iter<I: IntoIterator<Item = TermId>>(ids: I) -> Symbols {
        Symbols(ids.into_iter().collect())
    }
}
