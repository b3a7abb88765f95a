//! Most general unifiers, with undo.

use super::{Atom, Term};

/// A substitution under construction. Constants and nulls are rigid.
#[derive(Clone, Debug, Default)]
pub(crate) struct Unifier {
    images: Vec<Term>,
    trail: Vec<usize>,
}

/// A state that a [`Unifier`] can return to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checkpoint {
    variables: usize,
    trail: usize,
}

impl Unifier {
    pub fn fresh(&mut self) -> Term {
        self.images.push(Term::UNBOUND);
        Term::variable(self.images.len() - 1)
    }

    pub fn resolve(&self, mut term: Term) -> Term {
        while let Some(&image) = term.as_variable().map(|variable| &self.images[variable]) {
            if image == Term::UNBOUND {
                break;
            }
            term = image;
        }
        term
    }

    /// Of two variables, the younger is mapped to the older.
    pub fn unify(&mut self, left: Term, right: Term) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        let (variable, image) = match (left.as_variable(), right.as_variable()) {
            _ if left == right => return true,
            (Some(l), Some(r)) if l < r => (r, left),
            (Some(l), _) => (l, right),
            (None, Some(r)) => (r, left),
            (None, None) => return false,
        };
        self.images[variable] = image;
        self.trail.push(variable);
        true
    }

    /// A failure may leave some terms unified.
    pub fn unify_atoms(&mut self, left: &Atom, right: &Atom) -> bool {
        left.predicate == right.predicate
            && left
                .terms
                .iter()
                .zip(&right.terms)
                .all(|(&l, &r)| self.unify(l, r))
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            variables: self.images.len(),
            trail: self.trail.len(),
        }
    }

    /// Whether a variable that existed at the checkpoint has been mapped since.
    pub fn has_specialised(&self, since: Checkpoint) -> bool {
        self.trail[since.trail..]
            .iter()
            .any(|&variable| variable < since.variables)
    }

    pub fn undo(&mut self, to: Checkpoint) {
        for variable in self.trail.drain(to.trail..) {
            self.images[variable] = Term::UNBOUND;
        }
        self.images.truncate(to.variables);
    }
}
