//! How soon the inputs can lead to each predicate and rule, going by predicates alone.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::inputs::Inputs;
use super::rank::{Rank, UNLIMITED};
use super::rule_set::{RuleId, RuleSet};
use super::term::Predicate;

/// No derivation from a factbase over the inputs has an atom or a trigger at a lower rank.
/// What none can have is at [`UNLIMITED`].
pub(crate) struct EarliestRanks {
    of_predicates: Vec<Rank>,
    of_rules: Vec<Rank>,
}

impl EarliestRanks {
    pub fn new(rules: &RuleSet, inputs: &Inputs) -> EarliestRanks {
        let mut ranks = EarliestRanks {
            of_predicates: vec![UNLIMITED; rules.predicates()],
            of_rules: vec![UNLIMITED; rules.len()],
        };
        let predicates = (0..rules.predicates() as u32).map(Predicate);
        let given = predicates.filter(|&predicate| inputs.contains(predicate));
        // In the order of their ranks, so the last body atom to come is the latest.
        let mut pending = VecDeque::from_iter(given);
        for predicate in &pending {
            ranks.of_predicates[predicate.index()] = 0;
        }
        for &rule in rules.bodiless() {
            ranks.reach(rules, rule, 1, &mut pending);
        }
        let mut missing = Vec::from_iter(rules.as_slice().iter().map(|rule| rule.body.len()));
        while let Some(predicate) = pending.pop_front() {
            for &(rule, _) in rules.readers(predicate) {
                missing[rule.index()] -= 1;
                if missing[rule.index()] == 0 {
                    ranks.reach(rules, rule, ranks.of(predicate) + 1, &mut pending);
                }
            }
        }
        ranks
    }

    fn reach(&mut self, rules: &RuleSet, id: RuleId, rank: Rank, new: &mut VecDeque<Predicate>) {
        self.of_rules[id.index()] = rank;
        for atom in &rules[id].head {
            if self.of(atom.predicate) == UNLIMITED {
                self.of_predicates[atom.predicate.index()] = rank;
                new.push_back(atom.predicate);
            }
        }
    }

    /// For a predicate of the rules.
    pub fn of(&self, predicate: Predicate) -> Rank {
        self.of_predicates[predicate.index()]
    }

    /// `None` if no rule has the predicate, or no derivation an atom of it.
    pub fn get(&self, predicate: Predicate) -> Option<Rank> {
        let rank = self.of_predicates.get(predicate.index());
        rank.copied().filter(|&rank| rank < UNLIMITED)
    }

    pub fn of_rule(&self, rule: RuleId) -> Rank {
        self.of_rules[rule.index()]
    }

    pub fn is_input(&self, predicate: Predicate) -> bool {
        self.of(predicate) == 0
    }
}

/// The rules that can have a trigger. The others are left empty, so that all keep their numbers.
pub(crate) fn reachable_rules<'r>(rules: &'r RuleSet, inputs: &Inputs) -> Cow<'r, RuleSet> {
    if let Inputs::All = inputs {
        return Cow::Borrowed(rules);
    }
    let earliest = EarliestRanks::new(rules, inputs);
    Cow::Owned(rules.keeping(|rule| earliest.of_rule(rule) < UNLIMITED))
}
