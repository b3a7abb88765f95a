//! The facts with which a cycle of rules carries an atom to a copy of itself on new terms.

use crate::logic::{Atom, Term};

/// The *gadget* G(x,y), with the *seed* P(x) that it leads from and the *copy* P(y) that it leads
/// to. One exists only if it has the shape that lets gadgets be chained.
pub(super) struct Gadget {
    pub seed: Atom,
    pub copy: Atom,
    pub facts: Vec<Atom>,
}

/// The terms that the seed and the copy have in one place.
#[derive(Clone, Copy)]
struct Place {
    old: Term,
    new: Term,
}

impl Place {
    fn moves(self) -> bool {
        self.old != self.new
    }
}

impl Gadget {
    /// `sides` are the other body atoms of the cycle. Those with nulls cannot be facts.
    pub fn new(seed: Atom, copy: Atom, sides: impl Iterator<Item = Atom>) -> Option<Gadget> {
        let facts = sides.filter(|atom| !atom.has_null()).collect();
        let gadget = Gadget { seed, copy, facts };
        let can_be_chained = !gadget.seed.has_null()
            && gadget.places().any(Place::moves)
            && gadget.moves_only_to_new_variables()
            && gadget.keeps_equalities()
            && !gadget.has_kept_term_in_facts();
        can_be_chained.then_some(gadget)
    }

    fn places(&self) -> impl Iterator<Item = Place> + '_ {
        let pairs = self.seed.terms.iter().zip(&self.copy.terms);
        pairs.map(|(&old, &new)| Place { old, new })
    }

    /// Each place keeps its term, or goes from a variable to one that the seed does not have.
    fn moves_only_to_new_variables(&self) -> bool {
        self.places()
            .filter(|place| place.moves())
            .all(|Place { old, new }| {
                old.is_variable() && new.is_variable() && !self.seed.terms.contains(&new)
            })
    }

    /// Equal terms stay equal, and different ones different.
    fn keeps_equalities(&self) -> bool {
        self.places()
            .all(|a| self.places().all(|b| (a.old == b.old) == (a.new == b.new)))
    }

    /// The terms of the seed, other than constants, that stay in the copy.
    fn kept_terms(&self) -> impl Iterator<Item = Term> + '_ {
        self.places()
            .filter(|place| !place.moves() && !place.old.is_constant())
            .map(|place| place.old)
    }

    pub fn keeps_a_term(&self) -> bool {
        self.kept_terms().next().is_some()
    }

    /// A term that stays and is in every gadget would bring them all close together.
    fn has_kept_term_in_facts(&self) -> bool {
        self.kept_terms()
            .any(|kept| self.facts.iter().any(|fact| fact.terms.contains(&kept)))
    }

    /// G(x,y) and G(x,x), to which a chain of any length maps: all gadgets but the last fold into
    /// one that leads from the seed's terms to themselves.
    pub fn folded(&self) -> Vec<Atom> {
        let both = |fact: &Atom| [fact.clone(), fact.map(|term| self.fold(term))];
        self.facts.iter().flat_map(both).collect()
    }

    /// From G(x,y) to G(x,x). The gadget's inner terms are renamed apart.
    fn fold(&self, term: Term) -> Term {
        match self
            .places()
            .find(|place| place.moves() && place.new == term)
        {
            Some(place) => place.old,
            None if term.is_constant() || self.seed.terms.contains(&term) => term,
            None => Term::variable(Term::FIRST_FRESH + term.index()),
        }
    }

    pub fn with_seed(&self, facts: &[Atom]) -> Vec<Atom> {
        [facts, std::slice::from_ref(&self.seed)].concat()
    }
}
