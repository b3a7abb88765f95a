//! Pumping for one query: its answer needs the facts of nearly all rounds of a loop.

use super::flaw::{ProofFlaw, ProofPart};
use super::fold::Fold;
use super::pumping::ChainWithGap;
use super::shape::{Loop, apply_steps, start, width_of};
use super::unrolling::Unrolling;
use crate::derivation::{Counterexample, Distances, Trigger, first_match};
use crate::evidence::replay::Replayed;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Rank, RuleSet, Term, Terms};

/// It claims that a query, which may be a union, has no depth. It is only a claim until it has been checked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AnswerLoop {
    pub pattern: Loop,
    pub suffix: Suffix,
    pub fold: Fold,
}

/// What leads from the seed that the last round gives to an answer. Its parameters are the loop's,
/// and its other terms are its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Suffix {
    pub facts: Vec<Atom>,
    pub steps: Vec<Trigger>,
    pub answer: Terms,
}

impl AnswerLoop {
    /// `distances` must be to the atoms of the query, and leave out none that is far.
    pub fn check(
        &self,
        rules: &RuleSet,
        query: &[Cq],
        distances: &Distances,
        budget: &mut Budget,
    ) -> Replayed<ProofFlaw> {
        let lag = match self.pattern.check_shape(rules, budget)? {
            Ok(lag) => lag,
            Err(flaw) => return Ok(Err(flaw)),
        };
        if let Err(flaw) = self.check_suffix(rules, query, budget)? {
            return Ok(Err(flaw.in_part(ProofPart::Suffix)));
        }
        if !self.fold.is_in_range() {
            return Ok(Err(ProofFlaw::FoldOutOfRange));
        }
        let chain = ChainWithGap::new(&self.pattern, lag, self.fold, budget)?;
        let (facts, answer) = self.suffix_after(&chain.unrolling)?;
        let mut model = chain.model(rules).towards(distances);
        for fact in &facts {
            model.assume(fact);
        }
        while Cq::match_of_any(query, &answer, model.atoms(), budget)?.is_none() {
            if model.is_saturated() {
                return Ok(Ok(()));
            }
            model.advance(1, budget)?;
        }
        Ok(Err(ProofFlaw::GapIsBridged))
    }

    fn check_suffix(
        &self,
        rules: &RuleSet,
        query: &[Cq],
        budget: &mut Budget,
    ) -> Replayed<ProofFlaw> {
        let AnswerLoop {
            pattern, suffix, ..
        } = self;
        let is_null = |&term: &Term| pattern.is_ever_null(term);
        for fact in &suffix.facts {
            budget.spend(fact.terms.len() * pattern.next.len())?;
            if fact.terms.iter().any(is_null) {
                return Ok(Err(ProofFlaw::NullInFact(fact.clone())));
            }
        }
        let mut derivation = start(rules, &pattern.seed, &suffix.facts);
        if let Err(flaw) = apply_steps(&mut derivation, &suffix.steps, budget)? {
            return Ok(Err(flaw));
        }
        let image = Cq::match_of_any(query, &suffix.answer, derivation.facts(), budget)?;
        if image.is_none() {
            return Ok(Err(ProofFlaw::AnswerNotGiven));
        }
        Ok(match suffix.answer.iter().copied().find(is_null) {
            Some(null) => Err(ProofFlaw::NullInAnswer(null)),
            None => Ok(()),
        })
    }

    /// An answer that needs more than `depth` rounds, and how it follows. The loop must be checked,
    /// or only the budget ends this.
    pub fn deeper_than(
        &self,
        rules: &RuleSet,
        query: &[Cq],
        depth: Rank,
        budget: &mut Budget,
    ) -> Result<(Counterexample, Terms), Halt> {
        let mut rounds = 1;
        loop {
            let (facts, answer, last) = self.with_rounds(rounds, budget)?;
            let found = first_match(rules, &facts, query, &answer, last, budget)?.ok_or(Halt)?;
            if found.depth > depth {
                return Ok((found, answer));
            }
            // Enough if the depth grows as fast as the rounds, and it seldom grows faster.
            let missing = (depth - found.depth) as usize / self.pattern.steps.len().max(1);
            rounds += missing.max(rounds / 2).clamp(1, 4 * rounds);
        }
    }

    /// The factbase with so many rounds, its answer, and a round by which that follows.
    fn with_rounds(
        &self,
        rounds: usize,
        budget: &mut Budget,
    ) -> Result<(Vec<Atom>, Terms, Rank), Halt> {
        let unrolling = Unrolling::new(&self.pattern, rounds, budget)?;
        let (last_facts, answer) = self.suffix_after(&unrolling)?;
        let of_stem = self
            .pattern
            .stem
            .as_ref()
            .map_or(0, |stem| stem.steps.len());
        let steps = of_stem + rounds * self.pattern.steps.len() + self.suffix.steps.len();
        let steps = Rank::try_from(steps).map_err(|_| Halt)?;
        Ok(([unrolling.factbase(), last_facts].concat(), answer, steps))
    }

    /// Its facts and its answer. Halts if there are more terms than can be numbered.
    fn suffix_after(&self, unrolling: &Unrolling) -> Result<(Vec<Atom>, Terms), Halt> {
        let Suffix { facts, answer, .. } = &self.suffix;
        if width_of(facts, &[], answer) > Term::FIRST_FRESH {
            return Err(Halt);
        }
        let image = |term| unrolling.after_rounds(term);
        let facts = facts.iter().map(|fact| fact.map(image)).collect();
        Ok((facts, answer.iter().copied().map(image).collect()))
    }
}
