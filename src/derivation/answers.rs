//! The round in which a breadth-first chase first gives an answer.

use super::counterexample::Counterexample;
use super::derivation::Derivation;
use super::distances::Distances;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Cq, Rank, RuleSet, Term};

/// How the chase of the facts first gives the union this answer, if it does by the round `last`:
/// the ancestors of one match. Their depth is that round.
pub(crate) fn first_match(
    rules: &RuleSet,
    facts: &[Atom],
    union: &[Cq],
    answer: &[Term],
    last: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let distances = Distances::new(rules, &Cq::all_atoms(union), last);
    budget.spend(distances.len() + facts.len())?;
    let chase = Derivation::new(rules, Applicability::SemiOblivious, facts);
    let mut chase = chase.towards(&distances, last);
    for round in 0..=last {
        if round > 0 {
            chase.complete_rank(round, budget)?;
            if chase.layer(round).is_empty() {
                break;
            }
        }
        if let Some(image) = Cq::match_of_any(union, answer, chase.facts(), budget)? {
            let ids = image.iter().filter_map(|atom| chase.facts().find(atom));
            return Ok(Some(chase.ancestors(ids).with_own_nulls(rules)));
        }
    }
    Ok(None)
}
