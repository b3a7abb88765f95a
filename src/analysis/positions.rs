//! Weak and rich acyclicity: can a null flow to where it makes another of its kind?

use super::graph::Graph;
use crate::logic::{Applicability, Atom, RuleId, RuleSet, Variant};

/// Numbers the positions of all predicates.
pub(super) struct Positions {
    starts: Vec<usize>,
    pub count: usize,
}

impl Positions {
    pub fn new(rules: &RuleSet) -> Positions {
        let mut positions = Positions {
            starts: vec![usize::MAX; rules.predicates()],
            count: 0,
        };
        for atom in rules.iter().flat_map(|(_, rule)| rule.atoms()) {
            if positions.starts[atom.predicate.index()] == usize::MAX {
                positions.starts[atom.predicate.index()] = positions.count;
                positions.count += atom.terms.len();
            }
        }
        positions
    }

    /// Each occurrence of a variable, with its position.
    pub fn occurrences<'a>(
        &'a self,
        atoms: &'a [Atom],
    ) -> impl Iterator<Item = (usize, usize)> + 'a {
        atoms.iter().flat_map(|atom| {
            let positions = self.starts[atom.predicate.index()]..;
            atom.terms
                .iter()
                .zip(positions)
                .filter_map(|(term, position)| Some((term.as_variable()?, position)))
        })
    }
}

/// The rules of a cycle of positions on which nulls are made, if there is one. Under `Oblivious`
/// every body variable leads to the nulls (rich acyclicity), otherwise the frontier does (weak).
pub(super) fn null_cycle(rules: &RuleSet, applicability: Applicability) -> Option<Vec<RuleId>> {
    let positions = Positions::new(rules);
    // After the positions, each rule has a node for making its nulls and one for each frontier variable.
    let (mut edges, mut owners, mut makers) = (Vec::new(), Vec::new(), Vec::new());
    for (id, rule) in rules.iter() {
        let maker = positions.count + owners.len();
        owners.resize(owners.len() + 1 + rule.frontier, id);
        makers.push(maker);
        for (variable, position) in positions.occurrences(&rule.body) {
            edges.extend((variable < rule.frontier).then_some((position, maker + 1 + variable)));
            edges.extend(
                (variable < rule.key_length(applicability) && !rule.is_datalog())
                    .then_some((position, maker)),
            );
        }
        let source = |variable: usize| {
            if variable < rule.frontier {
                maker + 1 + variable
            } else {
                maker
            }
        };
        edges.extend(
            positions
                .occurrences(&rule.head)
                .map(|(variable, position)| (source(variable), position)),
        );
    }
    let graph = Graph::new(positions.count + owners.len(), edges);
    let maker = makers.into_iter().find(|&maker| graph.is_on_cycle(maker))?;
    Some(
        graph
            .cycle(maker)
            .into_iter()
            .filter_map(|node| Some(owners[node.checked_sub(positions.count)?]))
            .collect(),
    )
}

/// A quick test that the chase ends on all data.
pub(crate) fn is_acyclic(rules: &RuleSet, variant: Variant) -> bool {
    null_cycle(rules, variant.applicability()).is_none()
}
