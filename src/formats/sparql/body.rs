//! What a part of a query becomes: a conjunction, and what is known of its variables.

use std::collections::BTreeSet;

use crate::logic::{Atom, Comparison, Equality, Term};

#[derive(Clone, Debug, Default)]
pub(super) struct PatternBody {
    pub atoms: Vec<Atom>,
    pub comparisons: Vec<Comparison>,
    pub equalities: Vec<Equality>,
    /// The variables that some solutions bind and others do not. No atom has them.
    pub partial: BTreeSet<Term>,
    /// The variables that are the subject of a triple in every solution, and so no literal.
    pub subjects: BTreeSet<Term>,
}

impl PatternBody {
    pub fn of(atoms: Vec<Atom>) -> Self {
        PatternBody {
            atoms,
            ..PatternBody::default()
        }
    }

    /// The variables that every solution binds.
    pub fn bound(&self) -> BTreeSet<Term> {
        let variables = self.atoms.iter().flat_map(Atom::variables);
        variables.map(Term::variable).collect()
    }

    pub fn binds(&self, variable: Term) -> bool {
        self.atoms.iter().any(|atom| atom.terms.contains(&variable))
    }

    /// Fails with a variable that both have, and that one may leave unbound.
    pub fn join(&mut self, other: PatternBody) -> Result<(), Term> {
        for (one, another) in [(&*self, &other), (&other, &*self)] {
            let is_shared = |&&it: &&Term| another.partial.contains(&it) || another.binds(it);
            if let Some(&variable) = one.partial.iter().find(is_shared) {
                return Err(variable);
            }
        }
        self.atoms.extend(other.atoms);
        self.comparisons.extend(other.comparisons);
        self.equalities.extend(other.equalities);
        self.partial.extend(other.partial);
        self.subjects.extend(other.subjects);
        Ok(())
    }
}
