//! The members of a union, found by their predicates.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::claim::Checked;
use crate::limits::Budget;
use crate::logic::{Atom, Cq, Factbase, Predicate, Term};

/// A member can only subsume a query that has all its predicates. So each is at the node of a tree
/// to which its predicates lead, in their order. A member that is missed here proves nothing.
pub(super) struct Members<'m> {
    by_node: HashMap<usize, Vec<&'m Cq>>,
    /// The root is node 0.
    children: HashMap<(usize, Predicate), usize>,
}

impl<'m> Members<'m> {
    pub fn new(members: &'m [Cq]) -> Self {
        let mut by_node = HashMap::<usize, Vec<&Cq>>::new();
        let mut children = HashMap::new();
        for member in members {
            let mut node = 0;
            for predicate in predicates(&member.atoms) {
                let unused = children.len() + 1;
                node = *children.entry((node, predicate)).or_insert(unused);
            }
            by_node.entry(node).or_default().push(member);
        }
        Members { by_node, children }
    }

    /// Whether one of them subsumes this query.
    pub fn subsume(&self, answer: &[Term], atoms: &[Atom], budget: &mut Budget) -> Checked<bool> {
        let target: Factbase = atoms.iter().cloned().collect();
        let predicates = predicates(atoms);
        let mut pending = vec![0];
        while let Some(node) = pending.pop() {
            budget.spend(predicates.len())?;
            for member in self.by_node.get(&node).into_iter().flatten() {
                budget.spend(1)?;
                if member.match_with(answer, &target, budget)?.is_some() {
                    return Ok(true);
                }
            }
            let child = |&predicate: &Predicate| self.children.get(&(node, predicate));
            pending.extend(predicates.iter().filter_map(child));
        }
        Ok(false)
    }
}

fn predicates(atoms: &[Atom]) -> BTreeSet<Predicate> {
    atoms.iter().map(|atom| atom.predicate).collect()
}
