//! Proofs that no k will do.

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::pumping::Pump;
use super::{faithful, heights, positions};
use crate::formats::{KnowledgeBase, rule_list};
use crate::limits::Governor;
use crate::logic::{Applicability, RuleId, RuleSet, Variant};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Cause {
    /// The oblivious chase of some factbase never ends.
    EndlessOblivious,
    /// Nor does the semi-oblivious one.
    EndlessSkolem,
    /// Some entailed atoms have ever greater ranks, whatever the variant.
    Pumping,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Unbounded {
    pub cause: Cause,
    pub rules: Vec<RuleId>,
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

impl Unbounded {
    pub fn numbers(&self) -> Vec<usize> {
        self.rules
            .iter()
            .map(|rule| rule.number())
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }

    pub fn reason(&self, kb: &KnowledgeBase) -> String {
        let rules = rule_list(kb, self.numbers());
        let endless = |chase: &str| {
            format!(
                "Through {rules}, each null leads to another of its kind, so on some data the {chase} chase never ends."
            )
        };
        match self.cause {
            Cause::EndlessOblivious => endless("oblivious"),
            Cause::EndlessSkolem => endless("semi-oblivious"),
            Cause::Pumping => format!(
                "The recursion through {rules} follows chains of facts of any length, and no rule cuts it short, so no depth is enough for any chase."
            ),
        }
    }
}

pub(crate) struct Prover<'r> {
    rules: &'r RuleSet,
    graph: Graph,
}

impl<'r> Prover<'r> {
    pub fn new(rules: &'r RuleSet) -> Self {
        Prover {
            rules,
            graph: heights::predicate_graph(rules),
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
        let tests = [
            (Cause::EndlessSkolem, Applicability::SemiOblivious),
            (Cause::EndlessOblivious, Applicability::Oblivious),
            (Cause::Pumping, Applicability::Restricted),
        ];
        for (cause, applicability) in tests {
            if variants.iter().any(|&variant| {
                cause.covers(variant) && !proofs.iter().any(|proof| proof.cause.covers(variant))
            }) {
                let rules = match cause {
                    Cause::Pumping => Pump::new(self.rules, &self.graph)
                        .find(fuel / 8, &mut governor.budget(fuel))
                        .ok()
                        .flatten(),
                    _ => self.endless(applicability, suspects, fuel, governor),
                };
                proofs.extend(rules.map(|rules| Unbounded { cause, rules }));
            }
        }
        proofs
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
        let all: Vec<RuleId> = self
            .rules
            .iter()
            .map(|(id, _)| id)
            .filter(|id| self.graph.is_on_cycle(id.index()))
            .collect();
        [suspects, &cycle, &all].into_iter().find_map(|subset| {
            let ids: indexmap::IndexSet<RuleId> = subset.iter().copied().collect();
            let rules: RuleSet = ids.iter().map(|&id| self.rules[id].clone()).collect();
            let mut total = governor.budget(fuel);
            let starts = rules
                .iter()
                .filter(|(_, rule)| !rule.is_datalog())
                .map_while(|(id, _)| {
                    let mut own = governor.budget(fuel / 16);
                    let found = faithful::endless(&rules, id, applicability, &mut own)
                        .ok()
                        .flatten();
                    (total.spend(64 + own.spent() as usize).is_ok() || found.is_some())
                        .then_some(found)
                });
            starts
                .flatten()
                .next()
                .map(|found| found.into_iter().map(|id| ids[id.index()]).collect())
        })
    }
}
