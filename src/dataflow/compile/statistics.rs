//! What is known of a run before its rules are compiled.

use crate::logic::Predicate;

#[derive(Clone, Copy)]
pub(crate) struct Statistics<'s> {
    /// By predicate.
    pub arities: &'s [usize],
    /// The input rows of each predicate, at all workers together. Those at the end that have none
    /// may be left out. A zero must be exact, as head checks are left out on the strength of it.
    pub sizes: &'s [u64],
    /// The workers of the run.
    pub peers: usize,
}

impl Statistics<'_> {
    pub(super) fn size(&self, predicate: Predicate) -> u64 {
        self.sizes.get(predicate.index()).copied().unwrap_or(0)
    }

    /// The predicate after the given ones: nullary, always true, and the body of rules that have
    /// none.
    pub(super) fn truth(&self) -> Predicate {
        Predicate(self.arities.len() as u32)
    }
}
