//! What a run looks for, and so which realised skeletons become candidates.

use super::rule_order::RuleOrder;
use crate::derivation::{Counterexample, outgrows};
use crate::limits::{Budget, Halt};
use crate::logic::Variant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SearchGoal {
    /// The deepest derivation.
    Exact,
    /// The longest spine that is not quickly refuted: an upper bound, with no witness.
    Spines,
    /// A candidate that is deep in every chase.
    Outgrowing,
    /// That, or a derivation that is also one of this variant, `e` or `bf-e`.
    Equivalent(Variant),
}

impl SearchGoal {
    /// The candidate that a realised skeleton gives, if it is what the run looks for.
    pub fn accept(
        self,
        realised: Counterexample,
        rule_order: &RuleOrder,
        budget: &mut Budget,
    ) -> Result<Option<Counterexample>, Halt> {
        match self {
            SearchGoal::Exact | SearchGoal::Spines => Ok(Some(realised)),
            SearchGoal::Outgrowing => by_growth(realised, rule_order, budget),
            SearchGoal::Equivalent(variant) => as_equivalent(realised, variant, rule_order, budget),
        }
    }
}

/// The facts without the steps, if their chase at that depth does not map into the rank before.
fn by_growth(
    realised: Counterexample,
    rule_order: &RuleOrder,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    if !outgrows(rule_order.rules, &realised.facts, realised.depth, budget)? {
        return Ok(None);
    }
    Ok(Some(Counterexample {
        steps: Vec::new(),
        ..realised
    }))
}

fn as_equivalent(
    realised: Counterexample,
    variant: Variant,
    rule_order: &RuleOrder,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let replay = realised.replay(rule_order.rules, &rule_order.horizon, variant, budget)?;
    if replay.is_ok() {
        return Ok(Some(realised));
    }
    if let Some(growing) = by_growth(realised.clone(), rule_order, budget)? {
        return Ok(Some(growing));
    }
    if !variant.is_breadth_first() {
        return Ok(None);
    }
    // On nulls, the triggers that would cut a breadth-first chase short may fold away.
    let thawed = realised.thawed();
    let replay = thawed.replay(rule_order.rules, &rule_order.horizon, variant, budget)?;
    Ok(replay.is_ok().then_some(thawed))
}
