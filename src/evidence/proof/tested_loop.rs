//! A loop with the test that it passes, and what follows from each test.

use serde::{Deserialize, Serialize};

use super::flaw::ProofFlaw;
use super::fold::Fold;
use super::shape::Loop;
use super::unblocked::TriggerOrders;
use super::{lasso, nesting, pumping, unblocked};
use crate::evidence::replay::Replayed;
use crate::limits::Budget;
use crate::logic::{Applicability, Atom, RuleId, RuleSet, Variant};

/// It is only a claim until it has been checked.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct TestedLoop {
    pub pattern: Loop,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Test {
    /// The rounds, one after the other, are a derivation. In each, the atoms of `chain` are new.
    Lasso {
        applicability: Applicability,
        chain: Vec<Atom>,
    },
    /// The keys of later rounds hold ever deeper nulls.
    Nesting(Applicability),
    /// Nulls nest, and breadth-first nothing can block a step in time, if the steps go first.
    Timed(Fold),
    /// Nulls nest, and nothing can ever block a step.
    Unblocked(Fold),
    /// What the last rounds derive needs the facts of nearly all rounds.
    Pumping(Fold),
}

impl Test {
    /// Whether it shows that derivations of the variant have no common bound.
    pub fn covers(&self, variant: Variant) -> bool {
        let blocks_at_most = |most: Applicability| variant.applicability() <= most;
        match *self {
            Test::Lasso { applicability, .. } => {
                !variant.is_breadth_first()
                    && blocks_at_most(applicability.min(Applicability::Restricted))
            }
            Test::Nesting(keys) => blocks_at_most(keys.min(Applicability::SemiOblivious)),
            Test::Timed(_) | Test::Unblocked(_) => blocks_at_most(Applicability::Restricted),
            Test::Pumping(_) => true,
        }
    }

    /// Whether it shows that even the best order of triggers has none.
    pub fn covers_every_order(&self, variant: Variant) -> bool {
        let holds_for_every_order = match self {
            Test::Lasso { .. } => false,
            Test::Timed(_) => variant.applicability().goes_by_keys(),
            Test::Nesting(_) | Test::Unblocked(_) | Test::Pumping(_) => true,
        };
        holds_for_every_order && self.covers(variant)
    }
}

impl TestedLoop {
    pub fn check(&self, rules: &RuleSet, budget: &mut Budget) -> Replayed<ProofFlaw> {
        let pattern = &self.pattern;
        let lag = match pattern.check_shape(rules, budget)? {
            Ok(lag) => lag,
            Err(flaw) => return Ok(Err(flaw)),
        };
        match self.test {
            Test::Timed(fold) | Test::Unblocked(fold) | Test::Pumping(fold)
                if !fold.is_in_range() =>
            {
                Ok(Err(ProofFlaw::FoldOutOfRange))
            }
            Test::Lasso {
                applicability,
                ref chain,
            } => lasso::check(rules, pattern, lag, applicability, chain, budget),
            Test::Nesting(keys) => nesting::check(rules, pattern, keys, budget),
            Test::Timed(fold) => {
                unblocked::check(rules, pattern, lag, fold, TriggerOrders::Best, budget)
            }
            Test::Unblocked(fold) => {
                unblocked::check(rules, pattern, lag, fold, TriggerOrders::Any, budget)
            }
            Test::Pumping(fold) => pumping::check(rules, pattern, lag, fold, budget),
        }
    }

    /// Whether it shows a fair derivation of the variant that is infinite. Where triggers go by
    /// keys, the facts of all rounds can be merged. A restricted trigger might then be blocked.
    pub fn is_endless(&self, variant: Variant) -> bool {
        let nests = !matches!(self.test, Test::Lasso { .. } | Test::Pumping(_));
        let has_one_factbase =
            variant.applicability().goes_by_keys() || self.pattern.facts.is_empty();
        nests && has_one_factbase && self.test.covers(variant)
    }

    /// The rule of each step of a round.
    pub fn rules(&self) -> impl Iterator<Item = RuleId> + '_ {
        self.pattern.steps.iter().map(|step| step.rule)
    }
}
