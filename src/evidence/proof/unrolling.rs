//! A loop, repeated on fresh terms.

use super::shape::Loop;
use crate::derivation::Trigger;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Term};

/// The first rounds of a loop. The seed keeps its terms, and those of round i have the indices from
/// (i + 1) · width on.
pub(super) struct Unrolling<'l> {
    pattern: &'l Loop,
    width: usize,
    pub rounds: Vec<Round>,
}

pub(super) struct Round {
    /// The image of each parameter.
    parameters: Vec<Term>,
    pub facts: Vec<Atom>,
    pub steps: Vec<Trigger>,
}

impl Loop {
    /// The factbase and the triggers of so many rounds.
    pub fn first_rounds(
        &self,
        rounds: usize,
        budget: &mut Budget,
    ) -> Result<(Vec<Atom>, Vec<Trigger>), Halt> {
        let unrolling = Unrolling::new(self, rounds, budget)?;
        let factbase = unrolling.factbase();
        let steps = unrolling.rounds.into_iter().flat_map(|round| round.steps);
        Ok((factbase, steps.collect()))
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
        };
        let mut parameters: Vec<Term> = pattern.parameters().collect();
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
        Ok(unrolling)
    }

    pub fn seed(&self) -> &'l [Atom] {
        &self.pattern.seed
    }

    /// The seed, and the facts of all rounds.
    pub fn factbase(&self) -> Vec<Atom> {
        let facts = self.rounds.iter().flat_map(|round| &round.facts);
        self.seed().iter().chain(facts).cloned().collect()
    }

    /// What an atom of the loop is in one round.
    pub fn atom_in(&self, round: usize, atom: &Atom) -> Atom {
        atom.map(|term| self.image(term, round, &self.rounds[round].parameters))
    }

    /// The round whose own term this is. Constants and the terms of the seed have none.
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
