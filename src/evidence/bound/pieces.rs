//! The ways in which one trigger can give some atoms of a list, while the others were there before it.

use super::claim::Checked;
use crate::limits::Budget;
use crate::logic::{Atom, Rule, Term, Unifier};

/// All its atoms are unified.
pub(super) struct Piece {
    pub taken: Vec<Atom>,
    pub staying: Vec<Atom>,
    /// Of the copy of the rule.
    pub body: Vec<Atom>,
    pub head: Vec<Atom>,
    /// The image of each variable of the list.
    pub images: Vec<Term>,
}

/// Calls `check` with each piece of the atoms, whose variables are below `variables`.
pub(super) fn for_each_piece(
    atoms: &[Atom],
    variables: usize,
    rule: &Rule,
    budget: &mut Budget,
    check: &mut dyn FnMut(Piece, &mut Budget) -> Checked,
) -> Checked {
    let mut unifier = Unifier::default();
    let own: Vec<Term> = (0..variables).map(|_| unifier.fresh()).collect();
    let mut binding: Vec<Term> = (0..rule.universal).map(|_| unifier.fresh()).collect();
    binding.extend(rule.existentials().map(Term::null));
    let copy = |atoms: &[Atom]| atoms.iter().map(|atom| atom.under(&binding)).collect();
    let mut search = Pieces {
        atoms,
        own,
        body: copy(&rule.body),
        head: copy(&rule.head),
        unifier,
        is_taken: Vec::new(),
    };
    search.decide_next(budget, check)
}

struct Pieces<'a> {
    atoms: &'a [Atom],
    own: Vec<Term>,
    body: Vec<Atom>,
    head: Vec<Atom>,
    unifier: Unifier,
    /// For the first atoms.
    is_taken: Vec<bool>,
}

impl Pieces<'_> {
    fn decide_next(
        &mut self,
        budget: &mut Budget,
        check: &mut dyn FnMut(Piece, &mut Budget) -> Checked,
    ) -> Checked {
        budget.spend(self.atoms.len() + self.body.len())?;
        let staying = self.decided(false);
        let body = self.resolved(&self.body);
        // More unifying never takes a null away.
        if staying.iter().chain(&body).any(Atom::has_null) {
            return Ok(());
        }
        let Some(next) = self.atoms.get(self.is_taken.len()) else {
            let piece = Piece {
                taken: self.decided(true),
                staying,
                body,
                head: self.resolved(&self.head),
                images: self
                    .own
                    .iter()
                    .map(|&own| self.unifier.resolve(own))
                    .collect(),
            };
            return if piece.taken.is_empty() {
                Ok(())
            } else {
                check(piece, budget)
            };
        };
        let before = self.unifier.checkpoint();
        for choice in 0..=self.head.len() {
            let head = self.head.get(choice);
            if head.is_none_or(|head| self.unifier.unify_atoms(next, head)) {
                self.is_taken.push(head.is_some());
                self.decide_next(budget, check)?;
                self.is_taken.pop();
            }
            self.unifier.undo(before);
        }
        Ok(())
    }

    fn decided(&self, is_taken: bool) -> Vec<Atom> {
        let decided = self.atoms.iter().zip(&self.is_taken);
        let alike = decided.filter(|&(_, &decision)| decision == is_taken);
        alike
            .map(|(atom, _)| self.unifier.resolve_atom(atom))
            .collect()
    }

    fn resolved(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms
            .iter()
            .map(|atom| self.unifier.resolve_atom(atom))
            .collect()
    }
}
