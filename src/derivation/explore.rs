//! Tries the orders in which triggers can be applied to one factbase.

use super::counterexample::Counterexample;
use super::derivation::{Derivation, Prefix};
use super::discovery::WantedRules;
use super::trigger::Trigger;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Flow, Rank, RuleSet, Variant};

const FUEL_PER_CHOICE: usize = 8;

/// A trigger that could be applied next.
struct Choice {
    rank: Rank,
    trigger: Trigger,
}

/// A point of the derivation, and the triggers that have not been tried from there.
struct Fork {
    prefix: Prefix,
    /// The next is the last.
    untried: Vec<Choice>,
}

/// A derivation from `facts` that reaches rank `depth`, if there is one.
pub(crate) fn reach(
    rules: &RuleSet,
    variant: Variant,
    facts: &[Atom],
    depth: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let mut derivation = Derivation::new(rules, variant.applicability(), facts);
    let mut forks = Vec::new();
    loop {
        if let Some(deepest) = derivation.deepest()
            && derivation.rank(deepest) == depth
        {
            return Ok(Some(match variant.applicability() {
                // The equivalent chase does not preserve ancestry.
                Applicability::Equivalent => derivation.history(),
                _ => derivation.ancestry(deepest),
            }));
        }
        forks.push(Fork {
            prefix: derivation.prefix(),
            untried: choices(&derivation, variant, budget)?,
        });
        let Some(choice) = backtrack(&mut derivation, &mut forks) else {
            return Ok(None);
        };
        derivation.apply(choice.trigger, choice.rank, budget)?;
    }
}

/// Goes back to the latest fork that has a choice left, and takes that choice.
fn backtrack(derivation: &mut Derivation, forks: &mut Vec<Fork>) -> Option<Choice> {
    loop {
        let fork = forks.last_mut()?;
        if let Some(choice) = fork.untried.pop() {
            derivation.truncate(fork.prefix);
            return Some(choice);
        }
        forks.pop();
    }
}

/// The productive triggers that the variant allows next. The deepest is last.
fn choices(
    derivation: &Derivation,
    variant: Variant,
    budget: &mut Budget,
) -> Result<Vec<Choice>, Halt> {
    let mut choices = Vec::new();
    for source in derivation.all_sources() {
        derivation.for_each_trigger(source, WantedRules::All, budget, |trigger, budget| {
            budget.spend(FUEL_PER_CHOICE)?;
            // Only an equivalent trigger can be blocked while its head is unsatisfied.
            let is_blocked = variant.applicability() == Applicability::Equivalent
                && !derivation.is_applicable(&trigger, budget)?;
            if !is_blocked && let Ok(rank) = derivation.rank_of_trigger(&trigger) {
                choices.push(Choice { rank, trigger });
            }
            Ok(Flow::Continue)
        })?;
    }
    choices.sort_by_key(|choice| choice.rank);

    // Breadth-first, no rank begins while an earlier one has a trigger, and none is gone back to.
    let depth = derivation.depth();
    if variant.is_breadth_first() && choices.iter().any(|choice| choice.rank <= depth) {
        choices.retain(|choice| choice.rank == depth);
    }
    Ok(choices)
}
