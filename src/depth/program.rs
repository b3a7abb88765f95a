//! The rules that some depths depend on, and what their predicates alone say.

use hashbrown::HashSet;
use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::derivation::Derivation;
use crate::evidence::RuleNumber;
use crate::logic::{
    Applicability, Atom, EarliestRanks, Guards, Inputs, NullPlaces, PlacesByVariable, Position,
    Predicate, Rank, Rule, RuleId, RuleSet, greatest_of,
};

/// A rule, and the atom of its head that gives some other atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Writer {
    pub rule: RuleId,
    pub head: usize,
}

/// One step down a spine: a writer, and an atom of its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SpineStep {
    pub writer: Writer,
    pub body: usize,
}

/// Each goal is a predicate here. That of a query is the head of one more rule for each branch.
pub(super) struct Program {
    /// With their own numbers. Those that no goal depends on are empty.
    pub rules: RuleSet,
    /// How many of those the files have. The others are for queries.
    pub stated: usize,
    pub inputs: Inputs,
    /// The predicates that the goals depend on, in groups that depend on each other. Each group comes
    /// after those that it depends on.
    pub components: Vec<Vec<Predicate>>,
    pub null_places: NullPlaces,
    guards: Guards,
    /// By predicate.
    summaries: Vec<PredicateSummary>,
    own_null_places: PlacesByVariable,
}

#[derive(Clone, Default)]
struct PredicateSummary {
    arity: usize,
    /// Those that can be the first to give an atom. The ones that can apply earliest come first.
    writers: Vec<Writer>,
    carriers: Vec<Writer>,
    /// No atom has a lower rank. `None` if there is no atom.
    earliest: Option<Rank>,
    /// No atom has a higher rank. `None` if a cycle of rules leads to it.
    longest_chain: Option<Rank>,
}

impl Program {
    /// `arities` has one for each predicate.
    pub fn new(
        all: RuleSet,
        stated: usize,
        arities: &[usize],
        inputs: Inputs,
        goals: &[Predicate],
    ) -> Program {
        let components = components(&all, goals);
        let predicates = components.concat();
        let feeders = predicates
            .iter()
            .flat_map(|&predicate| writers(&all, predicate));
        let feeders: HashSet<RuleId> = feeders.map(|writer| writer.rule).collect();
        let rules = all.keeping(|rule| feeders.contains(&rule));

        let earliest = EarliestRanks::new(&rules, &inputs);
        let summary = |(predicate, &arity): (Predicate, &usize)| PredicateSummary {
            arity,
            earliest: earliest
                .get(predicate)
                .or(inputs.contains(predicate).then_some(0)),
            ..PredicateSummary::default()
        };
        let mut program = Program {
            null_places: NullPlaces::of_all(&rules),
            guards: Guards::new(&rules),
            summaries: (0..).map(Predicate).zip(arities).map(summary).collect(),
            own_null_places: PlacesByVariable::default(),
            rules,
            stated,
            inputs,
            components,
        };
        for predicate in predicates {
            program.summarise(predicate);
        }
        program
    }

    /// One more than the greatest.
    pub fn predicates(&self) -> usize {
        self.summaries.len()
    }

    /// It has no atom yet.
    pub fn chase(&self, keys: Applicability) -> Derivation<'_> {
        Derivation::guarded(&self.rules, keys, &self.guards)
    }

    /// As a certificate names it.
    pub fn number(&self, rule: RuleId) -> RuleNumber {
        if rule.index() < self.stated {
            rule.0 + 1
        } else {
            0
        }
    }

    /// By stated rule, the longest chain that ends with it.
    pub fn heights(&self) -> Vec<Option<Rank>> {
        let height = |rule: &Rule| {
            let body = rule.body.iter();
            let below = greatest_of(body.map(|atom| self.longest_chain(atom.predicate)));
            below
                .filter(|_| !rule.head.is_empty())
                .map(|below| below + 1)
        };
        self.rules.as_slice()[..self.stated]
            .iter()
            .map(height)
            .collect()
    }

    /// Takes the longest chains from the heights of the rules, which may be finer.
    pub fn adopt(&mut self, heights: &[Option<Rank>]) {
        for summary in &mut self.summaries {
            let writers = summary.writers.iter();
            summary.longest_chain = greatest_of(writers.map(|writer| heights[writer.rule.index()]));
        }
    }

    pub fn arity(&self, predicate: Predicate) -> usize {
        self.summaries[predicate.index()].arity
    }

    pub fn writers(&self, predicate: Predicate) -> &[Writer] {
        &self.summaries[predicate.index()].writers
    }

    /// The writers whose atom has no existential variable.
    pub fn carriers(&self, predicate: Predicate) -> &[Writer] {
        &self.summaries[predicate.index()].carriers
    }

    pub fn earliest(&self, predicate: Predicate) -> Option<Rank> {
        self.summaries[predicate.index()].earliest
    }

    pub fn longest_chain(&self, predicate: Predicate) -> Option<Rank> {
        self.summaries[predicate.index()].longest_chain
    }

    pub fn may_be_fact(&self, atom: &Atom) -> bool {
        self.inputs.contains(atom.predicate) && !atom.has_null()
    }

    /// Whether a null of this existential variable can get to the position.
    pub fn may_reach(&self, variable: (RuleId, usize), position: Position) -> bool {
        self.own_null_places
            .contains(&self.rules, variable, position)
    }

    /// One that is not summarised yet is on a cycle with this one, and has no longest chain so far.
    fn summarise(&mut self, predicate: Predicate) {
        let greatest = |rule: &Rule, rank_of: fn(&Self, Predicate) -> Option<Rank>| {
            let body = rule.body.iter();
            greatest_of(body.map(|atom| rank_of(self, atom.predicate))).map(|rank| rank + 1)
        };
        let earliest = |writer: &Writer| greatest(&self.rules[writer.rule], Self::earliest);
        let mut writers: Vec<Writer> = writers(&self.rules, predicate).collect();
        writers.retain(|writer| earliest(writer).is_some());
        writers.sort_by_key(|writer| (earliest(writer), !self.rules[writer.rule].is_datalog()));
        let chain = |writer: &Writer| greatest(&self.rules[writer.rule], Self::longest_chain);
        let longest_chain = greatest_of(writers.iter().map(chain));
        let is_carrier = |writer: &Writer| {
            let rule = &self.rules[writer.rule];
            let mut variables = rule.head[writer.head].variables();
            variables.all(|variable| variable < rule.universal)
        };
        let summary = &mut self.summaries[predicate.index()];
        summary.carriers = writers.iter().copied().filter(is_carrier).collect();
        summary.writers = writers;
        summary.longest_chain = longest_chain;
    }
}

fn writers(rules: &RuleSet, predicate: Predicate) -> impl Iterator<Item = Writer> {
    rules
        .first_writers(predicate)
        .map(|(rule, head)| Writer { rule, head })
}

fn components(rules: &RuleSet, goals: &[Predicate]) -> Vec<Vec<Predicate>> {
    let mut nodes = IndexSet::<Predicate>::from_iter(goals.iter().copied());
    let mut graph = DiGraph::<(), ()>::new();
    let mut edges = Vec::new();
    while let Some(&predicate) = nodes.get_index(graph.node_count()) {
        let node = graph.add_node(());
        let bodies = writers(rules, predicate).flat_map(|writer| &rules[writer.rule].body);
        let read = bodies.map(|atom| NodeIndex::new(nodes.insert_full(atom.predicate).0));
        edges.extend(read.map(|read| (node, read)));
    }
    graph.extend_with_edges(edges);
    let predicates =
        |members: Vec<NodeIndex>| members.iter().map(|node| nodes[node.index()]).collect();
    kosaraju_scc(&graph).into_iter().map(predicates).collect()
}
