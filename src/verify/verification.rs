//! What the check of a witness or a proof says.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use crate::limits::{Halt, StopReason};

/// The outcome of [`verify`](crate::verify()) or [`verify_proof`](crate::verify_proof).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verification {
    /// `None` if a limit was reached first, or the rules are outside the paper.
    pub valid: Option<bool>,
    /// The first step that fails, from 1.
    pub step: Option<usize>,
    /// Why, in a sentence.
    pub reason: String,
}

impl Verification {
    pub(super) fn passed(reason: String) -> Verification {
        Verification {
            valid: Some(true),
            step: None,
            reason,
        }
    }

    pub(super) fn refused(refusal: &dyn Display) -> Verification {
        Verification {
            valid: None,
            step: None,
            reason: format!("Nothing was checked: {refusal}."),
        }
    }

    /// `evidence` says what was checked.
    pub(super) fn failed(evidence: &str, ClaimFlaw { step, cause }: ClaimFlaw) -> Verification {
        let number = step.map(|step| step + 1);
        let reason = match number {
            Some(number) => format!("Step {number} fails: {cause}."),
            None => format!("The {evidence} fails: {cause}."),
        };
        Verification {
            valid: Some(false),
            step: number,
            reason,
        }
    }

    pub(super) fn unfinished(stopped: StopReason) -> Verification {
        Verification {
            valid: None,
            step: None,
            reason: format!("The check did not finish: {stopped}."),
        }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.valid == Some(false)
    }
}

/// Why a witness or a proof has not passed.
pub(super) enum Unverified {
    Flawed(ClaimFlaw),
    /// The rules are outside the paper.
    Refused(String),
    Halted(Halt),
}

impl From<ClaimFlaw> for Unverified {
    fn from(flaw: ClaimFlaw) -> Self {
        Unverified::Flawed(flaw)
    }
}

impl From<Halt> for Unverified {
    fn from(halt: Halt) -> Self {
        Unverified::Halted(halt)
    }
}

/// Why a witness or a proof fails.
pub(super) struct ClaimFlaw {
    /// From 0.
    pub step: Option<usize>,
    pub cause: String,
}

impl ClaimFlaw {
    pub fn of_whole(cause: impl Into<String>) -> ClaimFlaw {
        ClaimFlaw {
            step: None,
            cause: cause.into(),
        }
    }

    pub fn of_step(step: usize, cause: String) -> ClaimFlaw {
        ClaimFlaw {
            step: Some(step),
            cause,
        }
    }

    /// For a flaw of a stem or a suffix. [`Verification::step`] counts only the steps of a round.
    pub fn in_part(self, part: &str) -> ClaimFlaw {
        ClaimFlaw::of_whole(match self.step {
            Some(step) => format!("at step {} of the {part}, {}", step + 1, self.cause),
            None => format!("in the {part}, {}", self.cause),
        })
    }
}
