//! The test for chases that go by keys: later rounds make ever deeper Skolem terms.

use hashbrown::HashSet;

use super::flaw::ProofFlaw;
use super::shape::Loop;
use crate::evidence::replay::Replayed;
use crate::limits::Budget;
use crate::logic::{Applicability, RuleSet, Term};

/// Looks for moving parameters of which each becomes one of them, or a null that is built on one.
/// No parameter comes back by being handed on, so going round in that set adds a null each time.
pub(super) fn check(
    rules: &RuleSet,
    pattern: &Loop,
    keys: Applicability,
    budget: &mut Budget,
) -> Replayed<ProofFlaw> {
    let moving = pattern.parameters().filter(|&term| pattern.moves(term));
    let mut deep: Vec<Term> = moving.collect();
    while !deep.is_empty() {
        budget.spend(deep.len() + pattern.steps.len())?;
        let built = built_on(rules, pattern, keys, &deep);
        let before = deep.len();
        deep.retain(|parameter| built.contains(&pattern.next[parameter.index()]));
        if deep.len() == before {
            return Ok(Ok(()));
        }
    }
    Ok(Err(ProofFlaw::NullsDoNotNest))
}

/// The terms, and the nulls of the round that have one of them as a subterm.
fn built_on(rules: &RuleSet, pattern: &Loop, keys: Applicability, terms: &[Term]) -> HashSet<Term> {
    let mut built: HashSet<Term> = terms.iter().copied().collect();
    for step in &pattern.steps {
        let key = &step.binding[..rules[step.rule].key_length(keys)];
        if key.iter().any(|term| built.contains(term)) {
            built.extend(step.nulls(rules));
        }
    }
    built
}
