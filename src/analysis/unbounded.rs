//! Proofs that no k will do. `docs/unbounded.md` says why they hold.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::cycle_search::CycleSearch;
use super::predicate_graph::PredicateGraph;
use super::{faithful, positions};
use crate::limits::Governor;
use crate::logic::{Applicability, RuleId, RuleSet, Variant};

/// Testing one cycle for pumping may use this part of the fuel.
const SHARES_FOR_CYCLES: u64 = 8;
/// The chase of one rule's body may use this part of the fuel.
const SHARES_FOR_CHASES: u64 = 16;
/// What it costs to start such a chase.
const FUEL_PER_CHASE: usize = 64;

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Cause {
    /// The oblivious chase of some factbase never ends.
    EndlessOblivious,
    /// Nor does the semi-oblivious one.
    EndlessSkolem,
    /// Some entailed atoms have ever greater ranks, whatever the variant.
    Pumping,
}

impl Cause {
    pub fn covers(self, variant: Variant) -> bool {
        match self {
            Cause::EndlessOblivious => variant.applicability() == Applicability::Oblivious,
            Cause::EndlessSkolem => variant.applicability() <= Applicability::SemiOblivious,
            Cause::Pumping => true,
        }
    }
}

/// A test that has succeeded, and the rules to blame.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Unbounded {
    pub cause: Cause,
    pub rules: Vec<RuleId>,
}

impl Unbounded {
    /// The numbers of the rules, each once.
    pub fn numbers(&self) -> Vec<usize> {
        let numbers: IndexSet<usize> = self.rules.iter().map(|rule| rule.number()).collect();
        numbers.into_iter().collect()
    }
}

/// Built once for a rule set. It learns nothing from an attempt, so another needs more fuel or
/// other suspects.
pub(crate) struct Prover<'r> {
    rules: &'r RuleSet,
    graph: PredicateGraph,
}

impl<'r> Prover<'r> {
    pub fn new(rules: &'r RuleSet) -> Self {
        Prover {
            rules,
            graph: PredicateGraph::new(rules),
        }
    }

    /// Tries each test that would cover one of `variants`, with about `fuel`. `suspects` are the
    /// rules of a deep derivation: a chase with only those is small.
    pub fn attempt(
        &self,
        variants: &[Variant],
        suspects: &[RuleId],
        fuel: u64,
        governor: &Governor,
    ) -> Vec<Unbounded> {
        let mut proofs: Vec<Unbounded> = Vec::new();
        for cause in [
            Cause::EndlessSkolem,
            Cause::EndlessOblivious,
            Cause::Pumping,
        ] {
            let is_proved = |variant| proofs.iter().any(|proof| proof.cause.covers(variant));
            let would_help = |&variant: &Variant| cause.covers(variant) && !is_proved(variant);
            if !variants.iter().any(would_help) {
                continue;
            }
            let endless = |applicability| self.endless(applicability, suspects, fuel, governor);
            let culprits = match cause {
                Cause::EndlessSkolem => endless(Applicability::SemiOblivious),
                Cause::EndlessOblivious => endless(Applicability::Oblivious),
                Cause::Pumping => self.pumping(fuel, governor),
            };
            if let Some(rules) = culprits {
                proofs.push(Unbounded { cause, rules });
            }
        }
        proofs
    }

    fn pumping(&self, fuel: u64, governor: &Governor) -> Option<Vec<RuleId>> {
        let search = CycleSearch::new(self.rules, &self.graph, fuel / SHARES_FOR_CYCLES);
        search.run(&mut governor.budget(fuel)).unwrap_or(None)
    }

    /// Fewer rules make a smaller chase, and if that one never ends, neither does the whole.
    fn endless(
        &self,
        applicability: Applicability,
        suspects: &[RuleId],
        fuel: u64,
        governor: &Governor,
    ) -> Option<Vec<RuleId>> {
        let cycle = positions::null_cycle(self.rules, applicability)?;
        let ids = self.rules.iter().map(|(id, _)| id);
        let recursive: Vec<RuleId> = ids.filter(|&id| self.graph.is_recursive(id)).collect();
        [suspects, &cycle, &recursive]
            .into_iter()
            .find_map(|subset| self.endless_with(subset, applicability, fuel, governor))
    }

    /// Chases the body of each existential rule of `subset`, with those rules alone.
    fn endless_with(
        &self,
        subset: &[RuleId],
        applicability: Applicability,
        fuel: u64,
        governor: &Governor,
    ) -> Option<Vec<RuleId>> {
        let original_ids: IndexSet<RuleId> = subset.iter().copied().collect();
        let rules: RuleSet = original_ids
            .iter()
            .map(|&id| self.rules[id].clone())
            .collect();
        let mut total = governor.budget(fuel);
        for (start, _) in rules.iter().filter(|(_, rule)| !rule.is_datalog()) {
            let mut share = governor.budget(fuel / SHARES_FOR_CHASES);
            let outcome = faithful::endless(&rules, start, applicability, &mut share);
            let paid = total.spend(FUEL_PER_CHASE + share.spent() as usize);
            if let Ok(Some(culprits)) = outcome {
                return Some(culprits.iter().map(|id| original_ids[id.index()]).collect());
            }
            if paid.is_err() {
                break;
            }
        }
        None
    }
}
