//! Finds the matches of one lookup among this worker's rows.

use smallvec::smallvec;

use super::state::{LookupMatches, Walk, WalkGoal};
use crate::dataflow::compile::Age;
use crate::dataflow::ids::{IndexId, TableId};
use crate::dataflow::operators::bounds::Bounds;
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
        if let Some(bounds) = &lookup.bounds {
            return self.look_up_within(lookup, key, bounds);
        }
        let atoms = self.look_up_atoms(lookup, key);
        let needs_no_more = lookup.values.is_empty() && atoms.len > 0;
        let more = match goal.head_check() {
            Some(check) if !needs_no_more => {
                self.store
                    .look_up_stamped(lookup.index, lookup.table, key, check.stamp)
            }
            _ => Group::default(),
        };
        LookupMatches { atoms, more }
    }

    #[inline(always)]
    fn look_up_atoms(&mut self, lookup: &Lookup, key: &[TermId]) -> Group {
        let visible = self.visible(lookup);
        if lookup.is_whole {
            let table = self.store.table(lookup.table);
            return Group::at_most_one(table.has(key, visible, self.walker.rank));
        }
        if visible == 0 || !self.catch_up(lookup.index, lookup.table) {
            return Group::default();
        }
        self.store.index(lookup.index).lookup(key, visible as u32)
    }

    #[inline(never)]
    fn look_up_within(
        &mut self,
        lookup: &Lookup,
        key: &[TermId],
        bounds: &Bounds,
    ) -> LookupMatches {
        let visible = self.visible(lookup);
        let mut runs = [Group::default(); 2];
        if visible > 0 && self.catch_up(lookup.index, lookup.table) {
            let values = &self.shared.values;
            let heights = bounds.heights(&self.walker.binding, values);
            let index = &mut self.store.indexes[lookup.index.index()];
            runs = index.lookup_within(key, visible as u32, heights, values);
        }
        let [atoms, more] = runs;
        LookupMatches { atoms, more }
    }

    /// The numbers of the partners that have a term, which this worker owns.
    pub fn partners_of(&mut self, term: TermId) -> &[TermId] {
        let table = self.shared.program.table_of_partners();
        let index = *self
            .walker
            .partners
            .get_or_insert_with(|| self.store.index_on(table, smallvec![0], smallvec![1], None));
        if !self.catch_up(index, table) {
            return &[];
        }
        let index = self.store.index(index);
        let Group { start, len } = index.lookup(&[term], u32::MAX);
        index.entries(start..start + len)
    }

    /// How many rows of its table a lookup sees.
    #[inline(always)]
    fn visible(&self, lookup: &Lookup) -> usize {
        let table = self.store.table(lookup.table);
        match lookup.age {
            Age::Any => table.up_to(self.walker.rank),
            Age::Older => table.below(self.walker.rank),
        }
    }

    /// Always with the last rank, so that no group moves under a loop that is further out. False at
    /// a limit.
    #[inline(always)]
    fn catch_up(&mut self, index: IndexId, table: TableId) -> bool {
        let rank = self.walker.rank;
        let caught_up = self
            .store
            .catch_up(index, table, rank, &self.shared.governor);
        if caught_up.is_err() {
            self.shared.gives_up(rank + 1);
        }
        caught_up.is_ok()
    }
}
