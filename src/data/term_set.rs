//! Sets of the input's terms.

use crate::dataflow::TermId;
use crate::error::Error;
use crate::workers::Crew;

/// A bit for each id.
#[derive(Default)]
pub(super) struct TermSet(Vec<u64>);

impl TermSet {
    pub fn insert(&mut self, term: TermId) {
        self.add(term.number() / 64, 1 << (term.number() % 64));
    }

    fn add(&mut self, word: usize, bits: u64) {
        if self.0.len() <= word {
            self.0.resize(word + 1, 0);
        }
        self.0[word] |= bits;
    }

    pub fn contains(&self, term: TermId) -> bool {
        let word = self.0.get(term.number() / 64);
        word.is_some_and(|word| word >> (term.number() % 64) & 1 == 1)
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The union of the sets of all workers.
    pub fn on_all_workers(self, crew: &mut Crew) -> Result<TermSet, Error> {
        let mut all = TermSet::default();
        for theirs in crew.share(self.0)? {
            for (word, bits) in theirs.into_iter().enumerate() {
                all.add(word, bits);
            }
        }
        Ok(all)
    }
}
