//! The shares of the time: for slices, for tracks, for proofs of unboundedness, and for shrinking.
//!
//! They decide how soon an answer comes. None of them can make one wrong.

use std::time::Duration;

use super::aim::Aim;
use crate::logic::RuleSet;

/// A slice is this many times shorter than its track has run so far, within the next two limits.
const SLICES_PER_ELAPSED: u32 = 4;
const FIRST_SLICE: Duration = Duration::from_millis(10);
const LONGEST_SLICE: Duration = Duration::from_millis(250);

/// A track that can only give half an answer pays this many times for its time, and starts late.
const HALF_ANSWER_PRICE: u32 = 4;
const HALF_ANSWER_DELAY: Duration = FIRST_SLICE.saturating_mul(5);

/// The first attempt to prove unboundedness, and the last once the tracks have ended.
const FIRST_PROOF_FUEL: u64 = 1 << 16;
const LAST_PROOF_FUEL: u64 = 1 << 22;
/// Each attempt has this many times the fuel of the one before.
const PROOF_FUEL_GROWTH: u64 = 4;
/// How long the tracks run before an attempt, for each unit of its fuel. A unit takes about 40 ns,
/// and the proofs get about a quarter of the time.
const TRACK_NANOS_PER_PROOF_FUEL: u128 = 400;

/// Once there is such a proof, a deeper witness is waited for this long, and a little for each rule.
const PATIENCE: Duration = Duration::from_millis(250);
const PATIENCE_PER_RULE: Duration = Duration::from_micros(200);

/// What a run that has stopped may still spend on replaying its last candidate.
pub(super) const GRACE: Duration = Duration::from_millis(300);
/// Shrinking may take this long, and as long again as the search did.
const SHRINK_TIME: Duration = Duration::from_secs(2);

/// The shares of one search. Only the fuel of the proofs changes: it grows with each attempt.
pub(super) struct TimeBudget {
    /// For the next attempt, or `None` if proofs get no share.
    proof_fuel: Option<u64>,
    /// How long a track may go without a record, once its problem is known to have no bound.
    pub patience: Duration,
}

impl TimeBudget {
    pub fn without_proofs(rules: &RuleSet) -> TimeBudget {
        TimeBudget {
            proof_fuel: None,
            patience: PATIENCE + PATIENCE_PER_RULE * rules.len() as u32,
        }
    }

    pub fn with_proofs(rules: &RuleSet) -> TimeBudget {
        TimeBudget {
            proof_fuel: Some(FIRST_PROOF_FUEL),
            ..TimeBudget::without_proofs(rules)
        }
    }

    /// The fuel for an attempt, if the tracks have run long enough for another.
    pub fn grant_proof_between_slices(&mut self, tracks_elapsed: Duration) -> Option<u64> {
        self.grant_proof_if(|fuel| {
            tracks_elapsed.as_nanos() > TRACK_NANOS_PER_PROOF_FUEL * u128::from(fuel)
        })
    }

    /// The fuel for an attempt when no track is left, unless the last has been made.
    pub fn grant_proof_after_tracks(&mut self) -> Option<u64> {
        self.grant_proof_if(|fuel| fuel <= LAST_PROOF_FUEL)
    }

    fn grant_proof_if(&mut self, is_due: impl Fn(u64) -> bool) -> Option<u64> {
        let fuel = self.proof_fuel.filter(|&fuel| is_due(fuel))?;
        self.proof_fuel = Some(fuel * PROOF_FUEL_GROWTH);
        Some(fuel)
    }

    /// The next slice of a track that has run for `elapsed`.
    pub fn slice(elapsed: Duration) -> Duration {
        (elapsed / SLICES_PER_ELAPSED).clamp(FIRST_SLICE, LONGEST_SLICE)
    }

    /// What a track is charged for having run for `elapsed`. The one with the least goes next.
    pub fn charge(aim: Aim, elapsed: Duration) -> Duration {
        match aim {
            Aim::Spines => HALF_ANSWER_PRICE * elapsed + HALF_ANSWER_DELAY,
            Aim::Exact | Aim::Outgrowing | Aim::Equivalent(_) => elapsed,
        }
    }

    /// For shrinking the witness of one of so many problems.
    pub fn shrinking(search_elapsed: Duration, problems: usize) -> Duration {
        (SHRINK_TIME + search_elapsed) / problems.max(1) as u32
    }
}
