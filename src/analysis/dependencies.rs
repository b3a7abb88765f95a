//! The graph of rule dependencies, by piece-unifiers.
//!
//! A rule depends on another if a trigger of the other can produce the latest atom of its support,
//! and it then produces something itself. A body atom that gets one of the other's nulls must come
//! from the same trigger, since any other atom with that null is later.

use smallvec::SmallVec;

use super::graph::{ComponentGraph, Vertex};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rule, RuleId, RuleSet, Term, Unifier};

/// The second rule depends on the first.
#[derive(Clone, Copy)]
pub(crate) struct Dependency {
    pub first: RuleId,
    pub second: RuleId,
}

pub(super) struct Dependencies {
    /// Sorted.
    pub edges: Vec<Dependency>,
    /// Its nodes are the rules.
    pub graph: ComponentGraph,
}

impl Dependencies {
    pub fn new(rules: &RuleSet, budget: &mut Budget) -> Result<Dependencies, Halt> {
        let mut edges = Vec::new();
        let mut unifier = Unifier::default();
        let empty = unifier.checkpoint();
        for (first, rule) in rules.iter() {
            unifier.undo(empty);
            for second in followers(rules, rule, &mut unifier, budget)? {
                edges.push(Dependency { first, second });
            }
        }
        let nodes = |edge: &Dependency| (edge.first.index(), edge.second.index());
        let graph = ComponentGraph::new(rules.len(), edges.iter().map(nodes));
        Ok(Dependencies { edges, graph })
    }

    /// A shortest cycle through the first rule of each strongly connected component that has one.
    pub fn cycles(&self) -> Vec<Vec<RuleId>> {
        let rule = |node: Vertex| RuleId(node as u32);
        let cycle = |start| self.graph.cycle(start).into_iter().map(rule).collect();
        self.graph.cycle_starts().into_iter().map(cycle).collect()
    }
}

/// The rules that depend on `first`, sorted.
fn followers(
    rules: &RuleSet,
    first: &Rule,
    unifier: &mut Unifier,
    budget: &mut Budget,
) -> Result<Vec<RuleId>, Halt> {
    let mut binding: Vec<Term> = (0..first.universal).map(|_| unifier.fresh()).collect();
    binding.extend(first.existentials().map(Term::null));
    let support: Vec<Atom> = first.body.iter().map(|atom| atom.under(&binding)).collect();
    let output: Vec<Atom> = first.head.iter().map(|atom| atom.under(&binding)).collect();
    let first_alone = unifier.checkpoint();

    let mut followers = Vec::new();
    for link in &output {
        for &(id, position) in rules.readers(link.predicate) {
            budget.spend(1)?;
            unifier.undo(first_alone);
            let second = &rules[id];
            let binding: SmallVec<[Term; 8]> =
                (0..second.universal).map(|_| unifier.fresh()).collect();
            if !unifier.unify_atoms(link, &second.body[position].under(&binding)) {
                continue;
            }
            let mut pair = Pair {
                first_support: &support,
                first_output: &output,
                link,
                second,
                second_binding: &binding,
                unifier,
            };
            if pair.extends_to_piece_unifier(budget)? {
                followers.push(id);
            }
        }
    }
    followers.sort_unstable();
    followers.dedup();
    Ok(followers)
}

/// A copy of the first rule, and the second with one body atom unified with `link`.
struct Pair<'a> {
    first_support: &'a [Atom],
    first_output: &'a [Atom],
    link: &'a Atom,
    second: &'a Rule,
    second_binding: &'a [Term],
    unifier: &'a mut Unifier,
}

impl Pair<'_> {
    /// Whether the unifier extends to a piece-unifier under which both triggers produce something.
    fn extends_to_piece_unifier(&mut self, budget: &mut Budget) -> Result<bool, Halt> {
        budget.spend(1)?;
        if !self.first_can_produce_link() {
            return Ok(false);
        }
        let Some(stray) = self.stray_atom() else {
            return Ok(self.second_produces());
        };
        let checkpoint = self.unifier.checkpoint();
        for output in self.first_output {
            if self.unifier.unify_atoms(&stray, output) && self.extends_to_piece_unifier(budget)? {
                return Ok(true);
            }
            self.unifier.undo(checkpoint);
        }
        Ok(false)
    }

    /// A support holds neither its trigger's own nulls, nor an atom that the trigger produces.
    fn first_can_produce_link(&self) -> bool {
        let link = self.unifier.resolve_atom(self.link);
        self.support_of_first()
            .all(|atom| !atom.has_null() && atom != link)
    }

    /// An atom of the second support that has a null of the first trigger, and is not yet in that
    /// trigger's output.
    fn stray_atom(&self) -> Option<Atom> {
        self.support_of_second()
            .find(|atom| atom.has_null() && !self.is_output_of_first(atom))
    }

    fn second_produces(&self) -> bool {
        let is_there = |atom: Atom| {
            let mut supports = self.support_of_first().chain(self.support_of_second());
            self.is_output_of_first(&atom) || supports.any(|other| other == atom)
        };
        let mut output = self.second.head.iter().map(|atom| self.of_second(atom));
        !self.second.is_datalog() || !output.all(is_there)
    }

    fn is_output_of_first(&self, atom: &Atom) -> bool {
        let outputs = self.first_output.iter();
        let mut alike = outputs.filter(|output| output.predicate == atom.predicate);
        alike.any(|output| self.unifier.resolve_atom(output) == *atom)
    }

    fn support_of_first(&self) -> impl Iterator<Item = Atom> {
        self.first_support
            .iter()
            .map(|atom| self.unifier.resolve_atom(atom))
    }

    fn support_of_second(&self) -> impl Iterator<Item = Atom> {
        self.second.body.iter().map(|atom| self.of_second(atom))
    }

    /// The image of an atom of the second rule.
    fn of_second(&self, atom: &Atom) -> Atom {
        self.unifier.resolve_atom(&atom.under(self.second_binding))
    }
}
