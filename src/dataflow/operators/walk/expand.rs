//! Goes on with each match of the chosen lookup.

use smallvec::SmallVec;

use super::hop::expanding;
use super::state::{Expansion, LookupMatches, Walk, WalkGoal};
use crate::dataflow::operators::bounds::Bound;
use crate::dataflow::operators::node::{Lookup, PlanNode};
use crate::dataflow::operators::shared::SLICE;
use crate::dataflow::storage::{RowSet, hash};
use crate::dataflow::terms::TermId;

/// So many matches of a last lookup cost no more than remembering that they were expanded.
const CHEAP: usize = 16;
/// Remembered bindings per node. Forgetting them costs only repeated work.
const MAX_EXPANDED: usize = 1 << 22;

impl Walk<'_> {
    pub(super) fn expand<G: WalkGoal>(&mut self, goal: &mut G, expansion: Expansion) -> bool {
        let Expansion {
            node,
            chosen,
            matches,
            first,
        } = expansion;
        let lookup = expansion.lookup();
        let next = lookup
            .next
            .get_or_init(|| self.node(node.plan, lookup.after));
        let is_cheap = matches.len() <= if next.is_last() { CHEAP } else { 1 };
        if G::SKIPS_REPEATS && first == 0 && !is_cheap && self.was_expanded(goal, node) {
            self.walker.is_unsure = true;
            return false;
        }
        // A settled node looks for one match, and no shortcut is taken from it or after it.
        let taken = if node.is_settled {
            0
        } else {
            goal.shortcut(self, expansion, next)
        };
        let has_merges = !self.store.merges.is_empty();
        let mut found = false;
        let skipping = lookup.bounds.as_ref().and_then(|bounds| bounds.skipping);
        let mut numbers = first + taken..matches.len();
        while let Some(number) = numbers.next() {
            if !self.walker.has_fuel() && number > first {
                self.hop(goal, self.shared.me, node, expanding(node, chosen, number));
                break;
            }
            self.walker.spend(1);
            if let Some(bound) = skipping {
                numbers.start = self.skip(lookup, matches, number + 1, bound);
            }
            if !self.bind_match(goal, lookup, matches, number)
                || has_merges && self.is_stale(lookup)
            {
                continue;
            }
            found |= self.visit(goal, next);
            if lookup.is_filter || found && node.is_settled {
                break;
            }
        }
        found
    }

    /// The first match from `first` on that may be within a bound, or else the number of all.
    fn skip(&self, lookup: &Lookup, matches: LookupMatches, first: usize, bound: Bound) -> usize {
        let index = self.store.index(lookup.index);
        let height = bound.height(&self.walker.binding, &self.shared.values);
        match first.checked_sub(matches.atoms.len) {
            None => index.skip(matches.atoms, first, height),
            Some(later) => matches.atoms.len + index.skip(matches.more, later, height),
        }
    }

    /// Expands with a slice of fuel of its own. False if a part was left out.
    pub fn expand_wholly<G: WalkGoal>(&mut self, goal: &mut G, expansion: Expansion) -> bool {
        let fuel = std::mem::replace(&mut self.walker.fuel, SLICE);
        self.walker.is_unsure = false;
        self.expand(goal, expansion);
        self.walker.fuel += fuel - SLICE;
        !self.walker.is_unsure
    }

    /// False if a repeated variable would get two terms.
    #[inline(always)]
    fn bind_match<G: WalkGoal>(
        &mut self,
        goal: &G,
        lookup: &Lookup,
        matches: LookupMatches,
        number: usize,
    ) -> bool {
        let terms = match number.checked_sub(matches.atoms.len) {
            Some(later) if goal.head_check().is_some() => self
                .store
                .stamped
                .values(lookup.index, matches.more.start + later),
            Some(later) => self
                .store
                .index(lookup.index)
                .values(matches.more.start + later),
            None => self
                .store
                .index(lookup.index)
                .values(matches.atoms.start + number),
        };
        let binding = &mut self.walker.binding;
        let images = || lookup.values.iter().zip(terms);
        for (&slot, &term) in images() {
            binding[slot] = term;
        }
        !lookup.has_repeats || images().all(|(&slot, &term)| binding[slot] == term)
    }

    /// Whether the match that was just bound has a term that has given way to another.
    fn is_stale(&mut self, lookup: &Lookup) -> bool {
        let mut terms = lookup.values.iter().map(|&slot| self.walker.binding[slot]);
        let is_stale = terms.any(|term| self.store.merges.is_stale(term));
        if is_stale {
            self.store.count_stale_match(lookup.index);
        }
        is_stale
    }

    /// Whether the node has been expanded in this rank with the same live terms. Now it has.
    #[inline]
    fn was_expanded<G: WalkGoal>(&mut self, goal: &G, node: &PlanNode) -> bool {
        let Some(expanded) = &node.expanded else {
            return false;
        };
        let binding = &self.walker.binding;
        let mut state: SmallVec<[TermId; 8]> =
            node.live.iter().map(|&slot| binding[slot]).collect();
        if let Some(check) = goal.head_check() {
            // Each check needs its own answer.
            state.extend_from_slice(bytemuck::cast_slice(&check.words()));
        }
        let mut expanded = expanded.borrow_mut();
        if expanded.len() == 0 {
            *expanded = RowSet::new(state.len());
            let node = self.node(node.plan, node.matched);
            self.walker.remembering.push(node);
        } else if expanded.len() == MAX_EXPANDED {
            expanded.clear();
        }
        !expanded.insert(&state, hash(&state)).is_new
    }
}
