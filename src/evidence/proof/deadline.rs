//! How late a step of a loop can be, in a breadth-first derivation that applies the keys of the
//! steps before it.

use std::ops::RangeInclusive;

use hashbrown::HashMap;

use super::unrolling::Unrolling;
use crate::derivation::Trigger;
use crate::logic::{Atom, RuleSet, Term};

/// A rank, less that of the anchor.
type Delay = i64;

/// An upper bound on the rank of `step`, less the rank at which the key of `anchor` is applied, or
/// less nothing if there is no anchor. Both are steps of the stem or of `rounds`. `None` if the step
/// rests on something older, of which it is not known when it comes.
pub(super) fn deadline(
    rules: &RuleSet,
    unrolling: &Unrolling,
    rounds: RangeInclusive<usize>,
    anchor: Option<&Trigger>,
    step: &Trigger,
) -> Option<Delay> {
    let rounds = &unrolling.rounds[rounds];
    let of_rounds = rounds.iter().flat_map(|round| &round.steps);
    let steps = unrolling.steps_of_stem().iter().chain(of_rounds);
    let earlier: Vec<&Trigger> = steps.take_while(|&other| other != step).collect();
    let mut latest = Latest::default();

    let of_facts = if anchor.is_some() { -1 } else { 0 };
    let facts = rounds.iter().flat_map(|round| &round.facts);
    for fact in unrolling.first_facts().iter().chain(facts) {
        latest.limit(fact.clone(), of_facts);
    }
    if let Some(anchor) = anchor {
        latest.limit_by_nesting(rules, &earlier, anchor);
    }
    // Once its support is there, a step's output is there a rank later, by it or by its key.
    for trigger in earlier {
        if let Some(delay) = latest.of_trigger(rules, trigger) {
            latest.limit_output(rules, trigger, delay);
        }
    }
    latest.of_trigger(rules, step)
}

/// By when each atom is sure to be there.
#[derive(Default)]
struct Latest(HashMap<Atom, Delay>);

impl Latest {
    fn limit(&mut self, atom: Atom, delay: Delay) {
        let known = self.0.entry(atom).or_insert(delay);
        *known = delay.min(*known);
    }

    fn limit_output(&mut self, rules: &RuleSet, trigger: &Trigger, delay: Delay) {
        for atom in trigger.output(rules) {
            self.limit(atom, delay);
        }
    }

    /// The anchor's key may be applied with another body, so its support says nothing. But a null
    /// is made at least a rank before any key that holds it.
    fn limit_by_nesting(&mut self, rules: &RuleSet, earlier: &[&Trigger], anchor: &Trigger) {
        let anchor_nulls = anchor.nulls(rules).iter();
        let mut made_by: HashMap<Term, Delay> = anchor_nulls.map(|&null| (null, 0)).collect();
        for trigger in earlier.iter().rev() {
            let known = trigger.nulls(rules).iter();
            let Some(&delay) = known.filter_map(|null| made_by.get(null)).min() else {
                continue;
            };
            self.limit_output(rules, trigger, delay);
            for &term in &trigger.binding[..rules[trigger.rule].frontier] {
                let inner = made_by.entry(term).or_insert(delay - 1);
                *inner = (delay - 1).min(*inner);
            }
        }
    }

    /// A trigger without a body has rank 1, which is at most 1 after any anchor.
    fn of_trigger(&self, rules: &RuleSet, trigger: &Trigger) -> Option<Delay> {
        let support = trigger.support(rules);
        let delays: Option<Vec<Delay>> = support.map(|atom| self.0.get(&atom).copied()).collect();
        Some(delays?.into_iter().max().unwrap_or(0) + 1)
    }
}
