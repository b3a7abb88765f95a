//! Most general unifiers, with undo.

use super::term::{Atom, Term};

/// A substitution under construction. Constants and nulls are rigid. It grows by fresh variables
/// and by unifying, and goes back to checkpoints, the latest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Unifier {
    /// By variable. An image may be a variable that has an image itself.
    images: Vec<Term>,
    /// The variables that have an image, in the order in which they got it.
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

    /// The term's image under the substitution.
    pub fn resolve(&self, mut term: Term) -> Term {
        while let Some(variable) = term.as_variable()
            && self.images[variable] != Term::UNBOUND
        {
            term = self.images[variable];
        }
        term
    }

    pub fn resolve_atom(&self, atom: &Atom) -> Atom {
        atom.map(|term| self.resolve(term))
    }

    /// Of two variables, the younger is mapped to the older.
    pub fn unify(&mut self, left: Term, right: Term) -> bool {
        let left = self.resolve(left);
        let right = self.resolve(right);
        if left == right {
            return true;
        }
        match (left.as_variable(), right.as_variable()) {
            (Some(older), Some(younger)) if older < younger => self.bind(younger, left),
            (Some(variable), _) => self.bind(variable, right),
            (None, Some(variable)) => self.bind(variable, left),
            (None, None) => return false,
        }
        true
    }

    #[inline]
    fn bind(&mut self, variable: usize, image: Term) {
        self.images[variable] = image;
        self.trail.push(variable);
    }

    /// A failure may leave some terms unified.
    pub fn unify_atoms(&mut self, left: &Atom, right: &Atom) -> bool {
        if left.predicate != right.predicate {
            return false;
        }
        for (&left, &right) in left.terms.iter().zip(&right.terms) {
            if !self.unify(left, right) {
                return false;
            }
        }
        true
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
