//! Checks that a list of triggers is a derivation of a variant, and of the depth that it claims.

use hashbrown::HashSet;

use crate::derivation::{
    Agenda, Counterexample, Derivation, Horizon, RankOrder, Trigger, outgrows,
};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank, RuleSet, Term, Variant};

/// Why a counterexample is none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    /// The step at fault, from 0, unless it is the claim as a whole.
    pub step: Option<usize>,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// An atom of the trigger's support that is not there.
    MissingSupport(Atom),
    /// The rank that the trigger has.
    WrongRank(Rank),
    /// Breadth-first, the trigger follows one of a higher rank.
    OutOfOrder,
    /// At the end of this rank, a trigger of an earlier one is E-applicable again.
    Overtaken(Rank),
    NotApplicable,
    /// The image of an existential variable that is no new null.
    NotFresh(Term),
    /// The depth that the steps reach.
    WrongDepth(Rank),
    /// The last rank maps into the one before.
    Redundant,
    /// No list of triggers is a run of the core chase.
    StepsInCore,
}

/// What a replay finds, unless it is halted.
pub(crate) type Replayed<Flaw> = Result<Result<(), Flaw>, Halt>;

fn reject_whole(cause: Cause) -> Replayed<Rejection> {
    Ok(Err(Rejection { step: None, cause }))
}

impl Counterexample {
    /// For a breadth-first variant, a rank's steps are applied first and the rank then completed.
    pub fn replay(
        &self,
        rules: &RuleSet,
        horizon: &Horizon,
        variant: Variant,
        budget: &mut Budget,
    ) -> Replayed<Rejection> {
        if self.steps.is_empty() {
            return self.check_growth(rules, budget);
        }
        if variant == Variant::Core {
            return reject_whole(Cause::StepsInCore);
        }
        let mut replay = Replay::new(rules, horizon, variant, &self.facts);
        for (number, (trigger, rank)) in self.steps.iter().enumerate() {
            if let Err(cause) = replay.step(trigger, *rank, budget)? {
                let step = Some(number);
                return Ok(Err(Rejection { step, cause }));
            }
        }
        let reached = replay.derivation.depth();
        if reached != self.depth {
            return reject_whole(Cause::WrongDepth(reached));
        }
        Ok(Ok(()))
    }

    fn check_growth(&self, rules: &RuleSet, budget: &mut Budget) -> Replayed<Rejection> {
        if outgrows(rules, &self.facts, self.depth, budget)? {
            Ok(Ok(()))
        } else {
            reject_whole(Cause::Redundant)
        }
    }
}

/// The derivation that the steps so far have built. It is of no use once a step is rejected.
struct Replay<'r> {
    derivation: Derivation<'r>,
    variant: Variant,
    /// The terms that no step may give out as a new null.
    known: HashSet<Term>,
    /// Breadth-first, the least rank that is not complete.
    open_rank: Rank,
    /// Completes the ranks of `bf-e`.
    agenda: Agenda,
}

impl<'r> Replay<'r> {
    fn new(rules: &'r RuleSet, horizon: &'r Horizon, variant: Variant, facts: &[Atom]) -> Self {
        Replay {
            derivation: Derivation::new(rules, variant.applicability(), facts).within(horizon),
            variant,
            known: facts.iter().flat_map(|fact| &fact.terms).copied().collect(),
            open_rank: 1,
            agenda: Agenda::new(|derivation, trigger, rank, budget| {
                derivation.apply(trigger, rank, budget)
            }),
        }
    }

    /// Checks a trigger for order, support, rank, fresh nulls and applicability, and applies it.
    fn step(&mut self, trigger: &Trigger, rank: Rank, budget: &mut Budget) -> Replayed<Cause> {
        if self.variant.is_breadth_first()
            && let Err(cause) = self.advance_to(rank, budget)?
        {
            return Ok(Err(cause));
        }
        if let Err(cause) = self.check_support_and_rank(trigger, rank) {
            return Ok(Err(cause));
        }
        if let Err(cause) = self.claim_nulls(trigger) {
            return Ok(Err(cause));
        }
        if !self.derivation.is_applicable(trigger, budget)? {
            return Ok(Err(Cause::NotApplicable));
        }
        self.derivation.apply(trigger.clone(), rank, budget)?;
        Ok(Ok(()))
    }

    fn check_support_and_rank(&self, trigger: &Trigger, claimed: Rank) -> Result<(), Cause> {
        match self.derivation.rank_of_trigger(trigger) {
            Err(atom) => Err(Cause::MissingSupport(atom)),
            Ok(actual) if actual != claimed => Err(Cause::WrongRank(actual)),
            Ok(_) => Ok(()),
        }
    }

    fn claim_nulls(&mut self, trigger: &Trigger) -> Result<(), Cause> {
        for &null in trigger.nulls(self.derivation.rules) {
            if !null.is_null() || !self.known.insert(null) {
                return Err(Cause::NotFresh(null));
            }
        }
        Ok(())
    }

    /// Completes the ranks below `rank`, as far as they have triggers.
    fn advance_to(&mut self, rank: Rank, budget: &mut Budget) -> Replayed<Cause> {
        if rank < self.open_rank && !self.derivation.triggers().is_empty() {
            return Ok(Err(Cause::OutOfOrder));
        }
        while self.open_rank < rank {
            let open = self.open_rank;
            if open > 1 && self.derivation.layer(open - 1).is_empty() {
                break;
            }
            if self.complete_rank(open, budget)? == RankOrder::Late {
                return Ok(Err(Cause::Overtaken(open)));
            }
            self.open_rank += 1;
        }
        Ok(Ok(()))
    }

    fn complete_rank(&mut self, rank: Rank, budget: &mut Budget) -> Result<RankOrder, Halt> {
        if self.variant == Variant::BfE {
            return self
                .agenda
                .complete_rank(&mut self.derivation, rank, budget);
        }
        self.derivation.complete_rank(rank, budget)?;
        Ok(RankOrder::RankCompatible)
    }
}
