//! Drops facts from the witnesses that will be shown, while they keep their depth.

use serde::{Deserialize, Serialize};

use super::judge::{BATCH, Judge};
use crate::bounds::problems::{DepthRange, Interval, Problem};
use crate::bounds::time_budget::TimeBudget;
use crate::dataflow::{Cutoff, Depths};
use crate::derivation;
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::limits::Halt;
use crate::logic::{Atom, Rank, Variant};
use crate::workers::Crew;

/// Batches start this small, and grow with the facts that could not be dropped.
const FIRST_BATCH: usize = 2;
/// The atoms that the chase of a batch may derive.
const MAX_FACTS: u64 = 1 << 22;
/// For trying other orders of triggers on one factbase.
const ORDER_FUEL: u64 = 1 << 16;

/// All workers call it together.
pub(crate) fn shrink(
    judge: &Judge,
    crew: &mut Crew,
    intervals: Vec<&mut Interval>,
    range: DepthRange,
) -> Result<(), Error> {
    let allowance = TimeBudget::shrinking(judge.governor.elapsed(), intervals.len());
    for interval in intervals {
        if interval.lower > range.floor
            && let Some(witness) = &mut interval.witness
        {
            let governor = judge.governor.with_timeout(allowance);
            let shrinker = Shrinker {
                judge: Judge {
                    governor: &governor,
                    ..*judge
                },
                problem: interval.problem,
                depth: witness.depth,
            };
            interval.minimal = shrinker.run(crew, witness)? == Minimality::Proved;
        }
    }
    Ok(())
}

/// Whether it is known that no fact can be dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Minimality {
    Proved,
    Unknown,
}

/// What a batch of smaller factbases has shown.
#[derive(Clone, Default, Serialize, Deserialize)]
enum Trial {
    /// One of them keeps the depth.
    Smaller(Counterexample),
    AllShallower,
    /// None was seen to keep it, but a limit came in the way.
    #[default]
    Inconclusive,
}

/// Shrinks one witness, within its own share of the time.
struct Shrinker<'j> {
    judge: Judge<'j>,
    problem: Problem,
    depth: Rank,
}

impl Shrinker<'_> {
    /// Tries the witness without each of its facts. In a deeper chase a smaller factbase may do
    /// what a larger one did not, so every success starts the round again.
    fn run(&self, crew: &mut Crew, witness: &mut Counterexample) -> Result<Minimality, Error> {
        let mut tried = 0;
        let mut minimality = Minimality::Proved;
        while tried < witness.facts.len() {
            let stops = crew.share(self.judge.governor.poll())?;
            if stops.iter().any(Option::is_some) {
                return Ok(Minimality::Unknown);
            }
            let factbases = next_batch(&witness.facts, tried);
            tried += factbases.len();
            match self.try_batch(crew, &factbases)? {
                Trial::Smaller(smaller) => {
                    *witness = smaller;
                    tried = 0;
                    minimality = Minimality::Proved;
                }
                Trial::AllShallower => {}
                Trial::Inconclusive => minimality = Minimality::Unknown,
            }
        }
        Ok(minimality)
    }

    fn try_batch(&self, crew: &mut Crew, factbases: &[Vec<Atom>]) -> Result<Trial, Error> {
        let depths = if self.problem.is_open() {
            // The dataflow has no chase whose depth would answer it.
            Depths {
                by_factbase: vec![0; factbases.len()],
                are_final: true,
            }
        } else {
            let cutoff = Cutoff {
                max_rank: self.depth,
                max_facts: MAX_FACTS,
            };
            self.judge
                .depths(crew, factbases, self.problem.variant, cutoff)?
        };
        let trial = crew.alone(|| self.first_to_keep_depth(factbases, &depths.by_factbase))?;
        Ok(match trial {
            Trial::AllShallower if !depths.are_final => Trial::Inconclusive,
            trial => trial,
        })
    }

    fn first_to_keep_depth(&self, factbases: &[Vec<Atom>], depths: &[Rank]) -> Trial {
        let mut trial = Trial::AllShallower;
        for (facts, &reached) in factbases.iter().zip(depths) {
            match self.witness_on(facts, reached) {
                Ok(Some(smaller)) => return Trial::Smaller(smaller),
                Ok(None) => {}
                Err(Halt) => trial = Trial::Inconclusive,
            }
        }
        match self.judge.governor.stopped() {
            Some(_) => Trial::Inconclusive,
            None => trial,
        }
    }

    /// A witness of the same depth on these facts, or `None` if they have none. It halts if it
    /// cannot tell. `reached` is the depth of their chase on the dataflow.
    fn witness_on(&self, facts: &[Atom], reached: Rank) -> Result<Option<Counterexample>, Halt> {
        let Shrinker {
            ref judge,
            problem,
            depth,
        } = *self;
        let mut budget = judge.governor.unmetered();
        if problem.is_open() && derivation::outgrows(judge.rules, facts, depth, &mut budget)? {
            // That is all that the replay of a witness without steps checks.
            return Ok(Some(Counterexample {
                facts: facts.to_vec(),
                steps: Vec::new(),
                depth,
            }));
        }
        let mut found = None;
        if !problem.is_open() && reached == depth {
            found = judge.derive(facts, problem.variant, depth, &mut budget)?;
        }
        if found.is_none() && self.order_matters() {
            let mut for_orders = judge.governor.budget(ORDER_FUEL);
            found = derivation::reach(judge.rules, problem.variant, facts, depth, &mut for_orders)?;
        }
        let Some(found) = found else {
            return Ok(None);
        };
        match judge.replayed(found, problem.variant, &mut budget) {
            Some(witness) => Ok(Some(witness)),
            None => Err(Halt),
        }
    }

    /// Whether another order of triggers could give a witness where the breadth-first one does not.
    fn order_matters(&self) -> bool {
        match self.problem.variant {
            Variant::BfO | Variant::BfSo => false,
            _ => !self.problem.is_open() || self.problem.is_about_all_equivalent(),
        }
    }
}

/// For each of the next facts after the first `tried`, the factbase without it.
fn next_batch(facts: &[Atom], tried: usize) -> Vec<Vec<Atom>> {
    let end = facts.len().min(tried + tried.clamp(FIRST_BATCH, BATCH));
    let without = |dropped: usize| [&facts[..dropped], &facts[dropped + 1..]].concat();
    (tried..end).map(without).collect()
}
