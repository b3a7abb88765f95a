//! Checks a stored proof, and names the condition that fails if one does.

use super::loop_reader::LoopReader;
use super::proof::Proof;
use super::proof_reason::why_unbounded;
use super::verification::{ClaimFlaw, Verification};
use crate::evidence::{Certificate, Loop, ProofFlaw};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, Halt, StopReason, with_deep_stack};
use crate::options::Options;

/// Checks a proof by the paper's definitions alone, without the search that found it.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("parent.dlgp", "parent(X,Y), person(Y) :- person(X).")?;
/// let options = Options::new(Variant::BfR);
/// let proof = kbound::check(&kb, 1_000_000, &options)?.proof.unwrap();
/// assert_eq!(kbound::verify_proof(&kb, &proof, &options).valid, Some(true));
/// assert_eq!(proof.unroll(&kb, 50, &options).unwrap().steps.len(), 50);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn verify_proof(kb: &KnowledgeBase, proof: &Proof, options: &Options) -> Verification {
    if let Err(refusal) = kb.statements.require_paper_only() {
        return Verification::refused(&refusal);
    }
    let governor = options.governor();
    match with_deep_stack(|| check(kb, proof, &mut governor.unmetered())) {
        Ok(Ok(certificate)) => {
            let variant = proof.variant;
            let why = why_unbounded(kb, &certificate, variant);
            Verification::passed(format!("No k is a bound for the {variant} chase. {why}"))
        }
        Ok(Err(flaw)) => Verification::failed("proof", flaw),
        Err(Halt) => Verification::unfinished(governor.stopped().unwrap_or(StopReason::Capacity)),
    }
}

/// What the proof says, if it is valid and the budget is enough to see that.
pub(crate) fn checked_certificate(
    kb: &KnowledgeBase,
    proof: &Proof,
    budget: &mut Budget,
) -> Option<Certificate> {
    check(kb, proof, budget).ok()?.ok()
}

fn check(
    kb: &KnowledgeBase,
    proof: &Proof,
    budget: &mut Budget,
) -> Result<Result<Certificate, ClaimFlaw>, Halt> {
    let rules = &kb.statements.rules;
    let mut names = LoopReader::new(kb);
    let certificate = match names.certificate(proof) {
        Ok(certificate) => certificate,
        Err(flaw) => return Ok(Err(flaw)),
    };
    let ranks = certificate.pattern.ranks(rules, budget)?;
    for (number, (step, rank)) in proof.steps.iter().zip(ranks).enumerate() {
        if step.rank != rank {
            let rule = kb.rule_name(step.rule);
            let cause = format!("this trigger of {rule} has rank {rank}, not the rank given");
            return Ok(Err(ClaimFlaw::of_step(number, cause)));
        }
    }
    Ok(match certificate.check(rules, budget)? {
        Ok(()) => Ok(certificate),
        Err(flaw) => Err(explain(kb, proof, &certificate.pattern, &names, flaw)),
    })
}

fn explain(
    kb: &KnowledgeBase,
    proof: &Proof,
    pattern: &Loop,
    names: &LoopReader,
    flaw: ProofFlaw,
) -> ClaimFlaw {
    let variant = proof.variant;
    let show = |atom| kb.show_fact(&names.fact(&atom));
    let rule = |step: usize| kb.rule_name(proof.steps[step].rule);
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
        ProofFlaw::GapIsBridged => ClaimFlaw::of_whole(
            "what the last rounds derive may follow without the facts of the rounds in the middle",
        ),
        ProofFlaw::FoldOutOfRange => ClaimFlaw::of_whole(
            "in the fold, `window` and `period` must be from 1 to 1024, and `depth` at most 1024",
        ),
    }
}
