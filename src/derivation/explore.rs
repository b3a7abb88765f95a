//! Tries the orders in which triggers can be applied to one factbase.

use super::{Counterexample, Derivation, Prefix, Trigger};
use crate::Variant;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Flow, Rank, RuleSet};

/// The ancestry of an atom of rank `depth` in some derivation from `facts`, if there is one.
pub(crate) fn reach(
    rules: &RuleSet,
    variant: Variant,
    facts: &[Atom],
    depth: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let mut derivation = Derivation::new(rules, variant.applicability(), facts);
    let mut stack: Vec<(Prefix, Vec<(Rank, Trigger)>)> = Vec::new();
    loop {
        if let Some(deepest) = derivation.deepest().filter(|&id| derivation.rank(id) == depth) {
            return Ok(Some(derivation.ancestry(deepest)));
        }
        let mut choices = Vec::new();
        for latest in [None].into_iter().chain((0..derivation.facts.len()).map(Some)) {
            derivation.for_each_trigger(
                latest,
                |_| true,
                budget,
                |trigger, budget| {
                    budget.spend(8)?;
                    choices
                        .extend(derivation.rank_of_trigger(&trigger).map(|rank| (rank, trigger)));
                    Ok(Flow::Continue)
                },
            )?;
        }
        // The deepest is tried first.
        choices.sort_by_key(|choice| choice.0);
        if let Some(&(lowest, _)) = choices.first().filter(|_| variant.is_breadth_first()) {
            choices.retain(|choice| choice.0 == lowest);
        }
        stack.push((derivation.prefix(), choices));
        while stack.pop_if(|(_, choices)| choices.is_empty()).is_some() {}
        let Some((prefix, (rank, trigger))) =
            stack.last_mut().and_then(|(prefix, choices)| Some((*prefix, choices.pop()?)))
        else {
            return Ok(None);
        };
        derivation.truncate(prefix);
        derivation.apply(trigger, rank, budget)?;
    }
}
