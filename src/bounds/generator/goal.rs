//! What a track looks for, and so which realised skeletons become candidates.

use super::rule_order::Guide;
use crate::derivation::{Counterexample, outgrows};
use crate::limits::{Budget, Halt};
use crate::logic::Variant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// The deepest derivation.
    Exact,
    /// The longest spine that is not quickly refuted: an upper bound, with no witness.
    Spines,
    /// A candidate that is deep in every chase.
    Outgrowing,
    /// That, or a derivation that is also one of this variant, `e` or `bf-e`.
    Equivalent(Variant),
}

impl Aim {
    /// The candidate that a realised skeleton gives, if it is what the track looks for.
    pub fn accept(
        self,
        realised: Counterexample,
        guide: &Guide,
        budget: &mut Budget,
    ) -> Result<Option<Counterexample>, Halt> {
        match self {
            Aim::Exact | Aim::Spines => Ok(Some(realised)),
            Aim::Outgrowing => by_growth(realised, guide, budget),
            Aim::Equivalent(variant) => as_equivalent(realised, variant, guide, budget),
        }
    }
}

/// The facts without the steps, if their chase at that depth does not map into the rank before.
fn by_growth(
    realised: Counterexample,
    guide: &Guide,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    if !outgrows(guide.rules, &realised.facts, realised.depth, budget)? {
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
    guide: &Guide,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let replay = realised.replay(guide.rules, &guide.horizon, variant, budget)?;
    if replay.is_ok() {
        return Ok(Some(realised));
    }
    if let Some(growing) = by_growth(realised.clone(), guide, budget)? {
        return Ok(Some(growing));
    }
    if !variant.is_breadth_first() {
        return Ok(None);
    }
    // On nulls, the triggers that would cut a breadth-first chase short may fold away.
    let thawed = realised.thawed();
    let replay = thawed.replay(guide.rules, &guide.horizon, variant, budget)?;
    Ok(replay.is_ok().then_some(thawed))
}
