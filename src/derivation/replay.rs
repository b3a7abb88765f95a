//! Checks that a list of triggers is a derivation of a variant, and of the depth that it claims.

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use super::{Derivation, Horizon, Trigger, outgrows};
use crate::Variant;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank, RuleSet, Term};

/// A factbase, and triggers with their ranks that lead from it to an atom of rank `depth`.
/// Without steps it claims more: that the facts need that depth in every chase.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counterexample {
    pub facts: Vec<Atom>,
    pub steps: Vec<(Trigger, Rank)>,
    pub depth: Rank,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    pub step: Option<usize>,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    MissingSupport(Atom),
    /// The rank that the trigger has.
    WrongRank(Rank),
    OutOfOrder,
    NotApplicable,
    NotFresh(Term),
    /// The depth that the steps reach.
    WrongDepth(Rank),
    /// The last rank maps into the one before.
    Redundant,
    /// No list of triggers is a run of the core chase.
    StepsInCore,
}

impl Counterexample {
    /// For a breadth-first variant, a rank's steps are applied first and the rank then completed.
    pub fn replay(
        &self,
        rules: &RuleSet,
        horizon: &Horizon,
        variant: Variant,
        budget: &mut Budget,
    ) -> Result<Result<(), Rejection>, Halt> {
        let reject = |step: Option<usize>, cause: Cause| Ok(Err(Rejection { step, cause }));
        if self.steps.is_empty() {
            return if outgrows(rules, &self.facts, self.depth, budget)? {
                Ok(Ok(()))
            } else {
                reject(None, Cause::Redundant)
            };
        } else if variant == Variant::Core {
            return reject(None, Cause::StepsInCore);
        }
        let mut derivation =
            Derivation::new(rules, variant.applicability(), &self.facts).within(horizon);
        let mut known: HashSet<Term> =
            self.facts.iter().flat_map(|fact| &fact.terms).copied().collect();
        let mut current = 1;
        for (i, (trigger, rank)) in self.steps.iter().enumerate() {
            if variant.is_breadth_first() {
                if *rank < current && i > 0 {
                    return reject(Some(i), Cause::OutOfOrder);
                }
                while current < *rank && (current == 1 || !derivation.layer(current - 1).is_empty())
                {
                    derivation.complete_rank(current, budget)?;
                    current += 1;
                }
            }
            match derivation.rank_of_trigger(trigger) {
                Err(atom) => return reject(Some(i), Cause::MissingSupport(atom)),
                Ok(actual) if actual != *rank => return reject(Some(i), Cause::WrongRank(actual)),
                Ok(_) => {}
            }
            let nulls = &trigger.binding[rules[trigger.rule].universal..];
            if let Some(&stale) = nulls.iter().find(|&&null| !null.is_null() || !known.insert(null))
            {
                return reject(Some(i), Cause::NotFresh(stale));
            }
            if !derivation.is_applicable(trigger, budget)? {
                return reject(Some(i), Cause::NotApplicable);
            }
            derivation.apply(trigger.clone(), *rank, budget)?;
        }
        let produced = derivation.depth();
        if produced == self.depth { Ok(Ok(())) } else { reject(None, Cause::WrongDepth(produced)) }
    }
}
