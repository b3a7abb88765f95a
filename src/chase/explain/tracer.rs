//! Walks the chase graph down from an atom, finding each edge anew.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashSet;

use super::binding::{Binding, Ground, Ranked};
use super::chased::Chased;
use super::lookback::Lookback;
use super::triggers::Triggers;
use crate::error::Error;
use crate::formats::{Fact, Step};
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{Rank, RuleId};

pub(super) struct Ancestry {
    /// The prime ancestors, sorted.
    pub facts: Vec<Fact>,
    /// By rank.
    pub steps: Vec<Step>,
}

/// The order of the fields is the order of the steps.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Trigger {
    rank: Rank,
    rule: RuleId,
    binding: Binding,
}

/// Serves one explanation, and builds what indexes that needs as it goes.
pub(super) struct Tracer<'s> {
    chased: &'s Chased<'s>,
    lookback: Lookback<'s>,
    triggers: Triggers<'s>,
}

impl<'s> Tracer<'s> {
    pub fn new(chased: &'s Chased<'s>) -> Self {
        Tracer {
            chased,
            lookback: Lookback::new(chased),
            triggers: Triggers::new(chased),
        }
    }

    /// `None` if the chase does not have the atom.
    pub fn ranked(&mut self, atom: Ground) -> Option<Ranked> {
        let rank = self.lookback.rank(&atom)?;
        Some(Ranked { rank, atom })
    }

    pub fn ancestry(&mut self, goal: Ranked, budget: &mut Budget) -> Result<Ancestry, Error> {
        let chased = self.chased;
        let mut facts = Vec::new();
        let mut steps = BTreeMap::new();
        // The output of the triggers so far. A trigger's other atoms need no second one.
        let mut produced = HashSet::new();
        // Deepest first, so that an atom is met once.
        let mut pending = BTreeSet::from([goal]);
        while let Some(ancestor) = pending.pop_last() {
            if ancestor.rank == 0 {
                facts.push(chased.fact(&ancestor.atom));
                continue;
            }
            if produced.contains(&ancestor) {
                continue;
            }
            let trigger = self.producer(&ancestor, budget)?;
            let rule = &chased.job.kb.rules[trigger.rule];
            for atom in &rule.head {
                let atom = trigger.binding.ground(atom, chased.symbols);
                produced.insert(Ranked {
                    rank: trigger.rank,
                    atom,
                });
            }
            for atom in &rule.body {
                if let Some(parent) = self.ranked(trigger.binding.ground(atom, chased.symbols)) {
                    pending.insert(parent);
                }
            }
            let step = self.step(&trigger);
            steps.insert(trigger, step);
        }
        facts.sort();
        let steps = steps.into_values().collect();
        Ok(Ancestry { facts, steps })
    }

    /// A trigger of the atom's rank whose output holds it.
    fn producer(&mut self, derived: &Ranked, budget: &mut Budget) -> Result<Trigger, Error> {
        match self.find_producer(derived, budget) {
            Ok(Some(trigger)) => Ok(trigger),
            Ok(None) => {
                let fact = self.chased.fact(&derived.atom);
                Err(Error::Failed(format!(
                    "found no trigger that produces {fact}"
                )))
            }
            Err(Halt) => {
                let reason = budget.governor.stopped().unwrap_or(StopReason::Timeout);
                Err(Error::Stopped(reason))
            }
        }
    }

    fn find_producer(
        &mut self,
        derived: &Ranked,
        budget: &mut Budget,
    ) -> Result<Option<Trigger>, Halt> {
        let &Ranked { rank, ref atom } = derived;
        let rules = &self.chased.job.kb.rules;
        // An atom with a null of its own rank can only come from the trigger that made the null.
        let mut makers = atom
            .terms
            .iter()
            .filter_map(|&term| self.triggers.maker(term));
        let maker = makers.find(|trigger| trigger.rank == rank);

        for &(id, position) in rules.writers(atom.predicate) {
            if maker.is_some_and(|trigger| trigger.rule != id) {
                continue;
            }
            let rule = &rules[id];
            let head = &rule.head[position];
            let Some(of_head) =
                Binding::empty(rule.variables).mapping(head, atom, self.chased.symbols)
            else {
                continue;
            };
            // Any Datalog trigger will do, but an existential one must have been applied.
            let starts = if rule.is_datalog() {
                vec![of_head]
            } else if let Some(maker) = &maker {
                Vec::from_iter(self.triggers.extension(&of_head, maker))
            } else {
                self.triggers.extensions(&of_head, id, rank)
            };
            for start in starts {
                if let Some(binding) = self.lookback.complete(&rule.body, start, rank, budget)? {
                    return Ok(Some(Trigger {
                        rank,
                        rule: id,
                        binding,
                    }));
                }
            }
        }
        Ok(None)
    }

    fn step(&self, trigger: &Trigger) -> Step {
        let ids = trigger.binding.images().iter().flatten();
        let images: Vec<String> = ids.map(|&id| self.chased.spelled(id)).collect();
        Step::new(self.chased.job.kb, trigger.rule, trigger.rank, &images)
    }
}
