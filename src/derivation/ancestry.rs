//! Ancestors.
//!
//! An atom's direct ancestors are the support of the trigger that produced it. Its *prime*
//! ancestors are those, direct or not, that no trigger produced.

use std::collections::{BTreeMap, BTreeSet};

use super::counterexample::Counterexample;
use super::derivation::{AtomOrigin, Derivation};
use super::trigger::Trigger;
use crate::logic::AtomId;

impl Derivation<'_> {
    /// The ancestor graph of an atom: its prime ancestors, and the triggers that produce the others.
    pub fn ancestry(&self, atom: AtomId) -> Counterexample {
        self.ancestors([atom]).with_own_nulls(self.rules)
    }

    /// The ancestor graphs of several atoms together, with the nulls of this derivation.
    pub fn ancestors(&self, atoms: impl IntoIterator<Item = AtomId>) -> Counterexample {
        let mut prime = Vec::new();
        let mut producers = BTreeMap::new();
        let mut pending = BTreeSet::from_iter(atoms);
        let depth = pending.iter().map(|&atom| self.rank(atom)).max();
        // Ancestors come before their descendants, so the latest atom is never met again.
        while let Some(id) = pending.pop_last() {
            let AtomOrigin { rank, producer } = self.origins[id];
            let Some(producer) = producer else {
                prime.push(self.facts.atom(id));
                continue;
            };
            let trigger = &self.triggers[producer.index()];
            let support = trigger.support(self.rules);
            pending.extend(support.filter_map(|atom| self.facts.find(&atom)));
            producers.insert(producer, (trigger.clone(), rank));
        }
        prime.reverse();
        Counterexample {
            facts: prime,
            steps: producers.into_values().collect(),
            depth: depth.unwrap_or(0),
        }
    }

    /// The whole derivation: all its facts, and all its triggers.
    pub fn history(&self) -> Counterexample {
        let assumed = (0..self.facts.len()).filter(|&id| self.origins[id].producer.is_none());
        let with_rank = |trigger: &Trigger| {
            let rank = self.rank_of_trigger(trigger).ok()?;
            Some((trigger.clone(), rank))
        };
        let history = Counterexample {
            facts: assumed.map(|id| self.facts.atom(id)).collect(),
            steps: self.triggers.iter().filter_map(with_rank).collect(),
            depth: self.depth(),
        };
        history.with_own_nulls(self.rules)
    }
}
