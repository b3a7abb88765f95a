//! What a search run looks for, and so which realised skeletons become candidates.

use super::rule_order::RuleOrder;
use crate::derivation::{Counterexample, by_growth};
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
    pub(super) fn accept(
        self,
        realised: Counterexample,
        rule_order: &RuleOrder,
        budget: &mut Budget,
    ) -> Result<Option<Counterexample>, Halt> {
        let RuleOrder { rules, horizon, .. } = rule_order;
        let variant = match self {
            SearchGoal::Exact | SearchGoal::Spines => return Ok(Some(realised)),
            SearchGoal::Outgrowing => {
                return by_growth(rules, realised.facts, realised.depth, budget);
            }
            SearchGoal::Equivalent(variant) => variant,
        };
        if realised.replay(rules, horizon, variant, budget)?.is_ok() {
            return Ok(Some(realised));
        }
        let growing = by_growth(rules, realised.facts.clone(), realised.depth, budget)?;
        if growing.is_some() || !variant.is_breadth_first() {
            return Ok(growing);
        }
        // On nulls, the triggers that would cut a breadth-first chase short may fold away.
        let thawed = realised.thawed();
        let replay = thawed.replay(rules, horizon, variant, budget)?;
        Ok(replay.is_ok().then_some(thawed))
    }
}
