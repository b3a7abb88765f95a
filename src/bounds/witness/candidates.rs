//! Turns the candidates of a slice into a witness: replays, deepens, and carries it to others.

use std::cmp::Reverse;
use std::time::Duration;

use super::judge::{BATCH, GRACE, Judge};
use crate::bounds::problems::{Interval, Intervals, Problem, ProblemId, Relevance};
use crate::dataflow::Cutoff;
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::{Atom, Rank, Variant};
use crate::workers::Crew;

/// One round of deepening chases this many times as deep as the witness is.
const DEEPENING_FACTOR: Rank = 8;
/// A shallower witness counts as this deep.
const DEEPENING_LEAST_DEPTH: Rank = 8;
/// From this depth on, each further round is a turn of its own, so that a proof can come between.
const DEEPENING_AT_ONCE: Rank = 256;
/// The atoms that a round may derive.
const DEEPENING_FACTS: u64 = 1 << 14;
const DEEPENING_FACTS_PER_RANK: u64 = 16;
/// Deepening may take as long as the search has so far, and this much more. A chase that is wide
/// and not deep would else keep all other work waiting.
const DEEPENING_TIME: Duration = Duration::from_millis(50);
const DEEPENING_TIME_PER_RULE: Duration = Duration::from_micros(100);
const DEEPENING_TIME_PER_RANK: Duration = Duration::from_millis(2);
/// For trying a witness of one variant on another.
const CARRY_FUEL: u64 = 1 << 20;
const CARRY_FUEL_PER_STEP: u64 = 64;

/// All workers call these together, with the same candidates.
impl Judge<'_> {
    /// Raises the lower end of an interval, and of those that its witness carries to.
    pub fn admit(
        &self,
        crew: &mut Crew,
        mut candidates: Vec<Counterexample>,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let problem = intervals[id].problem;
        candidates.retain(|candidate| candidate.depth > intervals[id].lower);
        candidates.sort_by_key(|candidate| (Reverse(candidate.depth), candidate.facts.len()));
        candidates.truncate(BATCH);
        if candidates.is_empty() {
            return Ok(());
        }
        let first = crew.alone(|| self.replay_first(&candidates, problem.variant))?;
        let Some(mut witness) = first else {
            return Ok(());
        };
        // The dataflow has no chase whose depth would answer an open problem.
        if !problem.is_open() {
            let factbases = candidates.into_iter().map(|candidate| candidate.facts);
            witness = self.deepen(crew, witness, factbases.collect(), &mut intervals[id])?;
        }
        self.carry(crew, &witness, problem, intervals)
    }

    /// Goes on with a witness whose chase was cut off.
    pub fn deepen_further(
        &self,
        crew: &mut Crew,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let Some(witness) = intervals[id].witness.clone() else {
            return Ok(());
        };
        let factbases = vec![witness.facts.clone()];
        let witness = self.deepen(crew, witness, factbases, &mut intervals[id])?;
        self.carry(crew, &witness, intervals[id].problem, intervals)
    }

    /// The first candidate that replays. A search that has stopped gets a little more time for that.
    fn replay_first(
        &self,
        candidates: &[Counterexample],
        variant: Variant,
    ) -> Option<Counterexample> {
        let first_under = |governor: &Governor| {
            let replays = |found: &_| self.replays(found, variant, &mut governor.unmetered());
            candidates.iter().find(|found| replays(found)).cloned()
        };
        first_under(&self.governor).or_else(|| first_under(&self.governor.grace(GRACE)))
    }

    /// A candidate's chase is often deeper than its skeleton. So all are chased, and the deepest of
    /// them further, for as long as only the cutoff stops it. Notes in the interval if it still does.
    fn deepen(
        &self,
        crew: &mut Crew,
        mut witness: Counterexample,
        mut factbases: Vec<Vec<Atom>>,
        interval: &mut Interval,
    ) -> Result<Counterexample, Error> {
        let variant = interval.problem.variant;
        let target = interval.range.target;
        let for_rules = DEEPENING_TIME_PER_RULE * self.rules.len() as u32;
        let extra = DEEPENING_TIME + for_rules + DEEPENING_TIME_PER_RANK * witness.depth;
        let judge = self.with_timeout(self.governor.elapsed() + extra);
        interval.may_go_deeper = false;
        loop {
            let cutoff = deepening_cutoff(witness.depth, target);
            let depths = judge.depths(crew, &factbases, variant, cutoff)?.by_factbase;
            let deepest = (0..depths.len()).min_by_key(|&one| Reverse(depths[one]));
            let Some(deepest) = deepest.filter(|&one| depths[one] > witness.depth) else {
                return Ok(witness);
            };
            let depth = depths[deepest];
            let facts = factbases.swap_remove(deepest);
            let Some(deeper) = crew.alone(|| judge.derive_and_replay(&facts, variant, depth))?
            else {
                return Ok(witness);
            };
            let may_go_deeper = depth == cutoff.max_rank && cutoff.max_rank < target;
            if !may_go_deeper || depth >= DEEPENING_AT_ONCE {
                interval.may_go_deeper = may_go_deeper;
                return Ok(deeper);
            }
            witness = deeper;
            factbases = vec![facts];
        }
    }

    /// The dataflow gives only a depth, so the triggers that lead there are found again.
    fn derive_and_replay(
        &self,
        facts: &[Atom],
        variant: Variant,
        depth: Rank,
    ) -> Option<Counterexample> {
        let budget = &mut self.governor.unmetered();
        let derived = self.derive(facts, variant, depth, budget).ok()??;
        self.replays(&derived, variant, budget).then_some(derived)
    }

    /// Gives the witness to its own problem. It is also tried on each problem whose bound would
    /// hold for that one, and counts there only if it replays.
    fn carry(
        &self,
        crew: &mut Crew,
        witness: &Counterexample,
        from: Problem,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        let fuel = CARRY_FUEL + CARRY_FUEL_PER_STEP * witness.steps.len() as u64;
        for interval in intervals.all_mut() {
            let to = interval.problem;
            let is_helper = interval.relevance == Relevance::Helper;
            let may_carry = to.implies(from) && !from.is_open() && !is_helper;
            let replays = || self.replays(witness, to.variant, &mut self.governor.budget(fuel));
            if interval.lower < witness.depth && (to == from || may_carry && crew.alone(replays)?) {
                interval.raise(witness.clone());
            }
        }
        Ok(())
    }
}

fn deepening_cutoff(depth: Rank, target: Rank) -> Cutoff {
    let least = depth.max(DEEPENING_LEAST_DEPTH);
    let max_rank = least.saturating_mul(DEEPENING_FACTOR).min(target);
    Cutoff {
        max_rank,
        max_facts: DEEPENING_FACTS + DEEPENING_FACTS_PER_RANK * u64::from(max_rank),
    }
}
