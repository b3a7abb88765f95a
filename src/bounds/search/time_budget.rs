//! The shares of the time: for search runs and their slices, for proofs, and for unfolding.
//!
//! They decide how soon an answer comes. None of them can make one wrong.

use std::time::Duration;

use crate::bounds::generator::SearchGoal;
use crate::bounds::problems::{DepthRange, Relevance};
use crate::logic::{Rank, RuleSet};

/// A slice is this many times shorter than all earlier ones of its run together, within the next two limits.
const SLICES_PER_ELAPSED: u32 = 4;
const FIRST_SLICE: Duration = Duration::from_millis(10);
pub(super) const LONGEST_SLICE: Duration = Duration::from_millis(250);

/// A run that can only give half an answer pays this many times for its time, and starts late.
const HALF_ANSWER_PRICE: u32 = 4;
const HALF_ANSWER_DELAY: Duration = FIRST_SLICE.saturating_mul(5);

/// Likewise for a variant that was not asked about, and only may be quicker.
const HELPER_PRICE: u32 = 8;
const HELPER_DELAY: Duration = FIRST_SLICE.saturating_mul(20);

/// The first attempt to prove unboundedness, and the last once the runs have ended.
const FIRST_PROOF_FUEL: u64 = 1 << 16;
const LAST_PROOF_FUEL: u64 = 1 << 22;
const LAST_PROOF_FUEL_PER_RULE: u64 = 1 << 13;
/// The last attempt, where a witness has already answered the question.
const LAST_EXTRA_PROOF_FUEL: u64 = 1 << 18;
/// Each attempt has this many times the fuel of the one before.
const PROOF_FUEL_GROWTH: u64 = 4;
/// The time that the runs get before an attempt, for each unit of its fuel. A unit takes about
/// 40 ns, and the proofs get about a quarter of the time.
const RUN_NANOS_PER_PROOF_FUEL: u128 = 400;

/// Likewise for unfolding, which gets more of the time, as it can do the runs' own work.
const FIRST_UNFOLDING_FUEL: u64 = 1 << 18;
const UNFOLDING_FUEL_GROWTH: u64 = 2;
const RUN_NANOS_PER_UNFOLDING_FUEL: u128 = 100;

/// Once there is such a proof, a deeper witness is waited for this long, and a little for each rule.
const PATIENCE: Duration = Duration::from_millis(250);
const PATIENCE_PER_RULE: Duration = Duration::from_micros(20);
/// Whoever checks so small a k may want the witness more than the proof. So it is tried again, with
/// so many times the fuel, and with more patience.
const SMALL_K: Rank = 8;
const EFFORTS_FOR_SMALL_K: [u32; 4] = [1, 4, 16, 64];
const MOST_PATIENCES: u32 = 4;

/// No deeper witness is made from a proof, or waited for.
const DEEPEST_UNROLLING: Rank = 1 << 17;
const UNROLLING_FUEL: u64 = 1 << 20;
const UNROLLING_FUEL_PER_RANK: u64 = 1 << 9;
const UNROLLING_FUEL_PER_RULE: u64 = 1 << 7;

/// The fuel for the attempts of one search. It grows with each.
pub(super) struct FuelGrants {
    /// For the next attempt.
    proof_fuel: u64,
    last_proof_fuel: u64,
    unfolding_fuel: u64,
}

impl FuelGrants {
    pub fn new(rules: &RuleSet) -> FuelGrants {
        FuelGrants {
            proof_fuel: FIRST_PROOF_FUEL,
            last_proof_fuel: LAST_PROOF_FUEL + LAST_PROOF_FUEL_PER_RULE * rules.len() as u64,
            unfolding_fuel: FIRST_UNFOLDING_FUEL,
        }
    }

    /// From now on a proof is only an extra.
    pub fn lower_interest_in_proofs(&mut self) {
        self.last_proof_fuel = LAST_EXTRA_PROOF_FUEL;
    }

    /// The fuel for an attempt, if the runs have had enough time for another.
    pub fn grant_proof_between_slices(&mut self, runs_elapsed: Duration) -> Option<u64> {
        self.grant_proof_if(|fuel| {
            runs_elapsed.as_nanos() > RUN_NANOS_PER_PROOF_FUEL * u128::from(fuel)
        })
    }

    /// The fuel for an attempt when no run is left, unless the last has been made.
    pub fn grant_proof_after_runs(&mut self) -> Option<u64> {
        let last = self.last_proof_fuel;
        self.grant_proof_if(|fuel| fuel <= last)
    }

    /// The fuel for an attempt out of turn, which is no more than the last would get.
    pub fn grant_proof_now(&mut self) -> u64 {
        let last = self.last_proof_fuel;
        self.grant_proof_after_runs().unwrap_or(last)
    }

    fn grant_proof_if(&mut self, is_due: impl Fn(u64) -> bool) -> Option<u64> {
        let fuel = Some(self.proof_fuel).filter(|&fuel| is_due(fuel))?;
        self.proof_fuel = fuel * PROOF_FUEL_GROWTH;
        Some(fuel)
    }

    /// The fuel for unfolding, if the runs have had enough time for another attempt.
    pub fn grant_unfolding(&mut self, runs_elapsed: Duration) -> Option<u64> {
        let fuel = self.unfolding_fuel;
        if runs_elapsed.as_nanos() <= RUN_NANOS_PER_UNFOLDING_FUEL * u128::from(fuel) {
            return None;
        }
        self.unfolding_fuel *= UNFOLDING_FUEL_GROWTH;
        Some(fuel)
    }
}

/// The next slice of a run that has had `elapsed` so far, unless that is too long.
pub(super) fn slice(elapsed: Duration) -> Duration {
    (elapsed / SLICES_PER_ELAPSED).max(FIRST_SLICE)
}

/// What a run is charged for the time that it has had. The one with the least goes next.
pub(super) fn charge(goal: SearchGoal, relevance: Relevance, elapsed: Duration) -> Duration {
    let for_goal = match goal {
        SearchGoal::Spines => HALF_ANSWER_PRICE * elapsed + HALF_ANSWER_DELAY,
        SearchGoal::Exact | SearchGoal::Outgrowing | SearchGoal::Equivalent(_) => elapsed,
    };
    match relevance {
        Relevance::Helper => HELPER_PRICE * for_goal + HELPER_DELAY,
        Relevance::Asked | Relevance::Needed => for_goal,
    }
}

/// For each attempt at a witness beside a proof, its effort in [`unrolling`] and [`patience`].
pub(super) fn efforts(range: DepthRange) -> &'static [u32] {
    if range.target > DEEPEST_UNROLLING {
        &[]
    } else if range.is_one_depth() && range.floor <= SMALL_K {
        &EFFORTS_FOR_SMALL_K
    } else {
        &[1]
    }
}

/// For making a witness of the target's depth from a proof.
pub(super) fn unrolling(rules: &RuleSet, range: DepthRange, effort: u32) -> u64 {
    let for_depth = UNROLLING_FUEL_PER_RANK * u64::from(range.target);
    let for_rules = UNROLLING_FUEL_PER_RULE * rules.len() as u64;
    (UNROLLING_FUEL + for_depth + for_rules) * u64::from(effort)
}

/// For making the witnesses of all problems that have a proof deeper, or smaller.
pub(super) fn patience(rules: &RuleSet, effort: u32) -> Duration {
    (PATIENCE + PATIENCE_PER_RULE * rules.len() as u32) * effort.min(MOST_PATIENCES)
}
