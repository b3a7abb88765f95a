//! Two quicker ways to expand a lookup of a body. Each finds the matches that the walk would.

use super::action::BodyMatches;
use crate::dataflow::operators::shared::SLICE;
use crate::dataflow::operators::walk::{Expansion, Walk};

/// With fewer matches, a tail is walked sooner than it is looked up.
const WORTH_A_TAIL: usize = 8;

impl BodyMatches {
    /// For the last lookup of a plan. Returns how many matches it has dealt with.
    #[inline]
    pub(super) fn by_last_step(&mut self, walk: &mut Walk, expansion: Expansion) -> usize {
        let lookup = expansion.lookup();
        let group = expansion.matches.atoms;
        let count = (group.len - expansion.first).min(SLICE as usize);
        let Some(last_step) = &lookup.last_step else {
            return 0;
        };
        if !walk.store.merges.is_empty() {
            return 0;
        }
        let start = group.start + expansion.first;
        let images = walk.store.index(lookup.index).entries(start..start + count);
        last_step.derive_each(&walk.walker.binding, images, walk.shared, &mut self.direct);
        walk.walker.spend(count);
        count
    }

    /// For an earlier lookup. Returns how many matches it has dealt with: all or none.
    #[inline]
    pub(super) fn by_tail(&mut self, walk: &mut Walk, expansion: Expansion) -> usize {
        let count = expansion.matches.len();
        let Some(tail) = &expansion.node.tail else {
            return 0;
        };
        if count < WORTH_A_TAIL || expansion.first > 0 {
            return 0;
        }
        let Some(terms) = self.tails.get(walk, expansion, tail) else {
            return 0;
        };
        let id = expansion.node.rule;
        walk.walker.spend(terms.len());
        if let Some(last_step) = &tail.last_step {
            last_step.derive_each(&walk.walker.binding, terms, walk.shared, &mut self.direct);
        } else {
            // Acting on a match needs all of `self`.
            let terms = terms.to_vec();
            for row in terms.chunks(tail.open.len()) {
                for (&slot, &term) in tail.open.iter().zip(row) {
                    walk.walker.binding[slot] = term;
                }
                self.act(walk, id);
            }
        }
        count
    }
}
