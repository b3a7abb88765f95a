//! An atom, and facts from which the Skolem chase derives it.

use crate::derivation::{Binding, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{self, Atom, Factbase, Predicate, RuleId, RuleSet, Term, Terms};

/// A rule and a key: what the nulls of one trigger are named by.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Birth {
    pub rule: RuleId,
    pub key: Terms,
}

/// How a null's index holds the number of its birth, and its place among that birth's nulls.
#[derive(Clone, Copy)]
pub(super) struct NullNumbering {
    /// The most existential variables of a rule.
    width: usize,
}

impl NullNumbering {
    pub fn new(rules: &RuleSet) -> NullNumbering {
        let counts = rules.iter().map(|(_, rule)| rule.existentials().len());
        NullNumbering {
            width: counts.fold(1, usize::max),
        }
    }

    pub fn null(self, birth: usize, place: usize) -> Term {
        Term::null(birth * self.width + place)
    }

    pub fn birth(self, null: Term) -> usize {
        null.index() / self.width
    }

    pub fn place(self, null: Term) -> usize {
        null.index() % self.width
    }

    pub fn has_room_for(self, births: usize) -> bool {
        births.saturating_mul(self.width) < Term::FIRST_FRESH
    }

    /// The trigger of a birth, as far as its key and its nulls tell.
    pub fn trigger(self, rules: &RuleSet, number: usize, birth: &Birth) -> Trigger {
        let rule = &rules[birth.rule];
        let mut binding = Binding::from_slice(&birth.key);
        binding.resize(rule.universal, Term::UNBOUND);
        binding.extend((0..rule.existentials().len()).map(|place| self.null(number, place)));
        Trigger {
            rule: birth.rule,
            binding,
        }
    }
}

/// Its variables stand for terms of a factbase, and all occur in its facts.
pub(super) struct Summary {
    pub atom: Atom,
    pub facts: Vec<Atom>,
    /// All different. A key holds only nulls of earlier births.
    pub births: Vec<Birth>,
    /// How many variables the atom and the keys have. They come first.
    pub outer: usize,
    pub variables: usize,
    /// Its place among the origins of the levels. One of level 0 has none.
    pub number: Option<usize>,
}

impl Summary {
    /// Any fact of the predicate.
    pub fn of_fact(predicate: Predicate, arity: usize) -> Summary {
        let terms = (0..arity).map(Term::variable).collect();
        let atom = Atom { predicate, terms };
        Summary {
            facts: vec![atom.clone()],
            atom,
            births: Vec::new(),
            outer: arity,
            variables: arity,
            number: None,
        }
    }

    /// Whether this one gives the other's atom from the other's facts, which `indexed` holds.
    pub fn subsumes(
        &self,
        other: &Summary,
        indexed: &Factbase,
        numbering: NullNumbering,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let mut binding = Binding::from_elem(Term::UNBOUND, self.variables);
        let in_atoms = self.atom.terms.iter().zip(&other.atom.terms);
        let mut pending: Vec<(&Term, &Term)> = in_atoms.collect();
        while let Some((&term, &image)) = pending.pop() {
            budget.spend(1)?;
            if term.is_null() != image.is_null() {
                return Ok(false);
            }
            if term.is_null() {
                let birth = &self.births[numbering.birth(term)];
                let theirs = &other.births[numbering.birth(image)];
                if birth.rule != theirs.rule || numbering.place(term) != numbering.place(image) {
                    return Ok(false);
                }
                pending.extend(birth.key.iter().zip(&theirs.key));
            } else if term.under(&binding) == Term::UNBOUND {
                binding[term.index()] = image;
            } else if term.under(&binding) != image {
                return Ok(false);
            }
        }
        indexed.whole().exists(&self.facts, &mut binding, budget)
    }

    /// Drops the facts that map into the others. Some variables may then go unused.
    pub fn shrink_to_core(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        let thaw = |term: Term| match term.as_variable() {
            Some(inner) if inner >= self.outer => Term::null(inner),
            _ => term,
        };
        let thawed: Factbase = self.facts.iter().map(|fact| fact.map(thaw)).collect();
        let kept = logic::core_of(&thawed, budget)?;
        self.facts = kept.into_iter().map(|id| self.facts[id].clone()).collect();
        Ok(())
    }
}
