//! Weak and rich acyclicity: can a null flow to where it makes another of its kind?

use super::graph::{ComponentGraph, Vertex};
use crate::logic::{Applicability, Atom, Rule, RuleId, RuleSet, Variant};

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
    let mut flows = Flows {
        positions: Positions::new(rules),
        edges: Vec::new(),
        owners: Vec::new(),
        makers: Vec::new(),
    };
    for (id, rule) in rules.iter() {
        flows.add_rule(id, rule, applicability);
    }
    flows.cycle_through_maker()
}

/// Where terms can go. After the positions, each rule has a node for making its nulls, its *maker*,
/// and one for each frontier variable.
struct Flows {
    positions: Positions,
    edges: Vec<(Vertex, Vertex)>,
    /// The rule of each node that is no position.
    owners: Vec<RuleId>,
    makers: Vec<Vertex>,
}

impl Flows {
    fn nodes(&self) -> usize {
        self.positions.count + self.owners.len()
    }

    fn add_rule(&mut self, id: RuleId, rule: &Rule, applicability: Applicability) {
        let maker = self.nodes();
        let frontier_node = |variable: usize| maker + 1 + variable;
        self.makers.push(maker);
        self.owners
            .extend(std::iter::repeat_n(id, 1 + rule.frontier));

        for VariableAt { variable, position } in self.positions.occurrences(&rule.body) {
            if variable < rule.frontier {
                self.edges.push((position, frontier_node(variable)));
            }
            if variable < rule.key_length(applicability) && !rule.is_datalog() {
                self.edges.push((position, maker));
            }
        }
        for VariableAt { variable, position } in self.positions.occurrences(&rule.head) {
            let source = if variable < rule.frontier {
                frontier_node(variable)
            } else {
                maker
            };
            self.edges.push((source, position));
        }
    }

    fn cycle_through_maker(self) -> Option<Vec<RuleId>> {
        let graph = ComponentGraph::new(self.nodes(), self.edges);
        let maker = self
            .makers
            .into_iter()
            .find(|&maker| graph.is_on_cycle(maker))?;
        let owner = |node: Vertex| Some(self.owners[node.checked_sub(self.positions.count)?]);
        Some(graph.cycle(maker).into_iter().filter_map(owner).collect())
    }
}
