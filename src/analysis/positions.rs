//! Weak and rich acyclicity: can a null flow to where it makes another of its kind?

use super::graph::ComponentGraph;
use crate::logic::{Applicability, Atom, RuleId, RuleSet, Variant};

/// An argument place of a predicate, by its number in [`Positions`].
pub(super) type PositionId = usize;

/// A variable of a rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Variable {
    pub rule: RuleId,
    pub number: usize,
}

/// A variable, by its number, at a position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct VariableAt {
    pub variable: usize,
    pub position: PositionId,
}

/// Numbers the positions of all predicates.
pub(super) struct Positions {
    /// By predicate, its first position.
    starts: Vec<PositionId>,
    pub count: usize,
}

impl Positions {
    pub fn new(rules: &RuleSet) -> Positions {
        const UNNUMBERED: PositionId = PositionId::MAX;
        let mut starts = vec![UNNUMBERED; rules.predicates()];
        let mut count = 0;
        for atom in rules.iter().flat_map(|(_, rule)| rule.atoms()) {
            let start = &mut starts[atom.predicate.index()];
            if *start == UNNUMBERED {
                *start = count;
                count += atom.terms.len();
            }
        }
        Positions { starts, count }
    }

    pub fn occurrences<'a>(&'a self, atoms: &'a [Atom]) -> impl Iterator<Item = VariableAt> + 'a {
        atoms.iter().flat_map(|atom| {
            let positions = self.starts[atom.predicate.index()]..;
            atom.terms
                .iter()
                .zip(positions)
                .filter_map(|(term, position)| {
                    let variable = term.as_variable()?;
                    Some(VariableAt { variable, position })
                })
        })
    }
}

/// A quick test that the chase ends on all data.
pub(crate) fn is_acyclic(rules: &RuleSet, variant: Variant) -> bool {
    null_cycle(rules, variant.applicability()).is_none()
}

/// The rules of a cycle of positions on which nulls are made, if there is one. Under `Oblivious`
/// every body variable leads to the nulls (rich acyclicity), otherwise the frontier does (weak).
pub(super) fn null_cycle(rules: &RuleSet, applicability: Applicability) -> Option<Vec<RuleId>> {
    // After the positions, each rule has a node for making its nulls, its *maker*, and one for each
    // frontier variable. The edges say where terms can go.
    let positions = Positions::new(rules);
    let mut rule_of_node = vec![None; positions.count];
    let mut makers = Vec::new();
    let mut edges = Vec::new();
    for (id, rule) in rules.iter() {
        let maker = rule_of_node.len();
        makers.push(maker);
        rule_of_node.resize(maker + 1 + rule.frontier, Some(id));
        let frontier_node = |variable| (variable < rule.frontier).then(|| maker + 1 + variable);
        for VariableAt { variable, position } in positions.occurrences(&rule.body) {
            if let Some(node) = frontier_node(variable) {
                edges.push((position, node));
            }
            if variable < rule.key_length(applicability) && !rule.is_datalog() {
                edges.push((position, maker));
            }
        }
        for VariableAt { variable, position } in positions.occurrences(&rule.head) {
            edges.push((frontier_node(variable).unwrap_or(maker), position));
        }
    }
    let graph = ComponentGraph::new(rule_of_node.len(), edges);
    let maker = makers.into_iter().find(|&maker| graph.is_on_cycle(maker))?;
    let cycle = graph.cycle(maker).into_iter();
    Some(cycle.filter_map(|node| rule_of_node[node]).collect())
}
