//! How many rules can follow one another.

use super::dependencies::Dependencies;
use super::graph::{ComponentGraph, UNLIMITED};
use super::predicate_graph::PredicateGraph;
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Rank, RuleId, RuleSet};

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
        match Dependencies::new(rules, budget) {
            Ok(dependencies) => Heights::in_graph(rules, &dependencies.graph),
            Err(Halt) => Heights::in_graph(rules, &PredicateGraph::new(rules).graph),
        }
    }

    /// The first nodes of the graph are the rules.
    pub(super) fn in_graph(rules: &RuleSet, graph: &ComponentGraph) -> Heights {
        Heights(graph.heights(|node| node < rules.len()))
    }

    pub fn of(&self, rule: RuleId) -> Rank {
        self.0[rule.index()]
    }

    /// The most rules that can produce atoms one after the other. `None` if there is a cycle.
    pub fn longest_chain(&self, rules: &RuleSet) -> Option<Rank> {
        let longest = rules.iter().map(|(rule, _)| self.of(rule)).max();
        Some(longest.unwrap_or(0)).filter(|&longest| longest < UNLIMITED)
    }
}

/// By rule, the most rules in a chain of dependencies that ends with it. There is none after a cycle.
pub(crate) fn heights_from_below(
    rules: &RuleSet,
    budget: &mut Budget,
) -> Result<Vec<Option<Rank>>, Halt> {
    let edges = Dependencies::new(rules, budget)?.edges.into_iter();
    let backwards = edges.map(|edge| (edge.second.index(), edge.first.index()));
    let heights = ComponentGraph::new(rules.len(), backwards).heights(|_| true);
    Ok(heights
        .into_iter()
        .map(|height| (height < UNLIMITED).then_some(height))
        .collect())
}
