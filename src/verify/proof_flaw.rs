//! Names the condition that a proof fails.

use super::loop_reader::LoopReader;
use super::proof::Proof;
use super::verification::ClaimFlaw;
use crate::evidence::{Loop, ProofFlaw, ProofPart};
use crate::knowledge::KnowledgeBase;

pub(super) fn explain(
    kb: &KnowledgeBase,
    proof: &Proof,
    pattern: &Loop,
    names: &mut LoopReader,
    flaw: ProofFlaw,
) -> ClaimFlaw {
    let steps = match (names.part, &proof.stem, &proof.suffix) {
        (Some(ProofPart::Stem), Some(stem), _) => &stem.steps,
        (Some(ProofPart::Suffix), _, Some(suffix)) => &suffix.steps,
        _ => &proof.steps,
    };
    let variant = proof.variant;
    let show = |atom| kb.show_fact(&names.fact(&atom));
    let rule = |step: usize| kb.rule_name(steps[step].rule);
    let in_round = |round: usize, step: usize, what: &str| {
        let cause = format!(
            "in round {}, this trigger of {} {what}",
            round + 1,
            rule(step)
        );
        ClaimFlaw::of_step(step, cause)
    };
    match flaw {
        ProofFlaw::NullInFact(atom) => ClaimFlaw::of_whole(format!(
            "{} must be a fact, but has a null in some round",
            show(atom)
        )),
        ProofFlaw::NotHandedOn(term) => ClaimFlaw::of_whole(format!(
            "{} is in the seed, but `next` does not say what it becomes",
            names.spelled(term)
        )),
        ProofFlaw::Circulates(term) => ClaimFlaw::of_whole(format!(
            "by `next`, {} comes back after several rounds",
            names.spelled(term)
        )),
        ProofFlaw::MissingSupport { step, atom } => ClaimFlaw::of_step(
            step,
            format!("{} needs {}, which is not there", rule(step), show(atom)),
        ),
        ProofFlaw::NotFresh { step, term } => ClaimFlaw::of_step(
            step,
            format!(
                "{} stands for an existential variable of {}, but is not a new null",
                names.spelled(term),
                rule(step)
            ),
        ),
        ProofFlaw::SeedNotRenewed(atom) => ClaimFlaw::of_whole(format!(
            "the next round needs {}, which this one does not give",
            show(pattern.copy_of(&atom))
        )),
        ProofFlaw::SeedNotGiven(atom) => {
            names.part = None;
            let atom = kb.show_fact(&names.fact(&atom));
            ClaimFlaw::of_whole(format!("nothing gives the first round its {atom}"))
        }
        ProofFlaw::NullInAnswer(term) => ClaimFlaw::of_whole(format!(
            "{} is in the answer, but is a null after some number of rounds",
            names.spelled(term)
        )),
        ProofFlaw::AnswerNotGiven => ClaimFlaw::of_whole("the steps do not give the answer"),
        ProofFlaw::InPart(part, flaw) => {
            names.part = Some(part);
            explain(kb, proof, pattern, names, *flaw).in_part(part.name())
        }
        ProofFlaw::ChainIsOpen => {
            ClaimFlaw::of_whole("the chain does not lead from an atom of the seed to its copy")
        }
        ProofFlaw::ChainIsBroken(atom) => ClaimFlaw::of_whole(format!(
            "no step produces {} from the atom before it in the chain",
            show(atom)
        )),
        ProofFlaw::NotApplicable { round, step } => in_round(
            round,
            step,
            &format!("is not applicable in the {variant} chase"),
        ),
        ProofFlaw::NotNew { round, step } => {
            in_round(round, step, "finds its atom of the chain already there")
        }
        ProofFlaw::NullsDoNotNest => {
            ClaimFlaw::of_whole("later rounds do not build their nulls on ever deeper ones")
        }
        ProofFlaw::MayBeBlocked { round, step } => {
            in_round(round, step, "may find its head satisfied")
        }
        ProofFlaw::StemMayBeBlocked(step) => ClaimFlaw::of_step(
            step,
            format!(
                "this trigger of {} may be blocked in the {variant} chase",
                rule(step)
            ),
        ),
        ProofFlaw::GapIsBridged => ClaimFlaw::of_whole(
            "what the last rounds derive may follow without the facts of the rounds in the middle",
        ),
        ProofFlaw::FoldOutOfRange => ClaimFlaw::of_whole(
            "in the fold, `window` and `period` must be from 1 to 1024, and `depth` at most 1024",
        ),
    }
}
