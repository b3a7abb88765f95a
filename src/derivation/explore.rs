//! Tries the orders in which triggers can be applied to one factbase.

use super::{Counterexample, Derivation, Prefix, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Flow, Rank, RuleSet, Variant};

/// A point of the derivation, and the triggers that have not been tried from there.
struct Fork {
    prefix: Prefix,
    /// The next is the last.
    untried: Vec<(Rank, Trigger)>,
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
    let mut forks: Vec<Fork> = Vec::new();
    loop {
        if let Some(deepest) = derivation
            .deepest()
            .filter(|&id| derivation.rank(id) == depth)
        {
            return Ok(Some(match variant.applicability() {
                // The equivalent chase does not preserve ancestry.
                Applicability::Equivalent => derivation.history(),
                _ => derivation.ancestry(deepest),
            }));
        }
        let untried = next_triggers(&derivation, variant, budget)?;
        forks.push(Fork {
            prefix: derivation.prefix(),
            untried,
        });
        let (rank, trigger) = loop {
            let Some(fork) = forks.last_mut() else {
                return Ok(None);
            };
            if let Some(choice) = fork.untried.pop() {
                derivation.truncate(fork.prefix);
                break choice;
            }
            forks.pop();
        };
        derivation.apply(trigger, rank, budget)?;
    }
}

/// The productive triggers that the variant allows next, with their ranks. The deepest is last.
fn next_triggers(
    derivation: &Derivation,
    variant: Variant,
    budget: &mut Budget,
) -> Result<Vec<(Rank, Trigger)>, Halt> {
    let mut choices = Vec::new();
    for latest in derivation.all_sources() {
        derivation.for_each_trigger(
            latest,
            |_| true,
            budget,
            |trigger, budget| {
                budget.spend(8)?;
                // Only an equivalent trigger can be blocked while its head is unsatisfied.
                let is_blocked = variant.applicability() == Applicability::Equivalent
                    && !derivation.is_applicable(&trigger, budget)?;
                if !is_blocked && let Ok(rank) = derivation.rank_of_trigger(&trigger) {
                    choices.push((rank, trigger));
                }
                Ok(Flow::Continue)
            },
        )?;
    }
    choices.sort_by_key(|(rank, _)| *rank);
    let depth = derivation.depth();
    if variant.is_breadth_first() && choices.iter().any(|(rank, _)| *rank <= depth) {
        choices.retain(|(rank, _)| *rank == depth);
    }
    Ok(choices)
}
