//! Drops facts from the witnesses that will be shown, while they keep their depth.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::judge::{BATCH, Judge};
use crate::bounds::problems::{Interval, Problem};
use crate::dataflow::{Cutoff, Depths};
use crate::derivation::{Counterexample, by_growth, reach};
use crate::error::Error;
use crate::limits::Halt;
use crate::logic::{Atom, Rank, Variant};
use crate::workers::Crew;

/// Shrinking may take this long, and as long again as the search did.
const SHRINK_TIME: Duration = Duration::from_secs(2);
/// Batches start this small, and grow with the facts that could not be dropped.
const FIRST_BATCH: usize = 2;
/// The atoms that the chase of a batch may derive.
const MAX_FACTS: u64 = 1 << 22;
/// For trying other orders of triggers on one factbase.
const ORDER_FUEL: u64 = 1 << 16;

impl Judge<'_> {
    /// The witnesses get equal shares of the time. All workers call it together.
    pub fn shrink(&self, crew: &mut Crew, intervals: Vec<&mut Interval>) -> Result<(), Error> {
        let allowance = (SHRINK_TIME + self.governor.elapsed()) / intervals.len().max(1) as u32;
        for interval in intervals {
            if interval.lower > interval.range.floor
                && let Some(witness) = &mut interval.witness
            {
                let shrinker = Shrinker {
                    judge: self.with_timeout(allowance),
                    problem: interval.problem,
                    depth: witness.depth,
                };
                interval.minimal = shrinker.shrink(crew, witness)? == Minimality::Proved;
            }
        }
        Ok(())
    }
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
    fn shrink(&self, crew: &mut Crew, witness: &mut Counterexample) -> Result<Minimality, Error> {
        let mut tried = 0;
        let mut minimality = Minimality::Proved;
        while tried < witness.facts.len() {
            if self.judge.stopped(crew)?.is_some() {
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
        let (judge, variant, depth) = (&self.judge, self.problem.variant, self.depth);
        let budget = &mut judge.governor.unmetered();
        let mut found = None;
        if self.problem.is_open() {
            // That is all that the replay of a witness without steps checks.
            if let Some(growing) = by_growth(judge.rules, facts.to_vec(), depth, budget)? {
                return Ok(Some(growing));
            }
        } else if reached == depth {
            found = judge.derive(facts, variant, depth, budget)?;
        }
        if found.is_none() && self.order_matters() {
            let for_orders = &mut judge.governor.budget(ORDER_FUEL);
            found = reach(judge.rules, variant, facts, depth, for_orders)?;
        }
        match found {
            Some(found) if !judge.replays(&found, variant, budget) => Err(Halt),
            found => Ok(found),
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
