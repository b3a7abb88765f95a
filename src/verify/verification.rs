//! What the check of a witness or a proof says.

use serde::{Deserialize, Serialize};

use crate::error::Diagnostic;
use crate::limits::StopReason;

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

    pub(super) fn refused(refusal: &Diagnostic) -> Verification {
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
            reason: format!("The replay did not finish: {stopped}."),
        }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.valid == Some(false)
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
}
