//! Gets a witness from a proof of unboundedness.

use super::problem::Problem;
use crate::derivation::{Certificate, Counterexample, Horizon, Test};
use crate::limits::Budget;
use crate::logic::{Rank, RuleSet};

/// A replayed witness of this depth, if the budget is enough. The certificate must be checked.
pub(super) fn unroll(
    rules: &RuleSet,
    horizon: &Horizon,
    certificate: &Certificate,
    problem: Problem,
    depth: Rank,
    budget: &mut Budget,
) -> Option<Counterexample> {
    if depth == 0 {
        return None;
    }
    if problem.is_open() {
        // Such a witness has facts that every chase is slow on, and only pumping is sure to give them.
        let is_pumping = matches!(certificate.test, Test::Pumping(_));
        return is_pumping.then(|| certificate.growth(rules, depth, budget).ok())?;
    }
    let variant = problem.variant;
    let found = certificate.derivation(rules, horizon, variant, depth, budget);
    let found = found.ok()?;
    let replayed = found.replay(rules, horizon, variant, budget);
    (replayed == Ok(Ok(()))).then_some(found)
}
