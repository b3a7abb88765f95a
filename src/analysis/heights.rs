//! How many rules can follow one another.

use super::graph::Graph;
use crate::logic::{Rank, RuleId, RuleSet};

pub(crate) const UNLIMITED: Rank = Rank::MAX;

/// For each rule, a bound on the triggers in a path of any chase graph that starts with it.
pub(crate) struct Heights(Vec<Rank>);

impl Heights {
    /// A rule can follow another only if it reads a predicate that the other writes.
    pub fn new(rules: &RuleSet) -> Heights {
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
        let heights = Graph::new(first_predicate + rules.predicates(), edges)
            .heights(|node| node < first_predicate);
        Heights(
            heights[..first_predicate].iter().map(|height| height.unwrap_or(UNLIMITED)).collect(),
        )
    }

    pub fn of(&self, rule: RuleId) -> Rank {
        self.0[rule.index()]
    }
}
