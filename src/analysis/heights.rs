//! How many rules can follow one another.

use super::dependencies::Dependencies;
use super::graph::Graph;
use crate::limits::Governor;
use crate::logic::{Rank, RuleId, RuleSet};

pub(crate) const UNLIMITED: Rank = Rank::MAX;
/// What the finer graph may cost.
const FUEL: u64 = 1 << 18;

/// For each rule, a bound on the length of a spine that starts with it.
pub(crate) struct Heights(Vec<Rank>);

/// Rules and then predicates. A rule can follow another only if it reads what the other writes.
pub(super) fn predicate_graph(rules: &RuleSet) -> Graph {
    let first_predicate = rules.len();
    let edges = rules.iter().flat_map(|(id, rule)| {
        let reads = rule
            .body
            .iter()
            .map(move |atom| (first_predicate + atom.predicate.index(), id.index()));
        reads.chain(
            rule.head
                .iter()
                .map(move |atom| (id.index(), first_predicate + atom.predicate.index())),
        )
    });
    Graph::new(first_predicate + rules.predicates(), edges)
}

impl Heights {
    pub fn new(rules: &RuleSet, governor: &Governor) -> Heights {
        let graph = Dependencies::new(rules, &mut governor.budget(FUEL)).map_or_else(
            |_| predicate_graph(rules),
            |dependencies| dependencies.graph,
        );
        let heights = graph.heights(|node| node < rules.len());
        Heights(
            heights[..rules.len()]
                .iter()
                .map(|height| height.unwrap_or(UNLIMITED))
                .collect(),
        )
    }

    pub fn of(&self, rule: RuleId) -> Rank {
        self.0[rule.index()]
    }
}
