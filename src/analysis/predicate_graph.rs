//! A coarse and cheap graph of dependencies: a rule can follow another only if it reads what the
//! other writes.

use super::graph::{Component, ComponentGraph};
use crate::logic::{Predicate, RuleId, RuleSet};

/// A predicate leads to the rules that read it, and a rule to the predicates that it writes.
pub(crate) struct PredicateGraph {
    /// Its nodes are the rules and then the predicates.
    pub(super) graph: ComponentGraph,
    first_predicate: usize,
}

impl PredicateGraph {
    pub fn new(rules: &RuleSet) -> PredicateGraph {
        let first_predicate = rules.len();
        let node = |predicate: Predicate| first_predicate + predicate.index();
        let edges = rules.iter().flat_map(|(id, rule)| {
            let reads = rule
                .body
                .iter()
                .map(move |atom| (node(atom.predicate), id.index()));
            let writes = rule
                .head
                .iter()
                .map(move |atom| (id.index(), node(atom.predicate)));
            reads.chain(writes)
        });
        PredicateGraph {
            graph: ComponentGraph::new(first_predicate + rules.predicates(), edges),
            first_predicate,
        }
    }

    pub fn is_recursive(&self, rule: RuleId) -> bool {
        self.graph.is_on_cycle(rule.index())
    }

    pub(super) fn component_of_rule(&self, rule: RuleId) -> Component {
        self.graph.component(rule.index())
    }

    pub(super) fn component_of_predicate(&self, predicate: Predicate) -> Component {
        self.graph
            .component(self.first_predicate + predicate.index())
    }
}
