//! The graph of rule dependencies, by piece-unifiers.
//!
//! A rule depends on another if a trigger of the other can produce the latest atom of its support,
//! and it then produces something itself. A body atom that gets one of the other's nulls must come
//! from the same trigger, since any other atom with that null is later.

use super::graph::Graph;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rule, RuleId, RuleSet, Term, Unifier};

pub(crate) struct Dependencies {
    /// Sorted. The second depends on the first.
    pub edges: Vec<(RuleId, RuleId)>,
    pub graph: Graph,
}

impl Dependencies {
    pub fn new(rules: &RuleSet, budget: &mut Budget) -> Result<Dependencies, Halt> {
        let (mut edges, mut unifier) = (Vec::new(), Unifier::default());
        let empty = unifier.checkpoint();
        for (id, first) in rules.iter() {
            unifier.undo(empty);
            let mut binding: Vec<Term> = (0..first.universal).map(|_| unifier.fresh()).collect();
            binding.extend((first.universal..first.variables).map(Term::null));
            let copy = |atoms: &[Atom]| {
                atoms
                    .iter()
                    .map(|atom| atom.under(&binding))
                    .collect::<Vec<_>>()
            };
            let (body, head, start, mut followers) = (
                copy(&first.body),
                copy(&first.head),
                unifier.checkpoint(),
                Vec::new(),
            );
            for (link, &(next, position)) in head.iter().flat_map(|atom| {
                rules
                    .readers(atom.predicate)
                    .iter()
                    .map(move |reader| (atom, reader))
            }) {
                budget.spend(1)?;
                unifier.undo(start);
                let second = &rules[next];
                let variables: smallvec::SmallVec<[Term; 8]> =
                    (0..second.universal).map(|_| unifier.fresh()).collect();
                let mut pair = Pair {
                    body: &body,
                    head: &head,
                    link,
                    second,
                    variables: &variables,
                    unifier: &mut unifier,
                };
                if pair
                    .unifier
                    .unify_atoms(link, &second.body[position].under(&variables))
                    && pair.close(budget)?
                {
                    followers.push(next);
                }
            }
            followers.sort_unstable();
            followers.dedup();
            edges.extend(followers.into_iter().map(|next| (id, next)));
        }
        Ok(Dependencies {
            graph: Graph::new(
                rules.len(),
                edges.iter().map(|(from, to)| (from.index(), to.index())),
            ),
            edges,
        })
    }
}

/// A copy of the first rule, and the second with one body atom unified with `link`.
struct Pair<'a> {
    body: &'a [Atom],
    head: &'a [Atom],
    link: &'a Atom,
    second: &'a Rule,
    variables: &'a [Term],
    unifier: &'a mut Unifier,
}

impl Pair<'_> {
    /// Whether the unifier extends to a piece-unifier under which both triggers produce something.
    fn close(&mut self, budget: &mut Budget) -> Result<bool, Halt> {
        budget.spend(1)?;
        let of_first = |atom: &Atom| atom.map(|term| self.unifier.resolve(term));
        let of_second = |atom: &Atom| of_first(&atom.under(self.variables));
        let is_output = |atom: &Atom| {
            self.head
                .iter()
                .any(|head| head.predicate == atom.predicate && of_first(head) == *atom)
        };
        let link = of_first(self.link);
        if self
            .body
            .iter()
            .map(of_first)
            .any(|atom| atom.has_null() || atom == link)
        {
            return Ok(false);
        }
        let Some(sticky) = self
            .second
            .body
            .iter()
            .map(of_second)
            .find(|atom| atom.has_null() && !is_output(atom))
        else {
            let is_there = |atom: Atom| {
                is_output(&atom)
                    || self
                        .body
                        .iter()
                        .map(of_first)
                        .chain(self.second.body.iter().map(of_second))
                        .any(|other| other == atom)
            };
            return Ok(
                !self.second.is_datalog() || !self.second.head.iter().map(of_second).all(is_there)
            );
        };
        let checkpoint = self.unifier.checkpoint();
        for head in self.head {
            if self.unifier.unify_atoms(&sticky, head) && self.close(budget)? {
                return Ok(true);
            }
            self.unifier.undo(checkpoint);
        }
        Ok(false)
    }
}
