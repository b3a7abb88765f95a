//! The rules that some depths depend on, and what their predicates alone say.

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::derivation::Derivation;
use crate::evidence::RuleNumber;
use crate::logic::{
    Applicability, Atom, Guards, Inputs, NullPlaces, Position, Predicate, Rank, Rule, RuleId,
    RuleSet,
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

/// Each goal is a predicate here. That of a query is the head of one more rule.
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
    /// By existential variable, once it is asked for.
    own_null_places: RefCell<HashMap<(RuleId, usize), NullPlaces>>,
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
        let numbered = (0..).map(RuleId).zip(all.as_slice());
        let kept = numbered.map(|(id, rule)| feeders.contains(&id).then(|| rule.clone()));
        let rules: RuleSet = kept.map(Option::unwrap_or_default).collect();

        let summary = |&arity: &usize| PredicateSummary {
            arity,
            ..PredicateSummary::default()
        };
        let mut program = Program {
            null_places: NullPlaces::of_all(&rules),
            guards: Guards::new(&rules),
            summaries: arities.iter().map(summary).collect(),
            own_null_places: RefCell::default(),
            rules,
            stated,
            inputs,
            components,
        };
        program.find_earliest();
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
            let mut body = rule.body.iter();
            let below = body.try_fold(0, |most, atom| {
                Some(self.longest_chain(atom.predicate)?.max(most))
            });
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
            let mut heights = summary
                .writers
                .iter()
                .map(|writer| heights[writer.rule.index()]);
            summary.longest_chain = heights.try_fold(0, |most, height| Some(height?.max(most)));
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
        let mut known = self.own_null_places.borrow_mut();
        let places = known.entry(variable);
        let places = places.or_insert_with(|| NullPlaces::of(&self.rules, [variable]));
        places.contains(position)
    }

    /// The chase of the predicates, round by round.
    fn find_earliest(&mut self) {
        let rules = &self.rules;
        let mut missing: Vec<usize> = rules
            .as_slice()
            .iter()
            .map(|rule| rule.body.len())
            .collect();
        let mut layer = self.components.concat();
        layer.retain(|&predicate| self.inputs.contains(predicate));
        let mut ready = rules.bodiless().to_vec();
        let mut rank = 0;
        while !layer.is_empty() || !ready.is_empty() {
            for predicate in layer {
                let earliest = &mut self.summaries[predicate.index()].earliest;
                if earliest.is_some() {
                    continue;
                }
                *earliest = Some(rank);
                for &(rule, _) in rules.readers(predicate) {
                    missing[rule.index()] -= 1;
                    if missing[rule.index()] == 0 {
                        ready.push(rule);
                    }
                }
            }
            let heads = ready.drain(..).flat_map(|rule| &rules[rule].head);
            layer = heads.map(|atom| atom.predicate).collect();
            rank += 1;
        }
    }

    /// One that is not summarised yet is on a cycle with this one, and has no longest chain so far.
    fn summarise(&mut self, predicate: Predicate) {
        let greatest = |rule: &Rule, rank_of: fn(&Self, Predicate) -> Option<Rank>| {
            let mut body = rule.body.iter();
            body.try_fold(1, |rank: Rank, atom| {
                Some(rank.max(rank_of(self, atom.predicate)? + 1))
            })
        };
        let earliest = |writer: &Writer| greatest(&self.rules[writer.rule], Self::earliest);
        let mut writers: Vec<Writer> = writers(&self.rules, predicate).collect();
        writers.retain(|writer| earliest(writer).is_some());
        writers.sort_by_key(|writer| (earliest(writer), !self.rules[writer.rule].is_datalog()));
        let longest_chain = writers.iter().try_fold(0, |rank: Rank, writer| {
            Some(rank.max(greatest(&self.rules[writer.rule], Self::longest_chain)?))
        });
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

/// Without those whose atom is in their own body, or earlier in their head.
fn writers(rules: &RuleSet, predicate: Predicate) -> impl Iterator<Item = Writer> {
    let all = rules.writers(predicate).iter();
    all.map(|&(rule, head)| Writer { rule, head })
        .filter(|writer| {
            let Rule { body, head, .. } = &rules[writer.rule];
            let atom = &head[writer.head];
            !body.contains(atom) && !head[..writer.head].contains(atom)
        })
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
