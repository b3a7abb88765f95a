//! Finds the triggers on a derivation's factbase.

use smallvec::{SmallVec, smallvec};

use super::derivation::Derivation;
use super::horizon::Horizon;
use super::trigger::{Binding, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{self, Atom, AtomId, Flow, Rank, Rule, RuleId, Term};

/// How many triggers are gathered before any is acted on.
const FIRST_BATCH: usize = 4096;
/// Each batch starts the matching anew, so each is this many times the size of the one before.
const BATCH_GROWTH: usize = 4;

/// Where a trigger comes from. Every trigger has one source, and all the triggers of a source are
/// there as soon as it is. So going through the sources in order meets every trigger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TriggerSource {
    /// The rule has no body atom.
    EmptyBody,
    /// The latest atom of the support.
    Latest(AtomId),
}

/// The rules whose triggers are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WantedRules {
    All,
    Datalog,
    Existential,
}

impl WantedRules {
    #[inline]
    fn includes(self, rule: &Rule) -> bool {
        match self {
            WantedRules::All => true,
            WantedRules::Datalog => rule.is_datalog(),
            WantedRules::Existential => !rule.is_datalog(),
        }
    }
}

impl Derivation<'_> {
    /// The sources of all triggers.
    pub(super) fn all_sources(&self) -> impl Iterator<Item = TriggerSource> + use<> {
        let atoms = (0..self.facts.len()).map(TriggerSource::Latest);
        std::iter::once(TriggerSource::EmptyBody).chain(atoms)
    }

    /// The sources of the triggers of `rank`, in a derivation that is rank-compatible.
    pub fn sources(&self, rank: Rank) -> impl Iterator<Item = TriggerSource> + use<> {
        let empty_body = (rank == 1).then_some(TriggerSource::EmptyBody);
        let atoms = self.layer(rank - 1).map(TriggerSource::Latest);
        empty_body.into_iter().chain(atoms)
    }

    /// The triggers of a source have ranks above this.
    pub(super) fn rank_of_source(&self, source: TriggerSource) -> Rank {
        match source {
            TriggerSource::EmptyBody => 0,
            TriggerSource::Latest(atom) => self.rank(atom),
        }
    }

    /// Calls `found` with the triggers of a source. It leaves out triggers that are sure to
    /// produce nothing, those beyond the horizon, and those that are too late for the goals.
    pub fn for_each_trigger(
        &self,
        source: TriggerSource,
        wanted: WantedRules,
        budget: &mut Budget,
        mut found: impl FnMut(Trigger, &mut Budget) -> Result<Flow, Halt>,
    ) -> Result<Flow, Halt> {
        let mut offer = |rule: RuleId, binding: &[Term], budget: &mut Budget| {
            if self.is_idle(rule, binding, budget)? {
                return Ok(Flow::Continue);
            }
            let binding = binding.into();
            found(Trigger { rule, binding }, budget)
        };
        match source {
            TriggerSource::EmptyBody => self.match_empty_bodies(wanted, budget, &mut offer),
            TriggerSource::Latest(atom) => self.match_bodies_at(atom, wanted, budget, &mut offer),
        }
    }

    fn match_empty_bodies(
        &self,
        wanted: WantedRules,
        budget: &mut Budget,
        found: &mut impl FnMut(RuleId, &[Term], &mut Budget) -> Result<Flow, Halt>,
    ) -> Result<Flow, Halt> {
        for &id in self.rules.bodiless() {
            budget.spend(1)?;
            let rule = &self.rules[id];
            if !wanted.includes(rule) || self.is_too_late(rule, TriggerSource::EmptyBody) {
                continue;
            }
            let binding: Binding = smallvec![Term::UNBOUND; rule.variables];
            if found(id, &binding, budget)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    /// Maps each body atom that can read `latest` to it, and the rest of that body to atoms that
    /// are no later.
    fn match_bodies_at(
        &self,
        latest: AtomId,
        wanted: WantedRules,
        budget: &mut Budget,
        found: &mut impl FnMut(RuleId, &[Term], &mut Budget) -> Result<Flow, Halt>,
    ) -> Result<Flow, Halt> {
        let terms = self.facts.terms(latest);
        let no_later = self.facts.before(latest + 1);
        let passed_horizon = self.horizon_passed_by(terms);
        let predicate = self.facts.predicate(latest);
        let index = self.reader_index.as_ref();
        let narrowed = index.and_then(|index| index.readers(predicate, terms));
        let [readers, more_readers] = match (&narrowed, &self.awake) {
            (Some(narrowed), _) => [&narrowed[..], &[]],
            (None, Some(awake)) => awake.readers(predicate),
            (None, None) => [self.rules.readers(predicate), &[]],
        };
        for &(id, position) in readers.iter().chain(more_readers) {
            budget.spend(1)?;
            let rule = &self.rules[id];
            let is_left_out = passed_horizon.is_some_and(|horizon| horizon.is_inert(id, position));
            let source = TriggerSource::Latest(latest);
            if is_left_out || !wanted.includes(rule) || self.is_too_late(rule, source) {
                continue;
            }
            let mut binding: Binding = smallvec![Term::UNBOUND; rule.variables];
            let mut others: SmallVec<[&Atom; 8]> = rule.body.iter().collect();
            let reader = others.swap_remove(position);
            if !logic::extend(&mut binding, reader, terms, &mut SmallVec::new()) {
                continue;
            }
            let mut matched = |binding: &[Term], budget: &mut Budget| found(id, binding, budget);
            if no_later.for_each(&mut others, &mut binding, budget, &mut matched)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    #[inline]
    fn is_too_late(&self, rule: &Rule, source: TriggerSource) -> bool {
        self.goals.is_some_and(|(distances, last)| {
            !distances.wants(rule, self.rank_of_source(source) + 1, last)
        })
    }

    pub fn is_far(&self, terms: &[Term]) -> bool {
        self.horizon_passed_by(terms).is_some()
    }

    /// The horizon, if an atom with these terms is far.
    fn horizon_passed_by(&self, terms: &[Term]) -> Option<&Horizon> {
        let generation = |term| self.nulls.generation(term);
        self.horizon
            .filter(|horizon| horizon.is_far(terms, generation, self.applicability))
    }

    /// Hands `act` the triggers of [`Self::for_each_trigger`], some perhaps twice. They are
    /// gathered in growing batches, so that a limit is met before billions of them are.
    pub fn drain_triggers(
        &mut self,
        source: TriggerSource,
        wanted: WantedRules,
        budget: &mut Budget,
        mut act: impl FnMut(&mut Self, Trigger, &mut Budget) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let mut batch = Vec::new();
        let mut size = FIRST_BATCH;
        loop {
            let flow = self.for_each_trigger(source, wanted, budget, |trigger, _| {
                batch.push(trigger);
                Ok(Flow::stop_if(batch.len() >= size))
            })?;
            for trigger in batch.drain(..) {
                act(self, trigger, budget)?;
            }
            if flow == Flow::Continue {
                return Ok(());
            }
            size *= BATCH_GROWTH;
        }
    }

    /// Whether one of the sources has a trigger that is applicable and not idle.
    pub(super) fn has_applicable_trigger(
        &self,
        sources: impl Iterator<Item = TriggerSource>,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        for source in sources {
            let flow =
                self.for_each_trigger(source, WantedRules::All, budget, |trigger, budget| {
                    Ok(Flow::stop_if(self.is_applicable(&trigger, budget)?))
                })?;
            if flow == Flow::Stop {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
