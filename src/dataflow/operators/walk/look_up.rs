//! Finds the matches of one lookup among this worker's rows.

use super::state::{LookupMatches, Walk, WalkGoal};
use crate::dataflow::compile::Age;
use crate::dataflow::operators::node::{Lookup, Reach};
use crate::dataflow::storage::Group;
use crate::dataflow::terms::TermId;

/// Keys up to this long are built on the stack.
const SHORT_KEY: usize = 4;

impl Walk<'_> {
    /// The worker that has the matches of a lookup, if one has them all.
    #[inline]
    pub fn site(&self, lookup: &Lookup) -> Option<usize> {
        match lookup.reach {
            Reach::Here => Some(self.shared.me),
            Reach::HereWhileFew => {
                let table = self.store.table(lookup.table);
                (!table.is_spread_at(self.walker.rank)).then_some(self.shared.me)
            }
            Reach::Owner(slot) => Some(self.shared.owners.of(self.walker.binding[slot])),
            Reach::First => Some(0),
            Reach::Everywhere => None,
        }
    }

    #[inline(always)]
    pub(super) fn look_up<G: WalkGoal>(&mut self, goal: &G, lookup: &Lookup) -> LookupMatches {
        let binding = &self.walker.binding;
        let mut short = [TermId::default(); SHORT_KEY];
        let long: Vec<TermId>;
        let key = if lookup.key.len() <= SHORT_KEY {
            for (term, &slot) in short.iter_mut().zip(&lookup.key) {
                *term = binding[slot];
            }
            &short[..lookup.key.len()]
        } else {
            long = lookup.key.iter().map(|&slot| binding[slot]).collect();
            &long[..]
        };
        self.walker.spend(1);
        let atoms = self.look_up_atoms(lookup, key);
        let needs_no_more = lookup.values.is_empty() && atoms.len > 0;
        let stamped = match goal.head_check() {
            Some(check) if !needs_no_more => {
                self.store
                    .look_up_stamped(lookup.index, lookup.table, key, check.stamp)
            }
            _ => Group::default(),
        };
        LookupMatches { atoms, stamped }
    }

    #[inline(always)]
    fn look_up_atoms(&mut self, lookup: &Lookup, key: &[TermId]) -> Group {
        let table = self.store.table(lookup.table);
        let rank = self.walker.rank;
        let visible = match lookup.age {
            Age::Any => table.up_to(rank),
            Age::Older => table.below(rank),
        };
        if lookup.is_whole {
            return Group::at_most_one(table.has(key, visible, rank));
        }
        if visible == 0 {
            return Group::default();
        }
        // Always with the last rank, so that no group moves under a loop that is further out.
        let governor = &self.shared.governor;
        if self
            .store
            .catch_up(lookup.index, lookup.table, rank, governor)
            .is_err()
        {
            self.shared.gives_up(rank + 1);
            return Group::default();
        }
        self.store.index(lookup.index).lookup(key, visible as u32)
    }
}
