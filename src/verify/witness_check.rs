//! Checks a stored witness, and says why it fails if it does.

use super::reader::ClaimReader;
use super::verification::{ClaimFlaw, Verification};
use super::witness::Witness;
use crate::derivation::{Counterexample, Horizon};
use crate::evidence::{Cause, Rejection};
use crate::formats::terms::{Fact, Vocabulary, spelling};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Halt, StopReason, with_deep_stack};
use crate::options::Options;
use crate::wording::count;

/// Replays a witness by the paper's definitions alone, without the search or the dataflow.
pub fn verify(kb: &KnowledgeBase, witness: &Witness, options: &Options) -> Verification {
    if let Err(refusal) = kb.statements.require_paper_only() {
        return Verification::refused(&refusal);
    }
    let verify_one = |witness: &Witness| {
        let replayed = with_deep_stack(|| replay(kb, witness, options));
        replayed.unwrap_or_else(|flaw| Verification::failed("witness", flaw))
    };
    let as_written = verify_one(witness);
    if !as_written.has_failed() || kb.names.respelled.is_empty() {
        return as_written;
    }
    // This replay is a full one too, so what it accepts is a witness.
    let as_meant = verify_one(&respelled(kb, witness));
    if as_meant.has_failed() {
        as_written
    } else {
        as_meant
    }
}

/// The witness with the constants that `.rls` rules mean. Release 0.1.0 wrote `007` or `"a"@EN`
/// where a rule has them, and the rule now means `7` and `"a"@en`.
fn respelled(kb: &KnowledgeBase, witness: &Witness) -> Witness {
    let as_meant = |spelled: &str| {
        let meant = spelling::key_of_dlgp(spelled).and_then(|key| kb.names.respelled.get(&key));
        meant.map_or_else(
            || spelled.to_owned(),
            |key| spelling::dlgp(key).into_owned(),
        )
    };
    let mut witness = witness.clone();
    for fact in &mut witness.facts {
        let terms = fact.terms().iter().map(|term| as_meant(term));
        *fact = Fact::new(as_meant(fact.predicate()), terms);
    }
    for (_, image) in witness.steps.iter_mut().flat_map(|step| &mut step.binding) {
        *image = as_meant(image);
    }
    witness
}

fn replay(
    kb: &KnowledgeBase,
    witness: &Witness,
    options: &Options,
) -> Result<Verification, ClaimFlaw> {
    let Witness { variant, depth, .. } = *witness;
    let mut reader = ClaimReader::new(kb);
    let facts: Result<_, _> = witness.facts.iter().map(|fact| reader.atom(fact)).collect();
    let mut claim = Counterexample {
        facts: facts.map_err(ClaimFlaw::of_whole)?,
        steps: Vec::new(),
        depth,
    };
    // A step that cannot be read is the first to fail only if those before it hold.
    let mut unreadable = None;
    for (number, step) in witness.steps.iter().enumerate() {
        match reader.trigger(step) {
            Ok(trigger) => claim.steps.push((trigger, step.rank)),
            Err(cause) if number == 0 => return Err(ClaimFlaw::of_step(number, cause)),
            Err(cause) => {
                unreadable = Some(ClaimFlaw::of_step(number, cause));
                break;
            }
        }
    }
    let rules = &kb.statements.rules;
    let governor = options.governor();
    let horizon = Horizon::new(rules);
    let replayed = claim.replay(rules, &horizon, variant, &mut governor.unmetered());

    let fails_at_a_step = matches!(&replayed, Ok(Err(rejection)) if rejection.step.is_some());
    if !fails_at_a_step && let Some(flaw) = unreadable {
        return Err(flaw);
    }
    match replayed {
        Ok(Ok(())) => {
            let facts = count(witness.facts.len(), "fact");
            let reason = format!("From {facts}, the {variant} chase reaches rank {depth}.");
            Ok(Verification::passed(reason))
        }
        Ok(Err(rejection)) => Err(explain(kb, &reader.vocabulary, witness, rejection)),
        Err(Halt) => {
            let stopped = governor.stopped().unwrap_or(StopReason::Timeout);
            Ok(Verification::unfinished(stopped))
        }
    }
}

fn explain(
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    witness: &Witness,
    Rejection { step, cause }: Rejection,
) -> ClaimFlaw {
    let variant = witness.variant;
    let rule = step.map_or_else(String::new, |step| kb.rule_name(witness.steps[step].rule));
    let cause = match cause {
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
    };
    ClaimFlaw { step, cause }
}
