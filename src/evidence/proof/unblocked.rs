//! The test for the restricted chase: nulls nest, and no existential step is ever blocked.
//!
//! Take the first step whose key is never applied. All atoms that could block it map into a model
//! in which that key is withheld, so it is enough that its head has no match there. Late rounds all
//! have the same model, once the distant rounds are folded. A stem counts as the beginning of
//! the first round.

use std::ops::Range;

use hashbrown::HashSet;

use super::deadline::deadline;
use super::flaw::{ProofFlaw, ProofPart};
use super::fold::Fold;
use super::model::{Halves, Model};
use super::nesting;
use super::shape::Loop;
use super::unrolling::Unrolling;
use crate::derivation::{Trigger, is_satisfied};
use crate::evidence::replay::Replayed;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, RuleSet, Term};

/// The derivations that the test is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TriggerOrders {
    /// Every fair one.
    Any,
    /// The breadth-first one in which the loop's keys go first in each rank. There, only atoms
    /// that come early enough can block.
    Best,
}

/// An existential step of the unrolling.
#[derive(Clone, Copy)]
enum StepPlace {
    InStem { step: usize },
    InRound { round: usize, step: usize },
}

impl StepPlace {
    fn round(self) -> usize {
        match self {
            StepPlace::InStem { .. } => 0,
            StepPlace::InRound { round, .. } => round,
        }
    }

    fn flaw(self) -> ProofFlaw {
        match self {
            StepPlace::InStem { step } => {
                ProofFlaw::StemMayBeBlocked(step).in_part(ProofPart::Stem)
            }
            StepPlace::InRound { round, step } => ProofFlaw::MayBeBlocked { round, step },
        }
    }
}

pub(super) fn check(
    rules: &RuleSet,
    pattern: &Loop,
    lag: usize,
    fold: Fold,
    orders: TriggerOrders,
    budget: &mut Budget,
) -> Replayed<ProofFlaw> {
    if let Err(flaw) = nesting::check(rules, pattern, Applicability::SemiOblivious, budget)? {
        return Ok(Err(flaw));
    }
    // Nulls nest, so there is one.
    let existential = existential_steps(rules, &pattern.steps);
    // From this round on, a whole period of ordinary rounds is folded, and the cases repeat.
    let ordinary = fold.window.div_ceil(existential.len()) + 2 * lag + fold.period;

    let of_stem = existential_steps(rules, pattern.steps_of_stem()).into_iter();
    let mut unchecked = Vec::from_iter(of_stem.map(|step| StepPlace::InStem { step }));
    let mut places = Vec::new();
    for round in 0..ordinary + fold.period {
        let rounds = round + 1 + 2 * lag + fold.period;
        let unrolling = Unrolling::new(pattern, rounds, budget)?;
        unchecked.extend(
            existential
                .iter()
                .map(|&step| StepPlace::InRound { round, step }),
        );
        for place in unchecked.drain(..) {
            let case = Case::new(rules, &unrolling, &places, place, lag, fold);
            if case.may_be_blocked(orders, budget)? {
                return Ok(Err(place.flaw()));
            }
            places.push(place);
        }
    }
    Ok(Ok(()))
}

fn existential_steps(rules: &RuleSet, steps: &[Trigger]) -> Vec<usize> {
    let is_existential = |&step: &usize| !rules[steps[step].rule].is_datalog();
    (0..steps.len()).filter(is_existential).collect()
}

/// One step, on the assumption that the keys of all earlier ones are applied and its own is not.
struct Case<'c> {
    rules: &'c RuleSet,
    unrolling: &'c Unrolling<'c>,
    fold: Fold,
    place: StepPlace,
    /// The earlier steps up to the anchor, whose output is there from the start.
    past: &'c [StepPlace],
    /// The step from whose rank time is counted. Without one, it is counted from the facts.
    anchor: Option<StepPlace>,
    /// The earlier steps after the anchor.
    recent: &'c [StepPlace],
    /// The rounds whose terms are not folded. Nothing else maps to those terms.
    kept: Range<usize>,
}

impl<'c> Case<'c> {
    fn new(
        rules: &'c RuleSet,
        unrolling: &'c Unrolling<'c>,
        earlier: &'c [StepPlace],
        place: StepPlace,
        lag: usize,
        fold: Fold,
    ) -> Self {
        let (past, anchor, recent) = match earlier.len().checked_sub(fold.window) {
            Some(at) => (&earlier[..at], Some(earlier[at]), &earlier[at + 1..]),
            None => (&[][..], None, earlier),
        };
        let first_kept = anchor.map_or(0, |anchor| anchor.round().saturating_sub(lag));
        Case {
            rules,
            unrolling,
            fold,
            place,
            past,
            anchor,
            recent,
            kept: first_kept..place.round() + lag + 1,
        }
    }

    fn may_be_blocked(&self, orders: TriggerOrders, budget: &mut Budget) -> Result<bool, Halt> {
        let timed_steps = self.anchor.iter().chain(self.recent);
        let timed_nulls = timed_steps.flat_map(|&place| self.trigger(place).nulls(self.rules));
        let late: HashSet<Term> = timed_nulls.copied().collect();
        let halves_of = |term: Term| {
            if late.contains(&term) {
                Halves::LATE
            } else {
                Halves::EARLY
            }
        };
        let mut model = Model::new(self.rules, self.fold.depth, halves_of);
        self.prepare(&mut model, budget)?;

        // All that has at most the anchor's rank maps into what is derived without its nulls.
        if let Some(anchor) = self.anchor {
            model.saturate(budget)?;
            self.assume_output(&mut model, anchor);
        }
        match self.ranks_before_step(orders) {
            Some(ranks) => model.advance(ranks, budget)?,
            None => model.saturate(budget)?,
        }
        // In the step's own rank, only these go before it.
        for &place in self.recent {
            self.assume_output(&mut model, place);
        }
        let step = self.trigger(self.place);
        let atoms = model.atoms().whole();
        is_satisfied(&self.rules[step.rule], &step.binding, &atoms, budget)
    }

    /// Gives the model the facts and the past, and tells it about the keys of the loop.
    fn prepare(
        &self,
        model: &mut Model<impl Fn(Term) -> Halves>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let facts = self.unrolling.factbase();
        budget.spend(facts.len() + self.past.len())?;
        for fact in facts {
            model.assume(&fact.map(|term| self.folded(term)));
        }
        for &place in self.past {
            self.assume_output(model, place);
            // A key with a folded term stands for other keys too.
            let step = self.trigger(place);
            let frontier = &step.binding[..self.rules[step.rule].frontier];
            if frontier.iter().all(|&term| self.is_kept(term)) {
                model.withhold(step);
            }
        }
        for &place in self.recent {
            model.name(self.trigger(place));
        }
        for place in self.anchor.into_iter().chain([self.place]) {
            model.withhold(self.trigger(place));
        }
        Ok(())
    }

    /// How many ranks can lie between the anchor's and the step's, if that is known.
    fn ranks_before_step(&self, orders: TriggerOrders) -> Option<usize> {
        if orders == TriggerOrders::Any {
            return None;
        }
        let rounds = self.kept.start..=self.place.round();
        let anchor = self.anchor.map(|anchor| self.trigger(anchor));
        let step = self.trigger(self.place);
        let latest = deadline(self.rules, self.unrolling, rounds, anchor, step)?;
        Some(usize::try_from(latest - 1).unwrap_or(0))
    }

    fn assume_output(&self, model: &mut Model<impl Fn(Term) -> Halves>, place: StepPlace) {
        for atom in self.trigger(place).output(self.rules) {
            model.assume(&atom.map(|term| self.folded(term)));
        }
    }

    fn trigger(&self, place: StepPlace) -> &'c Trigger {
        match place {
            StepPlace::InStem { step } => &self.unrolling.steps_of_stem()[step],
            StepPlace::InRound { round, step } => &self.unrolling.rounds[round].steps[step],
        }
    }

    fn is_kept(&self, term: Term) -> bool {
        let round = self.unrolling.round_of(term);
        round.is_none_or(|round| self.kept.contains(&round))
    }

    fn folded(&self, term: Term) -> Term {
        self.unrolling.folded(term, |round| {
            let round = self.fold.earlier(self.kept.start, round);
            self.fold.later(self.kept.end, round)
        })
    }
}
