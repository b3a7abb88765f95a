//! Turns candidates into witnesses: chases them in batches, replays the deepest, and shrinks it.

use std::sync::Arc;
use std::time::Duration;

use super::generator::Range;
use super::interval::{Interval, Problem};
use crate::dataflow;
use crate::dataflow::{Cutoff, Depths};
use crate::derivation::{self, Counterexample, Derivation, Horizon};
use crate::error::Error;
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Atom, Rank, RuleSet, Variant};
use crate::workers::Crew;

/// What a run that has stopped may still spend on replaying its last candidate.
const GRACE: Duration = Duration::from_millis(300);
/// Shrinking may take this long, and as long again as the search did.
const SHRINK_TIME: Duration = Duration::from_secs(2);
/// Factbases in one batch.
const BATCH: usize = 32;
/// For trying a witness of one variant on another, and for trying other orders of triggers.
const SIDE_FUEL: u64 = 1 << 20;
const ORDER_FUEL: u64 = 1 << 16;

pub(super) struct Judge<'j> {
    pub rules: &'j RuleSet,
    pub horizon: &'j Horizon,
    pub governor: &'j Arc<Governor>,
}

impl Judge<'_> {
    fn replayed(
        &self,
        candidate: Counterexample,
        variant: Variant,
        budget: &mut Budget,
    ) -> Option<Counterexample> {
        matches!(
            candidate.replay(self.rules, self.horizon, variant, budget),
            Ok(Ok(()))
        )
        .then_some(candidate)
    }

    /// The ancestry of an atom of rank `depth` in a breadth-first derivation.
    fn chase(
        &self,
        facts: &[Atom],
        variant: Variant,
        depth: Rank,
        budget: &mut Budget,
    ) -> Result<Option<Counterexample>, Halt> {
        let mut derivation = Derivation::new(self.rules, variant.applicability(), facts);
        derivation.complete_ranks(depth, budget)?;
        Ok(derivation
            .deepest()
            .filter(|&atom| derivation.rank(atom) == depth)
            .map(|atom| derivation.ancestry(atom)))
    }

    /// Raises the lower end of an interval, and of those that its witness carries to.
    pub fn admit(
        &self,
        crew: &mut Crew,
        mut candidates: Vec<Counterexample>,
        number: usize,
        intervals: &mut [Interval],
        range: Range,
    ) -> Result<(), Error> {
        let problem = intervals[number].problem;
        candidates
            .sort_by_key(|candidate| (std::cmp::Reverse(candidate.depth), candidate.facts.len()));
        candidates.truncate(BATCH);
        let mut best = crew.alone(|| {
            let replay = |governor: &Governor| {
                candidates.iter().find_map(|candidate| {
                    self.replayed(
                        candidate.clone(),
                        problem.variant,
                        &mut governor.unmetered(),
                    )
                })
            };
            replay(self.governor).or_else(|| replay(&self.governor.grace(GRACE)))
        })?;
        // A candidate's chase is often deeper than its skeleton.
        let mut factbases: Vec<Vec<Atom>> = candidates
            .into_iter()
            .map(|candidate| candidate.facts)
            .collect();
        while let Some(depth) = best
            .as_ref()
            .map(|best| best.depth)
            .filter(|_| !problem.is_open())
        {
            let horizon = range.target.min(depth.max(8).saturating_mul(8));
            let limits = Cutoff {
                max_rank: horizon,
                max_facts: (1 << 14) + 16 * u64::from(horizon),
            };
            let Depths {
                by_factbase: depths,
                ..
            } = dataflow::depths(
                crew,
                self.rules,
                problem.variant.applicability(),
                &factbases,
                limits,
                self.governor,
            )?;
            let Some((deepest, &reached)) = depths
                .iter()
                .enumerate()
                .rev()
                .max_by_key(|(_, depth)| **depth)
                .filter(|(_, reached)| **reached > depth)
            else {
                break;
            };
            factbases = vec![factbases.swap_remove(deepest)];
            let deeper = crew.alone(|| {
                let budget = &mut self.governor.unmetered();
                self.replayed(
                    self.chase(&factbases[0], problem.variant, reached, budget)
                        .ok()??,
                    problem.variant,
                    budget,
                )
            })?;
            let goes_on = deeper.is_some() && reached == horizon && horizon < range.target;
            best = deeper.or(best);
            if !goes_on {
                break;
            }
        }
        let Some(best) = best else { return Ok(()) };
        for interval in intervals
            .iter_mut()
            .filter(|interval| interval.lower < best.depth)
        {
            let witness = if interval.problem == problem {
                Some(best.clone())
            } else {
                self.carry(crew, &best, problem, interval.problem)?
            };
            if let Some(witness) = witness {
                (interval.lower, interval.witness) = (witness.depth, Some(witness));
            }
        }
        Ok(())
    }

    fn carry(
        &self,
        crew: &mut Crew,
        witness: &Counterexample,
        from: Problem,
        to: Problem,
    ) -> Result<Option<Counterexample>, Error> {
        if !to.implies(from) || from.is_open() {
            return Ok(None);
        }
        crew.alone(|| {
            self.replayed(
                witness.clone(),
                to.variant,
                &mut self
                    .governor
                    .budget(SIDE_FUEL + 64 * witness.steps.len() as u64),
            )
        })
    }

    /// Drops facts from the witnesses that will be shown, while they keep their depth.
    pub fn shrink(
        &self,
        crew: &mut Crew,
        intervals: &mut [Interval],
        range: Range,
    ) -> Result<(), Error> {
        let allowance = (SHRINK_TIME + self.governor.elapsed()) / intervals.len().max(1) as u32;
        for interval in intervals
            .iter_mut()
            .filter(|interval| interval.lower > range.floor)
        {
            if let Some(witness) = &mut interval.witness {
                let judge = Judge {
                    governor: &self.governor.child(None, Some(allowance)),
                    ..*self
                };
                interval.minimal = judge.shrink_one(crew, witness, interval.problem)?;
            }
        }
        Ok(())
    }

    /// A witness of `depth` on these facts, or `None` if they have none. It halts if it cannot
    /// tell. `reached` is the depth of their chase on the dataflow.
    fn keep_depth(
        &self,
        facts: &[Atom],
        problem: Problem,
        depth: Rank,
        reached: Rank,
    ) -> Result<Option<Counterexample>, Halt> {
        let variant = problem.variant;
        let budget = &mut self.governor.unmetered();
        let mut found = None;
        if problem.is_open() {
            if derivation::outgrows(self.rules, facts, depth, budget)? {
                return Ok(Some(Counterexample {
                    facts: facts.to_vec(),
                    steps: Vec::new(),
                    depth,
                }));
            }
        } else if reached == depth {
            found = self.chase(facts, variant, depth, budget)?;
        }
        let order_matters = match variant {
            Variant::BfO | Variant::BfSo => false,
            _ => !problem.is_open() || problem.is_about_all_equivalent(),
        };
        if found.is_none() && order_matters {
            let fuel = &mut self.governor.budget(ORDER_FUEL);
            found = derivation::reach(self.rules, variant, facts, depth, fuel)?;
        }
        match found {
            Some(found) => self.replayed(found, variant, budget).ok_or(Halt).map(Some),
            None => Ok(None),
        }
    }

    /// Says whether no fact can be dropped. In a deeper chase a smaller factbase may do what a
    /// larger one did not, so every success starts the round again.
    fn shrink_one(
        &self,
        crew: &mut Crew,
        witness: &mut Counterexample,
        problem: Problem,
    ) -> Result<bool, Error> {
        let (variant, depth) = (problem.variant, witness.depth);
        let (mut next, mut certain) = (0, true);
        while next < witness.facts.len() {
            if crew
                .share(self.governor.poll())?
                .iter()
                .any(Option::is_some)
            {
                return Ok(false);
            }
            let without = |dropped: usize| {
                [&witness.facts[..dropped], &witness.facts[dropped + 1..]].concat()
            };
            let factbases: Vec<Vec<Atom>> =
                (next..witness.facts.len().min(next + next.clamp(2, BATCH)))
                    .map(without)
                    .collect();
            let Depths {
                by_factbase: depths,
                are_final: is_final,
            } = match problem.is_open() {
                true => Depths {
                    by_factbase: vec![0; factbases.len()],
                    are_final: true,
                },
                false => dataflow::depths(
                    crew,
                    self.rules,
                    variant.applicability(),
                    &factbases,
                    Cutoff {
                        max_rank: depth,
                        max_facts: 1 << 22,
                    },
                    self.governor,
                )?,
            };
            let mut exhaustive = true;
            let smaller = crew.alone(|| {
                let found = factbases.iter().zip(&depths).find_map(|(facts, &reached)| {
                    let attempt = self.keep_depth(facts, problem, depth, reached);
                    exhaustive &= attempt.is_ok();
                    attempt.ok()?
                });
                Some((found, exhaustive && self.governor.stopped().is_none()))
            })?;
            match smaller {
                Some((Some(smaller), _)) => (*witness, next, certain) = (smaller, 0, true),
                other => {
                    (next, certain) = (
                        next + factbases.len(),
                        certain && is_final && other.is_some_and(|(_, exhaustive)| exhaustive),
                    )
                }
            }
        }
        Ok(certain)
    }
}
