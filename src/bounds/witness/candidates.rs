//! Turns the candidates of a slice into a witness: replays, deepens, and carries it to others.

use std::cmp::Reverse;

use super::judge::{BATCH, Judge};
use crate::bounds::problems::{DepthRange, Intervals, Problem, ProblemId, Relevance};
use crate::bounds::time_budget::{GRACE, TimeBudget};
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
/// For trying a witness of one variant on another.
const CARRY_FUEL: u64 = 1 << 20;
const CARRY_FUEL_PER_STEP: u64 = 64;

/// Raises the lower end of an interval, and of those that its witness carries to. All workers call
/// it together, with the same candidates.
pub(crate) fn admit(
    judge: &Judge,
    crew: &mut Crew,
    mut candidates: Vec<Counterexample>,
    id: ProblemId,
    intervals: &mut Intervals,
    range: DepthRange,
) -> Result<(), Error> {
    let problem = intervals[id].problem;
    keep_best(&mut candidates, intervals[id].lower);
    if candidates.is_empty() {
        return Ok(());
    }
    let Some(witness) = crew.alone(|| replay_first(judge, &candidates, problem.variant))? else {
        return Ok(());
    };
    // The dataflow has no chase whose depth would answer an open problem.
    if problem.is_open() {
        return carry(judge, crew, &witness, problem, intervals);
    }
    let factbases = candidates.into_iter().map(|candidate| candidate.facts);
    let deepened = deepen(
        judge,
        crew,
        witness,
        factbases.collect(),
        problem.variant,
        range,
    )?;
    deepened.record(judge, crew, id, intervals)
}

/// Goes on with a witness whose chase was cut off.
pub(crate) fn deepen_further(
    judge: &Judge,
    crew: &mut Crew,
    id: ProblemId,
    intervals: &mut Intervals,
    range: DepthRange,
) -> Result<(), Error> {
    let Some(witness) = intervals[id].witness.clone() else {
        return Ok(());
    };
    let factbases = vec![witness.facts.clone()];
    let variant = intervals[id].problem.variant;
    deepen(judge, crew, witness, factbases, variant, range)?.record(judge, crew, id, intervals)
}

struct Deepened {
    witness: Counterexample,
    /// Only the cutoff has stopped the chase of its facts.
    may_go_deeper: bool,
}

impl Deepened {
    fn record(
        self,
        judge: &Judge,
        crew: &mut Crew,
        id: ProblemId,
        intervals: &mut Intervals,
    ) -> Result<(), Error> {
        intervals[id].may_go_deeper = self.may_go_deeper;
        carry(judge, crew, &self.witness, intervals[id].problem, intervals)
    }
}

/// One batch of those that are deeper than `lower`: the deepest first, and then the smallest.
fn keep_best(candidates: &mut Vec<Counterexample>, lower: Rank) {
    candidates.retain(|candidate| candidate.depth > lower);
    candidates.sort_by_key(|candidate| (Reverse(candidate.depth), candidate.facts.len()));
    candidates.truncate(BATCH);
}

/// The first candidate that replays. A run that has stopped gets a little more time for that.
fn replay_first(
    judge: &Judge,
    candidates: &[Counterexample],
    variant: Variant,
) -> Option<Counterexample> {
    let first_under = |governor: &Governor| {
        candidates.iter().find_map(|candidate| {
            judge.replayed(candidate.clone(), variant, &mut governor.unmetered())
        })
    };
    first_under(judge.governor).or_else(|| first_under(&judge.governor.grace(GRACE)))
}

/// A candidate's chase is often deeper than its skeleton. So all are chased, and the deepest of
/// them further, for as long as only the cutoff stops it.
fn deepen(
    judge: &Judge,
    crew: &mut Crew,
    mut witness: Counterexample,
    mut factbases: Vec<Vec<Atom>>,
    variant: Variant,
    range: DepthRange,
) -> Result<Deepened, Error> {
    let allowance = TimeBudget::deepening(judge.rules, witness.depth, judge.governor.elapsed());
    let judge = &Judge {
        governor: &judge.governor.with_timeout(allowance),
        ..*judge
    };
    loop {
        let cutoff = deepening_cutoff(witness.depth, range);
        let depths = judge.depths(crew, &factbases, variant, cutoff)?.by_factbase;
        let first_of_deepest = depths
            .iter()
            .enumerate()
            .rev()
            .max_by_key(|&(_, depth)| depth);
        let Some((deepest, &depth)) = first_of_deepest else {
            break;
        };
        if depth <= witness.depth {
            break;
        }
        let facts = factbases.swap_remove(deepest);
        let Some(deeper) = crew.alone(|| derive_and_replay(judge, &facts, variant, depth))? else {
            break;
        };
        let may_go_deeper = depth == cutoff.max_rank && cutoff.max_rank < range.target;
        if !may_go_deeper || depth >= DEEPENING_AT_ONCE {
            return Ok(Deepened {
                witness: deeper,
                may_go_deeper,
            });
        }
        witness = deeper;
        factbases = vec![facts];
    }
    Ok(Deepened {
        witness,
        may_go_deeper: false,
    })
}

fn deepening_cutoff(depth: Rank, range: DepthRange) -> Cutoff {
    let max_rank = depth
        .max(DEEPENING_LEAST_DEPTH)
        .saturating_mul(DEEPENING_FACTOR)
        .min(range.target);
    Cutoff {
        max_rank,
        max_facts: DEEPENING_FACTS + DEEPENING_FACTS_PER_RANK * u64::from(max_rank),
    }
}

/// The dataflow gives only a depth, so the triggers that lead there are found again.
fn derive_and_replay(
    judge: &Judge,
    facts: &[Atom],
    variant: Variant,
    depth: Rank,
) -> Option<Counterexample> {
    let mut budget = judge.governor.unmetered();
    let derived = judge.derive(facts, variant, depth, &mut budget).ok()??;
    judge.replayed(derived, variant, &mut budget)
}

/// Gives the witness to its own problem. It is also tried on each problem whose bound would hold
/// for that one, and counts there only if it replays.
fn carry(
    judge: &Judge,
    crew: &mut Crew,
    witness: &Counterexample,
    from: Problem,
    intervals: &mut Intervals,
) -> Result<(), Error> {
    let fuel = CARRY_FUEL + CARRY_FUEL_PER_STEP * witness.steps.len() as u64;
    for interval in intervals.all_mut() {
        if interval.lower >= witness.depth {
            continue;
        }
        let to = interval.problem;
        if to == from {
            interval.raise(witness.clone());
        } else if to.implies(from) && !from.is_open() && interval.role != Relevance::Helper {
            let replay = || {
                judge.replayed(
                    witness.clone(),
                    to.variant,
                    &mut judge.governor.budget(fuel),
                )
            };
            if let Some(carried) = crew.alone(replay)? {
                interval.raise(carried);
            }
        }
    }
    Ok(())
}
