//! Checks a stored witness, and says why it fails if it does.

use serde::{Deserialize, Serialize};

use super::respelled::respelled;
use super::witness::Witness;
use super::witness_claim::{ClaimFlaw, WitnessClaim};
use crate::derivation::Horizon;
use crate::error::Diagnostic;
use crate::evidence::Cause;
use crate::formats::terms::Vocabulary;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Halt, StopReason, with_deep_stack};
use crate::options::Options;
use crate::wording::count;

/// The outcome of [`verify`] or [`verify_proof`](crate::verify_proof).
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

/// Replays a witness by the paper's definitions alone, without the search or the dataflow.
pub fn verify(kb: &KnowledgeBase, witness: &Witness, options: &Options) -> Verification {
    if let Err(refusal) = kb.statements.require_paper_only() {
        return Verification::refused(&refusal);
    }
    with_deep_stack(|| replay_in_either_spelling(kb, witness, options))
}

/// Replays the witness as it is and, if that fails, with the constants that the rules mean. Either
/// replay is a full one, so what it accepts is a witness.
fn replay_in_either_spelling(
    kb: &KnowledgeBase,
    witness: &Witness,
    options: &Options,
) -> Verification {
    let as_written = replay(kb, witness, options);
    if !as_written.has_failed() || kb.names.respelled.is_empty() {
        return as_written;
    }
    let as_meant = replay(kb, &respelled(kb, witness), options);
    if as_meant.has_failed() {
        as_written
    } else {
        as_meant
    }
}

fn replay(kb: &KnowledgeBase, witness: &Witness, options: &Options) -> Verification {
    let claim = match WitnessClaim::read(kb, witness) {
        Ok(claim) => claim,
        Err(flaw) => return Verification::failed("witness", flaw),
    };
    let governor = options.governor();
    let horizon = Horizon::new(&kb.statements.rules);
    let replayed = claim.counterexample.replay(
        &kb.statements.rules,
        &horizon,
        witness.variant,
        &mut governor.unmetered(),
    );

    let fails_at_a_step = matches!(&replayed, Ok(Err(rejection)) if rejection.step.is_some());
    if !fails_at_a_step && let Some(flaw) = claim.unreadable {
        return Verification::failed("witness", flaw);
    }
    match replayed {
        Ok(Ok(())) => {
            let facts = count(witness.facts.len(), "fact");
            let Witness { variant, depth, .. } = witness;
            Verification::passed(format!(
                "From {facts}, the {variant} chase reaches rank {depth}."
            ))
        }
        Ok(Err(rejection)) => {
            let step = rejection.step;
            let cause = explain(kb, &claim.vocabulary, witness, step, rejection.cause);
            Verification::failed("witness", ClaimFlaw { step, cause })
        }
        Err(Halt) => Verification::unfinished(governor.stopped().unwrap_or(StopReason::Timeout)),
    }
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

    fn has_failed(&self) -> bool {
        self.valid == Some(false)
    }
}

fn explain(
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    witness: &Witness,
    step: Option<usize>,
    cause: Cause,
) -> String {
    let variant = witness.variant;
    let rule = step.map_or_else(String::new, |step| kb.rule_name(witness.steps[step].rule));
    match cause {
        Cause::MissingSupport(atom) => format!(
            "{rule} needs {}, which is not there",
            kb.show_fact(&vocabulary.fact(&atom, |_| String::new()))
        ),
        Cause::WrongRank(rank) => {
            format!("this trigger of {rule} has rank {rank}, not the rank given")
        }
        Cause::OutOfOrder => {
            "the steps of a breadth-first derivation must be sorted by rank".to_owned()
        }
        Cause::Overtaken(rank) => format!(
            "as the replay completes rank {rank}, a trigger of a lower rank becomes applicable again, so the derivation is not breadth-first; to try another order, list the other steps of that rank"
        ),
        Cause::NotApplicable => {
            format!("this trigger of {rule} is not applicable in the {variant} chase")
        }
        Cause::NotFresh(term) => format!(
            "{} stands for an existential variable of {rule}, but is not a new null",
            vocabulary.spelled(term).unwrap_or_default()
        ),
        Cause::WrongDepth(depth) => format!("its steps reach depth {depth}, not {}", witness.depth),
        Cause::Redundant => format!(
            "it has no steps, and the chase of its facts at rank {} maps into the rank before",
            witness.depth
        ),
        Cause::StepsInCore => "a witness for the core chase has facts only".to_owned(),
    }
}
