//! The clauses as definitions of new predicates, which read the given ones only as data.

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::clauses::Clause;
use crate::formats::terms::labels::local_name;
use crate::knowledge::KnowledgeBase;
use crate::logic::{Atom, Cq, Definition, Hierarchy, Predicate, Relative, Term};
use crate::rewriting::sources::Reachable;

/// They are numbered after the predicates of the rules.
pub(super) struct Definitions {
    first: usize,
    /// The given predicates that stand for a test, and so bind no variable.
    pub conditions: Rc<HashSet<Predicate>>,
    all: Vec<Definition>,
}

impl Definitions {
    pub fn invent(&mut self, name: String, arity: usize) -> Predicate {
        let predicate = Predicate((self.first + self.all.len()) as u32);
        self.all.push(Definition {
            predicate,
            name,
            arity,
            union: Vec::new(),
        });
        predicate
    }

    pub fn predicates(&self) -> Vec<Predicate> {
        self.all.iter().map(|it| it.predicate).collect()
    }

    fn number(&self, predicate: Predicate) -> Option<usize> {
        predicate.index().checked_sub(self.first)
    }

    pub fn of(&self, predicate: Predicate) -> &Definition {
        &self.all[predicate.index() - self.first]
    }

    pub fn union_mut(&mut self, predicate: Predicate) -> &mut Vec<Cq> {
        &mut self.all[predicate.index() - self.first].union
    }

    /// Drops each member, here and in `union`, that reads something which no data can fill.
    pub fn drop_empty(&mut self, union: &mut Vec<Cq>) {
        let mut is_filled = vec![false; self.all.len()];
        let first = self.first;
        let may_match = |member: &Cq, is_filled: &[bool]| {
            let mut numbers = member
                .atoms
                .iter()
                .map(|it| it.predicate.index().checked_sub(first));
            numbers.all(|number| number.is_none_or(|it| is_filled[it]))
        };
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (number, definition) in self.all.iter().enumerate().rev() {
                if !is_filled[number] && definition.union.iter().any(|it| may_match(it, &is_filled))
                {
                    (is_filled[number], has_grown) = (true, true);
                }
            }
        }
        for union in self.all.iter_mut().map(|it| &mut it.union).chain([union]) {
            union.retain(|member| may_match(member, &is_filled));
        }
    }

    /// Those that `union` needs, grouped by mutual recursion. A group reads only itself and earlier ones.
    pub fn into_groups(self, union: &[Cq]) -> Vec<Vec<Definition>> {
        let read = |union: &[Cq]| {
            let atoms = union.iter().flat_map(|member| &member.atoms);
            Vec::from_iter(atoms.filter_map(|atom| self.number(atom.predicate)))
        };
        let mut graph = DiGraph::<usize, ()>::new();
        let mut nodes = BTreeMap::new();
        let mut pending = read(union);
        while let Some(number) = pending.pop() {
            nodes.entry(number).or_insert_with(|| {
                pending.extend(read(&self.all[number].union));
                graph.add_node(number)
            });
        }
        for (&number, &node) in &nodes {
            for other in read(&self.all[number].union) {
                graph.update_edge(node, nodes[&other], ());
            }
        }
        let groups = kosaraju_scc(&graph).into_iter().map(|mut group| {
            group.sort_unstable_by_key(|&node| graph[node]);
            Vec::from_iter(group.into_iter().map(|node| self.all[graph[node]].clone()))
        });
        groups.collect()
    }
}

/// The definitions, and the union over them that gives the answers. `answers` is as in the clauses.
pub(super) fn definitions(
    clauses: Vec<Clause>,
    answers: Predicate,
    (kb, sources): (&KnowledgeBase, &Reachable),
    hierarchy: &Hierarchy,
) -> (Definitions, Vec<Cq>) {
    let mut translation = Translation {
        kb,
        sources,
        hierarchy,
        bodies: HashMap::new(),
        definitions: Definitions {
            first: answers.index(),
            conditions: Rc::new(sources.conditions.clone()),
            all: Vec::new(),
        },
        readings: HashMap::new(),
        pending: Vec::new(),
    };
    for Clause { predicate, body } in clauses {
        translation.bodies.entry(predicate).or_default().push(body);
    }
    let union = translation.bodies.remove(&answers).unwrap_or_default();
    let union = Vec::from_iter(union.iter().filter_map(|it| translation.member(it)));
    while let Some((given, defined)) = translation.pending.pop() {
        *translation.definitions.union_mut(defined) = translation.union(given, defined);
    }
    (translation.definitions, union)
}

struct Translation<'t> {
    kb: &'t KnowledgeBase,
    sources: &'t Reachable,
    hierarchy: &'t Hierarchy<'t>,
    /// Of the clauses, by the predicate of the head.
    bodies: HashMap<Predicate, Vec<Cq>>,
    definitions: Definitions,
    /// What is read for a predicate of the clauses, over its arguments. `None` if nothing can be in it.
    readings: HashMap<Predicate, Option<Atom>>,
    /// Each with the predicate that is yet to be defined for it.
    pending: Vec<(Predicate, Predicate)>,
}

impl Translation<'_> {
    fn member(&mut self, body: &Cq) -> Option<Cq> {
        let atoms: Option<Vec<Atom>> = body.atoms.iter().map(|it| self.atom(it)).collect();
        Some(Cq::new(&body.answer, atoms?))
    }

    fn atom(&mut self, atom: &Atom) -> Option<Atom> {
        if !self.readings.contains_key(&atom.predicate) {
            self.settle(atom.predicate, atom.terms.len());
        }
        Some(self.readings[&atom.predicate].as_ref()?.under(&atom.terms))
    }

    fn is_given(&self, predicate: Predicate) -> bool {
        predicate.index() < self.definitions.first
    }

    fn below(&self, predicate: Predicate, arity: usize) -> Vec<Relative> {
        if self.is_given(predicate) {
            return self.hierarchy.below(predicate, arity).into_vec();
        }
        let arguments = (0..arity as u16).collect();
        vec![Relative {
            predicate,
            arguments,
        }]
    }

    fn has_data(&self, below: &[Relative]) -> bool {
        let mut predicates = below.iter().map(|lower| lower.predicate);
        predicates.any(|it| self.is_given(it) && self.sources.holds_data(it))
    }

    /// Those that links derive from it in turn, such as its inverse.
    fn equivalents(&self, own: &Atom) -> HashSet<Predicate> {
        if !self.is_given(own.predicate) {
            return HashSet::from_iter([own.predicate]);
        }
        let above = self.hierarchy.consequences(own);
        let alike = above.filter(|it| it.terms.len() == own.terms.len());
        alike.map(|it| it.predicate).collect()
    }

    /// One definition serves all equivalent predicates, so that they do not recur through each other.
    fn settle(&mut self, predicate: Predicate, arity: usize) {
        let own = generic(predicate, arity);
        let below = self.below(predicate, arity);
        if !below
            .iter()
            .any(|it| self.bodies.contains_key(&it.predicate))
        {
            self.readings
                .insert(predicate, self.has_data(&below).then_some(own));
            return;
        }
        let defined = self.definitions.invent(self.name(predicate), arity);
        let equivalents = self.equivalents(&own);
        for lower in below
            .iter()
            .filter(|it| equivalents.contains(&it.predicate))
        {
            let reading = Atom {
                predicate: defined,
                terms: picked(&generic(lower.predicate, arity).terms, lower).into(),
            };
            self.readings
                .entry(lower.predicate)
                .or_insert(Some(reading));
        }
        self.pending.push((predicate, defined));
    }

    fn name(&self, predicate: Predicate) -> String {
        if !self.is_given(predicate) {
            return "leads_to_null".to_owned();
        }
        let iri = self.kb.vocabulary.name(predicate);
        let label = self.kb.names.labels.of(iri);
        label
            .map_or(local_name(iri), |it| it.trim_matches('\''))
            .to_owned()
    }

    fn union(&mut self, given: Predicate, defined: Predicate) -> Vec<Cq> {
        let arity = self.definitions.of(defined).arity;
        let below = self.below(given, arity);
        let equivalents = self.equivalents(&generic(given, arity));
        let is_symmetric = arity == 2 && below[1..].iter().any(|it| it.predicate == given);
        let mut union = Vec::from_iter(self.has_data(&below).then(|| Cq::atomic(given, arity)));
        // Those that a nearer definition has.
        let mut covered = HashSet::<Relative>::new();
        for lower in &below {
            let Some(mut bodies) = self.bodies.get(&lower.predicate).cloned() else {
                continue;
            };
            if !equivalents.contains(&lower.predicate) {
                if covered.contains(lower) {
                    continue;
                }
                let arity = bodies[0].answer.len();
                covered.extend(
                    self.below(lower.predicate, arity)
                        .into_iter()
                        .map(|it| Relative {
                            arguments: picked(&it.arguments, lower).into(),
                            predicate: it.predicate,
                        }),
                );
                bodies = vec![Cq::atomic(lower.predicate, arity)];
            }
            for body in bodies {
                let member = self.member(&Cq::new(&picked(&body.answer, lower), body.atoms));
                let is_needed = |member: &Cq| {
                    !(union.contains(member) || is_symmetric && is_backwards(defined, member))
                };
                union.extend(member.filter(is_needed));
            }
        }
        union
    }
}

/// Transitivity with its head turned round. A symmetric predicate also has it the right way round.
fn is_backwards(predicate: Predicate, member: &Cq) -> bool {
    let [x, z] = [0, 1].map(Term::variable);
    let y = Term::variable(2);
    let has = |terms: [Term; 2]| {
        let mut atoms = member.atoms.iter();
        atoms.any(|it| it.predicate == predicate && it.terms[..] == terms)
    };
    member.answer[..] == [x, z] && member.atoms.len() == 2 && has([z, y]) && has([y, x])
}

fn generic(predicate: Predicate, arity: usize) -> Atom {
    let terms = (0..arity).map(Term::variable).collect();
    Atom { predicate, terms }
}

/// The terms of the upper atom, from those of the lower.
fn picked<T: Copy>(terms: &[T], lower: &Relative) -> Vec<T> {
    let places = lower.arguments.iter();
    places.map(|&place| terms[usize::from(place)]).collect()
}
