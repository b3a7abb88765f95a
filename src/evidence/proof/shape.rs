//! Loops, and what makes one fit to be repeated.

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use super::flaw::ProofFlaw;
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
    /// What a round needs from those before it. The first round has it as facts.
    pub seed: Vec<Atom>,
    /// What each round adds to the factbase.
    pub facts: Vec<Atom>,
    pub steps: Vec<Trigger>,
    /// For each parameter, the term that takes its place in the next round.
    pub next: Vec<Term>,
}

/// Where a parameter's term comes from, in all but the first rounds.
struct ParameterSource {
    /// An own term, a constant, or a parameter that stays.
    term: Term,
    rounds_back: usize,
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

    /// Checks that the loop can be repeated, and returns its *lag*: at least 1, and no round
    /// uses an own term of one that lies further back.
    pub fn check_shape(
        &self,
        rules: &RuleSet,
        budget: &mut Budget,
    ) -> Result<Result<usize, ProofFlaw>, Halt> {
        budget.spend(self.next.len().saturating_mul(self.next.len()))?;
        let lag = match self.check_terms() {
            Ok(lag) => lag,
            Err(flaw) => return Ok(Err(flaw)),
        };
        let mut round = self.start(rules);
        if let Err(flaw) = self.apply_steps(&mut round, budget)? {
            return Ok(Err(flaw));
        }
        for atom in &self.seed {
            if round.rank_of(&self.copy_of(atom)).is_none() {
                return Ok(Err(ProofFlaw::SeedNotRenewed(atom.clone())));
            }
        }
        Ok(Ok(lag))
    }

    /// The rank of each step within its round, up to the first that cannot be applied.
    pub fn ranks(&self, rules: &RuleSet, budget: &mut Budget) -> Result<Vec<Rank>, Halt> {
        let mut round = self.start(rules);
        let _ = self.apply_steps(&mut round, budget)?;
        let steps = round.history().steps;
        Ok(steps.into_iter().map(|(_, rank)| rank).collect())
    }

    fn check_terms(&self) -> Result<usize, ProofFlaw> {
        let mut sources = Vec::new();
        for parameter in self.parameters() {
            sources.push(self.source(parameter)?);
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
            let mut handed_on = fact.variables().filter_map(|number| sources.get(number));
            if fact.has_null() || handed_on.any(|source| source.term.is_null()) {
                return Err(ProofFlaw::NullInFact(fact.clone()));
            }
        }
        let lags = sources.iter().map(|source| source.rounds_back);
        Ok(lags.fold(1, usize::max))
    }

    fn source(&self, parameter: Term) -> Result<ParameterSource, ProofFlaw> {
        let mut term = parameter;
        for rounds_back in 0..=self.next.len() {
            if !self.moves(term) {
                return Ok(ParameterSource { term, rounds_back });
            }
            term = self.next[term.index()];
        }
        Err(ProofFlaw::Circulates(term))
    }

    fn start<'r>(&self, rules: &'r RuleSet) -> Derivation<'r> {
        let given = [&self.seed[..], &self.facts].concat();
        Derivation::new(rules, Applicability::Oblivious, &given)
    }

    /// Each step needs its support and new nulls. Whether it is applicable is left to the tests.
    fn apply_steps(&self, round: &mut Derivation, budget: &mut Budget) -> Replayed<ProofFlaw> {
        let mut made = HashSet::new();
        for (step, trigger) in self.steps.iter().enumerate() {
            let rank = match round.rank_of_trigger(trigger) {
                Ok(rank) => rank,
                Err(atom) => return Ok(Err(ProofFlaw::MissingSupport { step, atom })),
            };
            for &term in trigger.nulls(round.rules) {
                if !term.is_null() || !made.insert(term) {
                    return Ok(Err(ProofFlaw::NotFresh { step, term }));
                }
            }
            round.apply(trigger.clone(), rank, budget)?;
        }
        Ok(Ok(()))
    }

    /// One more than the greatest index of a variable or a null.
    pub fn width(&self) -> usize {
        let atoms = self.seed.iter().chain(&self.facts);
        let in_atoms = atoms.flat_map(|atom| &atom.terms);
        let in_steps = self.steps.iter().flat_map(|step| &step.binding);
        let terms = in_atoms.chain(in_steps).chain(&self.next);
        terms
            .filter(|term| !term.is_constant())
            .map(|term| term.index() + 1)
            .fold(self.next.len().max(1), usize::max)
    }
}
