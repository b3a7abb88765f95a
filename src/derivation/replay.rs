//! Checks that a list of triggers is a derivation of a variant, and of the depth that it claims.

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use super::equivalent::{Agenda, Order};
use super::{Derivation, Horizon, Trigger, outgrows};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank, RuleSet, Term, Variant};

/// A factbase, and triggers with their ranks that lead from it to an atom of rank `depth`.
/// Without steps it claims more: that the facts need that depth in every chase.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counterexample {
    pub facts: Vec<Atom>,
    pub steps: Vec<(Trigger, Rank)>,
    pub depth: Rank,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rejection {
    pub step: Option<usize>,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    MissingSupport(Atom),
    /// The rank that the trigger has.
    WrongRank(Rank),
    OutOfOrder,
    /// At the end of this rank, a trigger of an earlier one is E-applicable again.
    Overtaken(Rank),
    NotApplicable,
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

impl Counterexample {
    /// For a breadth-first variant, a rank's steps are applied first and the rank then completed.
    pub fn replay(
        &self,
        rules: &RuleSet,
        horizon: &Horizon,
        variant: Variant,
        budget: &mut Budget,
    ) -> Replayed<Rejection> {
        let reject = |step: Option<usize>, cause: Cause| Ok(Err(Rejection { step, cause }));
        if self.steps.is_empty() {
            if !outgrows(rules, &self.facts, self.depth, budget)? {
                return reject(None, Cause::Redundant);
            }
            return Ok(Ok(()));
        }
        if variant == Variant::Core {
            return reject(None, Cause::StepsInCore);
        }
        let mut replay = Replay::new(rules, horizon, variant, &self.facts);
        for (number, (trigger, rank)) in self.steps.iter().enumerate() {
            if let Err(cause) = replay.step(trigger, *rank, budget)? {
                return reject(Some(number), cause);
            }
        }
        let reached = replay.derivation.depth();
        if reached != self.depth {
            return reject(None, Cause::WrongDepth(reached));
        }
        Ok(Ok(()))
    }

    /// The same triggers, on facts that have a null for each frozen variable.
    pub fn thawed(&self) -> Counterexample {
        let in_steps = self.steps.iter().flat_map(|(trigger, _)| &trigger.binding);
        let terms = self
            .facts
            .iter()
            .flat_map(|fact| &fact.terms)
            .chain(in_steps);
        let nulls = terms.filter(|term| term.is_null());
        let first = nulls.map(|null| null.index() + 1).max().unwrap_or(0);
        let thaw = |term: Term| match term.as_variable() {
            Some(variable) => Term::null(first + variable),
            None => term,
        };
        let mut thawed = self.clone();
        for fact in &mut thawed.facts {
            *fact = fact.map(thaw);
        }
        for term in thawed
            .steps
            .iter_mut()
            .flat_map(|(trigger, _)| &mut trigger.binding)
        {
            *term = thaw(*term);
        }
        thawed
    }
}

/// The derivation that the steps so far have built.
struct Replay<'r> {
    derivation: Derivation<'r>,
    variant: Variant,
    /// The terms that no step may give out as a new null.
    known: HashSet<Term>,
    /// Breadth-first, the least rank that is not complete.
    open_rank: Rank,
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

    fn step(&mut self, trigger: &Trigger, rank: Rank, budget: &mut Budget) -> Replayed<Cause> {
        if self.variant.is_breadth_first()
            && let Err(cause) = self.advance_to(rank, budget)?
        {
            return Ok(Err(cause));
        }
        match self.derivation.rank_of_trigger(trigger) {
            Err(atom) => return Ok(Err(Cause::MissingSupport(atom))),
            Ok(actual) if actual != rank => return Ok(Err(Cause::WrongRank(actual))),
            Ok(_) => {}
        }
        for &null in &trigger.binding[self.derivation.rules[trigger.rule].universal..] {
            if !null.is_null() || !self.known.insert(null) {
                return Ok(Err(Cause::NotFresh(null)));
            }
        }
        if !self.derivation.is_applicable(trigger, budget)? {
            return Ok(Err(Cause::NotApplicable));
        }
        self.derivation.apply(trigger.clone(), rank, budget)?;
        Ok(Ok(()))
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
            if self.variant != Variant::BfE {
                self.derivation.complete_rank(open, budget)?;
            } else if self
                .agenda
                .complete_rank(&mut self.derivation, open, budget)?
                == Order::Late
            {
                return Ok(Err(Cause::Overtaken(open)));
            }
            self.open_rank += 1;
        }
        Ok(Ok(()))
    }
}
