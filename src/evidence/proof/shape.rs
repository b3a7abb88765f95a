//! Loops, and what makes one fit to be repeated.

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use super::flaw::{ProofFlaw, ProofPart};
use crate::derivation::{Derivation, Trigger};
use crate::evidence::replay::Replayed;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Rank, RuleSet, Term};

/// One *round* of triggers that ends where it began, on other terms.
///
/// Its first variables are the *parameters*, which the round before hands on. The other variables,
/// and the nulls that the steps make, are the round's *own* terms, new each time.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Loop {
    /// What a round needs from those before it. Without a stem, the first round has it as facts.
    pub seed: Vec<Atom>,
    /// What each round adds to the factbase.
    pub facts: Vec<Atom>,
    pub steps: Vec<Trigger>,
    /// For each parameter, the term that takes its place in the next round.
    pub next: Vec<Term>,
    pub stem: Option<Stem>,
}

/// Triggers that derive the seed of the first round. Its terms are all its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Stem {
    pub facts: Vec<Atom>,
    pub steps: Vec<Trigger>,
    /// For each parameter of the loop, its term in the first round.
    pub next: Vec<Term>,
}

impl Loop {
    pub fn parameters(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.next.len()).map(Term::variable)
    }

    /// `None` unless the term is a parameter.
    pub fn next_of(&self, term: Term) -> Option<Term> {
        self.next.get(term.as_variable()?).copied()
    }

    /// Whether the term is a parameter that differs from round to round.
    pub(super) fn moves(&self, term: Term) -> bool {
        self.next_of(term).is_some_and(|next| next != term)
    }

    /// What an atom of the seed is in the next round.
    pub fn copy_of(&self, atom: &Atom) -> Atom {
        atom.map(|term| self.next_of(term).unwrap_or(term))
    }

    /// What a term of the seed is in the first round.
    pub(super) fn first_of(&self, term: Term) -> Term {
        match &self.stem {
            Some(stem) if self.next_of(term).is_some() => term.under(&stem.next),
            _ => term,
        }
    }

    /// What the factbase has before the first round.
    pub fn first_facts(&self) -> &[Atom] {
        self.stem.as_ref().map_or(&self.seed, |stem| &stem.facts)
    }

    /// None, if there is no stem.
    pub fn steps_of_stem(&self) -> &[Trigger] {
        self.stem.as_ref().map_or(&[], |stem| &stem.steps)
    }

    /// Whether a term of a round is a null in some round.
    pub(super) fn is_ever_null(&self, term: Term) -> bool {
        let earlier = std::iter::successors(Some(term), |&term| self.next_of(term));
        let mut earlier = earlier.take(self.next.len() + 1);
        earlier.any(|term| self.first_of(term).is_null())
    }

    /// Checks that the loop can be repeated, and returns its *lag*: at least 1, and no round
    /// uses an own term of one that lies further back.
    pub fn check_shape(
        &self,
        rules: &RuleSet,
        budget: &mut Budget,
    ) -> Result<Result<usize, ProofFlaw>, Halt> {
        let terms = self.facts.iter().map(|fact| fact.terms.len());
        let followed = self.next.len() + terms.sum::<usize>();
        budget.spend(self.next.len().saturating_mul(followed))?;
        let lag = match self.check_terms() {
            Ok(lag) => lag,
            Err(flaw) => return Ok(Err(flaw)),
        };
        if let Some(stem) = &self.stem
            && let Err(flaw) = self.check_stem(rules, stem, budget)?
        {
            return Ok(Err(flaw.in_part(ProofPart::Stem)));
        }
        let mut round = start(rules, &self.seed, &self.facts);
        if let Err(flaw) = apply_steps(&mut round, &self.steps, budget)? {
            return Ok(Err(flaw));
        }
        for atom in &self.seed {
            if round.rank_of(&self.copy_of(atom)).is_none() {
                return Ok(Err(ProofFlaw::SeedNotRenewed(atom.clone())));
            }
        }
        Ok(Ok(lag))
    }

    fn check_stem(&self, rules: &RuleSet, stem: &Stem, budget: &mut Budget) -> Replayed<ProofFlaw> {
        if let Some(fact) = stem.facts.iter().find(|fact| fact.has_null()) {
            return Ok(Err(ProofFlaw::NullInFact(fact.clone())));
        }
        let mut derivation = start(rules, &[], &stem.facts);
        if let Err(flaw) = apply_steps(&mut derivation, &stem.steps, budget)? {
            return Ok(Err(flaw));
        }
        let mut seed = self.seed.iter();
        let is_missing = |atom: &&Atom| {
            let first = atom.map(|term| self.first_of(term));
            derivation.rank_of(&first).is_none()
        };
        Ok(match seed.find(is_missing) {
            Some(atom) => Err(ProofFlaw::SeedNotGiven(atom.clone())),
            None => Ok(()),
        })
    }

    fn check_terms(&self) -> Result<usize, ProofFlaw> {
        let mut lag = 1;
        for parameter in self.parameters() {
            lag = lag.max(self.rounds_back(parameter)?);
        }
        for atom in &self.seed {
            if atom.has_null() {
                return Err(ProofFlaw::NullInFact(atom.clone()));
            }
            if let Some(stray) = atom.variables().find(|&number| number >= self.next.len()) {
                return Err(ProofFlaw::NotHandedOn(Term::variable(stray)));
            }
        }
        for fact in &self.facts {
            if fact.terms.iter().any(|&term| self.is_ever_null(term)) {
                return Err(ProofFlaw::NullInFact(fact.clone()));
            }
        }
        Ok(lag)
    }

    /// From how far back it gets an own term, a constant, or a parameter that stays.
    fn rounds_back(&self, parameter: Term) -> Result<usize, ProofFlaw> {
        let mut term = parameter;
        for rounds_back in 0..=self.next.len() {
            if !self.moves(term) {
                return Ok(rounds_back);
            }
            term = self.next[term.index()];
        }
        Err(ProofFlaw::Circulates(term))
    }

    /// One more than the greatest index of a variable or a null.
    pub fn width(&self) -> usize {
        let of_stem = self
            .stem
            .as_ref()
            .map_or(0, |stem| width_of(&stem.facts, &stem.steps, &stem.next));
        let of_round = width_of(&self.facts, &self.steps, &self.next);
        let of_seed = width_of(&self.seed, &[], &[]);
        of_stem
            .max(of_round)
            .max(of_seed)
            .max(self.next.len().max(1))
    }
}

pub(super) fn width_of(atoms: &[Atom], steps: &[Trigger], others: &[Term]) -> usize {
    let in_atoms = atoms.iter().flat_map(|atom| &atom.terms);
    let in_steps = steps.iter().flat_map(|step| &step.binding);
    let terms = in_atoms.chain(in_steps).chain(others);
    let numbered = terms.filter(|term| !term.is_constant());
    numbered.map(|term| term.index() + 1).fold(0, usize::max)
}

/// The rank of each step, counted from the seed and the facts, up to the first that cannot be applied.
pub(crate) fn ranks_of_steps(
    rules: &RuleSet,
    seed: &[Atom],
    facts: &[Atom],
    steps: &[Trigger],
    budget: &mut Budget,
) -> Result<Vec<Rank>, Halt> {
    let mut derivation = start(rules, seed, facts);
    let _ = apply_steps(&mut derivation, steps, budget)?;
    let steps = derivation.history().steps;
    Ok(steps.into_iter().map(|(_, rank)| rank).collect())
}

pub(super) fn start<'r>(rules: &'r RuleSet, seed: &[Atom], facts: &[Atom]) -> Derivation<'r> {
    Derivation::new(rules, Applicability::Oblivious, &[seed, facts].concat())
}

/// Each step needs its support and new nulls. Whether it is applicable is left to the tests.
pub(super) fn apply_steps(
    derivation: &mut Derivation,
    steps: &[Trigger],
    budget: &mut Budget,
) -> Replayed<ProofFlaw> {
    let mut made = HashSet::new();
    for (step, trigger) in steps.iter().enumerate() {
        let rank = match derivation.rank_of_trigger(trigger) {
            Ok(rank) => rank,
            Err(atom) => return Ok(Err(ProofFlaw::MissingSupport { step, atom })),
        };
        for &term in trigger.nulls(derivation.rules) {
            if !term.is_null() || !made.insert(term) {
                return Ok(Err(ProofFlaw::NotFresh { step, term }));
            }
        }
        derivation.apply(trigger.clone(), rank, budget)?;
    }
    Ok(Ok(()))
}
