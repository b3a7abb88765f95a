//! Decides k-boundedness for one k.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::problems::{DepthRange, Problem};
use super::reason;
use super::repair::{Repair, repairs};
use super::search::{Detail, Question, SearchOutcome};
use super::verdict::Verdict;
use super::witness::{Constraints, TestedEvidence, ViolatedConstraint};
use crate::error::Error;
use crate::evidence::Ground;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, StopReason};
use crate::logic::{Inputs, Variant};
use crate::options::Options;
use crate::verify::{Certificate, Namer, Proof, Witness, why_unbounded};

/// The answer of [`check`](crate::check) or [`check_exists`](crate::check_exists).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// The variant that was asked about.
    pub variant: Variant,
    /// The bound that was asked about.
    pub k: u64,
    /// Whether the question was about some derivation rather than all.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub exists: bool,
    /// The predicates that hold data, if [`Options::inputs`] named them. The answer is about such data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inputs: Option<Vec<String>>,
    /// The answer.
    pub verdict: Verdict,
    /// What [`Verdict::Bounded`] rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ground: Option<Ground>,
    /// With [`Options::certify`](crate::Options::certify): whether the certificate has a claim for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certified: Option<bool>,
    /// With [`Options::certify`](crate::Options::certify), if some upper bound is certified. It is no part of the JSON.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    /// Why, for a person.
    pub reason: String,
    /// For [`Verdict::NotBounded`]: of depth k + 1. If there is a proof, one that is
    /// not cheap to make is left out.
    pub witness: Option<Witness>,
    /// For [`Verdict::NotBounded`]: that no k at all will do, if that was proved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
    /// With a proof: rules without which there is a bound, if [`Options::repair_time`] was enough.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repair: Option<Repair>,
    /// It is known that no fact can be dropped from the witness.
    #[serde(default)]
    pub minimal: bool,
    /// A constraint that the witness or the proof's loop violates. It changes no verdict.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub violation: Option<ViolatedConstraint>,
    /// No such constraint was found, but the chase that looked for one did not finish.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub constraints_unsettled: bool,
    /// For [`Verdict::Unknown`], the limit that was reached, if one was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
}

/// [`check`](crate::check) or [`check_exists`](crate::check_exists), without a certificate.
pub(crate) fn decide(
    kb: &KnowledgeBase,
    k: u64,
    exists: bool,
    options: &Options,
) -> Result<Check, Error> {
    let variant = options.variant;
    let asked = Problem { variant, exists };
    kb.statements.require_paper_only()?;
    let inputs = &kb.inputs(options.inputs.as_deref())?;
    let problems = [asked.reduced()];
    let range = DepthRange::just_above(k);
    let question = Question::new(&problems, inputs, range, Detail::Witnesses);
    let governor = options.governor();
    let outcome = question.answer(kb, options, &governor)?;
    let check = conclude(kb, inputs, k, asked, &outcome, &governor)?;
    let intervals = outcome.intervals.asked();
    let repair = repairs(&kb.statements.rules, inputs, intervals, options, &governor)?.remove(0);
    Ok(Check { repair, ..check })
}

#[cfg(feature = "self-check")]
impl super::search::Forced {
    /// Like [`check`](crate::check), or with `exists` like [`check_exists`](crate::check_exists).
    pub fn check(
        self,
        kb: &KnowledgeBase,
        variant: Variant,
        exists: bool,
        k: u64,
    ) -> Result<Check, Error> {
        self.check_over(kb, None, variant, exists, k)
    }

    /// The same, with [`Options::inputs`].
    pub fn check_over(
        self,
        kb: &KnowledgeBase,
        inputs: Option<&[String]>,
        variant: Variant,
        exists: bool,
        k: u64,
    ) -> Result<Check, Error> {
        let inputs = &kb.inputs(inputs)?;
        let asked = Problem { variant, exists };
        let range = DepthRange::just_above(k);
        let governor = Options::default().governor();
        let rules = &kb.statements.rules;
        let outcome = self.answer(rules, inputs, asked.reduced(), range, &governor)?;
        conclude(kb, inputs, k, asked, &outcome, &governor)
    }
}

/// The answer that the search for the reduced problem gives, without a repair.
fn conclude(
    kb: &KnowledgeBase,
    inputs: &Inputs,
    k: u64,
    asked: Problem,
    outcome: &SearchOutcome,
    governor: &Arc<Governor>,
) -> Result<Check, Error> {
    let interval = &outcome.intervals.asked()[0];
    let problem = interval.problem;
    let deep = interval.witness.as_ref();
    let deep = deep.filter(|found| u64::from(found.depth) > k);
    let evidence = [
        deep.map(TestedEvidence::Witness),
        interval.unbounded.as_ref().map(TestedEvidence::Loop),
    ];
    let finding = Constraints::new(kb, governor).test(evidence.into_iter().flatten());

    let input_names = kb.input_names(inputs);
    let namer = Namer::new(kb, input_names.clone());
    let mut check = Check {
        variant: asked.variant,
        k,
        exists: asked.exists,
        inputs: input_names,
        verdict: Verdict::Unknown,
        ground: None,
        certified: None,
        certificate: None,
        reason: String::new(),
        witness: None,
        proof: None,
        repair: None,
        minimal: false,
        violation: finding.violation,
        constraints_unsettled: finding.is_unsettled,
        stopped: None,
    };
    if let Some(found) = deep {
        let witness = namer.witness(problem.variant, found);
        check.verdict = Verdict::NotBounded;
        check.reason = reason::deep(kb, &witness);
        if problem.variant != asked.variant {
            check.reason += " No other order of triggers is shallower.";
        }
        check.witness = Some(witness);
        check.minimal = interval.minimal;
    } else if let Some(upper) = interval.upper
        && upper.rank <= interval.range.floor
    {
        check.verdict = Verdict::Bounded;
        check.ground = Some(upper.origin.ground());
        check.reason = reason::shallow(upper, asked, inputs);
    } else if interval.unbounded.is_none() {
        check.reason = reason::undecided(interval, outcome.stopped);
        check.stopped = outcome.stopped;
    }
    if let Some(proof) = &interval.unbounded {
        let why = why_unbounded(kb, proof, problem.variant);
        let reason = format!("{}\nNo k is a bound. {why}", check.reason);
        check.verdict = Verdict::NotBounded;
        check.reason = reason.trim_start().to_owned();
        check.proof = Some(namer.proof(problem.variant, proof)?);
    }
    Ok(check)
}
