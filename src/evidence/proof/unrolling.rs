//! A loop, repeated on fresh terms.

use super::shape::Loop;
use crate::derivation::Trigger;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Term};

/// The first rounds of a loop. The stem or the seed keeps its terms, and those of round i have the
/// indices from (i + 1) · width on.
pub(super) struct Unrolling<'l> {
    pattern: &'l Loop,
    width: usize,
    pub rounds: Vec<Round>,
    /// What the last round hands on, for each parameter.
    handed_on: Vec<Term>,
}

pub(super) struct Round {
    /// The image of each parameter.
    parameters: Vec<Term>,
    pub facts: Vec<Atom>,
    pub steps: Vec<Trigger>,
}

impl Loop {
    /// The factbase and the triggers of the stem and so many rounds.
    pub fn first_rounds(
        &self,
        rounds: usize,
        budget: &mut Budget,
    ) -> Result<(Vec<Atom>, Vec<Trigger>), Halt> {
        let unrolling = Unrolling::new(self, rounds, budget)?;
        let factbase = unrolling.factbase();
        let steps = unrolling.rounds.into_iter().flat_map(|round| round.steps);
        let of_stem = self.steps_of_stem().iter().cloned();
        Ok((factbase, of_stem.chain(steps).collect()))
    }
}

impl<'l> Unrolling<'l> {
    /// Halts if there are more terms than can be numbered.
    pub fn new(pattern: &'l Loop, rounds: usize, budget: &mut Budget) -> Result<Self, Halt> {
        let width = pattern.width();
        if rounds.saturating_add(1).saturating_mul(width) > Term::FIRST_FRESH {
            return Err(Halt);
        }
        let mut unrolling = Unrolling {
            pattern,
            width,
            rounds: Vec::new(),
            handed_on: Vec::new(),
        };
        let first = pattern.parameters().map(|term| pattern.first_of(term));
        let mut parameters: Vec<Term> = first.collect();
        for round in 0..rounds {
            budget.spend(width + pattern.facts.len() + pattern.steps.len())?;
            let image = |term| unrolling.image(term, round, &parameters);
            let facts = pattern.facts.iter().map(|fact| fact.map(image)).collect();
            let steps = pattern.steps.iter().map(|step| step.map(image)).collect();
            let handed_on = pattern.next.iter().copied().map(image).collect();
            unrolling.rounds.push(Round {
                parameters: std::mem::replace(&mut parameters, handed_on),
                facts,
                steps,
            });
        }
        unrolling.handed_on = parameters;
        Ok(unrolling)
    }

    /// The facts of the stem, or else the seed.
    pub fn first_facts(&self) -> &'l [Atom] {
        self.pattern.first_facts()
    }

    pub fn steps_of_stem(&self) -> &'l [Trigger] {
        self.pattern.steps_of_stem()
    }

    /// The first facts, and those of all rounds.
    pub fn factbase(&self) -> Vec<Atom> {
        let facts = self.rounds.iter().flat_map(|round| &round.facts);
        self.first_facts().iter().chain(facts).cloned().collect()
    }

    /// What an atom of the loop is in one round.
    pub fn atom_in(&self, round: usize, atom: &Atom) -> Atom {
        atom.map(|term| self.image(term, round, &self.rounds[round].parameters))
    }

    /// What a term of a suffix is, after all rounds. Its own terms may be more than a round's.
    pub fn after_rounds(&self, term: Term) -> Term {
        let index = (self.rounds.len() + 1) * self.width + term.index();
        match term.as_variable() {
            Some(number) if number < self.handed_on.len() => self.handed_on[number],
            Some(_) => Term::variable(index),
            None if term.is_null() => Term::null(index),
            None => term,
        }
    }

    /// Whether all rounds have the term: it is a constant, or that of a parameter that stays.
    pub fn is_fixed(&self, term: Term) -> bool {
        let pattern = self.pattern;
        let mut staying = pattern.parameters().filter(|&one| !pattern.moves(one));
        term.is_constant() || staying.any(|one| pattern.first_of(one) == term)
    }

    /// The round whose own term this is. Constants and the terms of the stem or the seed have none.
    pub fn round_of(&self, term: Term) -> Option<usize> {
        if term.is_constant() {
            return None;
        }
        (term.index() / self.width).checked_sub(1)
    }

    /// The same term of the round that `fold` gives for its own.
    pub fn folded(&self, term: Term, fold: impl Fn(usize) -> usize) -> Term {
        match self.round_of(term) {
            Some(round) => self.own_term(term, fold(round)),
            None => term,
        }
    }

    fn image(&self, term: Term, round: usize, parameters: &[Term]) -> Term {
        match term.as_variable().and_then(|number| parameters.get(number)) {
            Some(&handed_on) => handed_on,
            None if term.is_constant() => term,
            None => self.own_term(term, round),
        }
    }

    fn own_term(&self, like: Term, round: usize) -> Term {
        let index = (round + 1) * self.width + like.index() % self.width;
        if like.is_null() {
            Term::null(index)
        } else {
            Term::variable(index)
        }
    }
}
