//! How many rules can follow one another.

use super::dependencies::Dependencies;
use super::predicate_graph::PredicateGraph;
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Rank, RuleId, RuleSet};

/// The height of a rule that leads to a cycle.
pub(crate) const UNLIMITED: Rank = Rank::MAX;
/// What the finer graph may cost.
const FUEL: u64 = 1 << 18;

/// For each rule, a bound on the length of a spine that starts with it.
pub(crate) struct Heights(Vec<Rank>);

impl Heights {
    pub fn new(rules: &RuleSet, governor: &Governor) -> Heights {
        Heights::within(rules, &mut governor.budget(FUEL))
    }

    /// By piece-unifiers if the budget is enough for them, and else by shared predicates.
    pub fn within(rules: &RuleSet, budget: &mut Budget) -> Heights {
        // In both graphs, the first nodes are the rules.
        let graph = match Dependencies::new(rules, budget) {
            Ok(dependencies) => dependencies.graph,
            Err(Halt) => PredicateGraph::new(rules).graph,
        };
        let heights = graph.heights(|node| node < rules.len());
        let of_rules = heights[..rules.len()].iter();
        Heights(of_rules.map(|height| height.unwrap_or(UNLIMITED)).collect())
    }

    pub fn of(&self, rule: RuleId) -> Rank {
        self.0[rule.index()]
    }
}
