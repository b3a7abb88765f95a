//! Two quicker ways to expand a lookup of a body. Each finds the matches that the walk would.

use super::action::BodyMatches;
use super::last_step::{ImageRows, derive_each};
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
        if count < 2 || lookup.has_repeats || !walk.store.merges.is_empty() {
            return 0;
        }
        let index = walk.store.index(lookup.index);
        let start = group.start + expansion.first;
        let images = ImageRows {
            slots: &lookup.values,
            terms: index.entries(start..start + count),
        };
        let rule = walk.shared.program.rule(expansion.node.rule);
        if !derive_each(walk, rule, images, &mut self.direct) {
            return 0;
        }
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
        let images = ImageRows {
            slots: &tail.open,
            terms,
        };
        let id = expansion.node.rule;
        walk.walker.spend(terms.len());
        if !derive_each(walk, walk.shared.program.rule(id), images, &mut self.direct) {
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
