//! Finds the least k, for several variants at once.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::problems::{DepthRange, Interval, Problem};
use super::reason;
use super::repair::{Repair, repairs};
use super::search::{Detail, Question, SearchOutcome};
use super::verdict::Verdict;
use super::witness::{Constraints, TestedEvidence, ViolatedConstraint};
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::evidence::{Ground, TestedLoop};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, StopReason};
use crate::logic::{Inputs, Rank, RuleSet, Variant};
use crate::options::Options;
use crate::verify::{Certificate, Namer, Proof, Witness, why_unbounded};

/// The greatest k of a quick search.
const QUICK_MAX_K: u64 = 32;

/// What [`bound`](crate::bound) found for one variant: the least bound is in `lower..=upper`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bound {
    /// The variant.
    pub variant: Variant,
    /// The greatest depth that a witness shows.
    pub lower: Rank,
    /// The least k that is proved.
    pub upper: Option<Rank>,
    /// What `upper` rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ground: Option<Ground>,
    /// With [`Options::certify`](crate::Options::certify): whether the certificate has a claim for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certified: Option<bool>,
    /// It is proved that no k will do.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unbounded: bool,
    /// The numbers of the rules to blame for that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blame: Vec<usize>,
    /// The proof of that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
    /// Rules without which there is a bound, if [`Options::repair_time`] was enough to find some.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repair: Option<Repair>,
    /// Why, for a person.
    pub reason: String,
    /// Of depth `lower`, unless that is 0.
    pub witness: Option<Witness>,
    /// A constraint that the witness or the proof's loop violates. It changes no verdict.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub violation: Option<ViolatedConstraint>,
    /// No such constraint was found, but the chase that looked for one did not finish.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub constraints_unsettled: bool,
    /// The limit that left the interval open, or ended the search for a proof, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
}

/// The answer of [`bound`](crate::bound).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bounds {
    /// One for each variant, in the order asked.
    pub bounds: Vec<Bound>,
    /// The greatest k that was tried.
    pub max_k: u64,
    /// With [`Options::certify`](crate::Options::certify), if some upper bound is certified. It is no part of the JSON.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    /// The predicates that hold data, if [`Options::inputs`] named them. The bounds are for such data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inputs: Option<Vec<String>>,
}

impl Bound {
    /// Whether the rule set is k-bounded, as far as this tells.
    pub fn verdict(&self, k: u64) -> Verdict {
        if self.unbounded || u64::from(self.lower) > k {
            Verdict::NotBounded
        } else if self.upper.is_some_and(|upper| u64::from(upper) <= k) {
            Verdict::Bounded
        } else {
            Verdict::Unknown
        }
    }
}

/// [`bound`](crate::bound), without a certificate.
pub(crate) fn least_bounds(
    kb: &KnowledgeBase,
    variants: &[Variant],
    max_k: u64,
    options: &Options,
) -> Result<Bounds, Error> {
    kb.statements.require_paper_only()?;
    let inputs = &kb.inputs(options.inputs.as_deref())?;
    let variants: IndexSet<Variant> = variants.iter().copied().collect();
    let problems: Vec<Problem> = variants.into_iter().map(Problem::for_all).collect();
    let range = DepthRange::up_to_just_above(max_k);
    let governor = options.governor();
    let question = Question::new(&problems, inputs, range, Detail::Witnesses);
    let outcome = question.answer(kb, options, &governor)?;
    let mut bounds = describe_all(kb, inputs, &outcome, &governor)?;
    let asked = outcome.intervals.asked();
    let repairs = repairs(&kb.statements.rules, inputs, asked, options, &governor)?;
    for (bound, repair) in bounds.iter_mut().zip(repairs) {
        bound.repair = repair;
    }
    Ok(Bounds {
        bounds,
        max_k,
        certificate: None,
        inputs: kb.input_names(inputs),
    })
}

#[cfg(feature = "self-check")]
impl super::search::Forced {
    /// Like [`bound`](crate::bound), for one variant.
    pub fn bound(self, kb: &KnowledgeBase, variant: Variant, max_k: u64) -> Result<Bound, Error> {
        self.bound_over(kb, None, variant, max_k)
    }

    /// The same, with [`Options::inputs`].
    pub fn bound_over(
        self,
        kb: &KnowledgeBase,
        inputs: Option<&[String]>,
        variant: Variant,
        max_k: u64,
    ) -> Result<Bound, Error> {
        let inputs = &kb.inputs(inputs)?;
        let asked = Problem::for_all(variant);
        let range = DepthRange::up_to_just_above(max_k);
        let governor = Options::default().governor();
        let outcome = self.answer(&kb.statements.rules, inputs, asked, range, &governor)?;
        Ok(describe_all(kb, inputs, &outcome, &governor)?.remove(0))
    }
}

/// For the decidable variants, in this process, without the time for good witnesses.
fn quick_search(
    rules: &RuleSet,
    inputs: &Inputs,
    known: &[TestedLoop],
    workers: usize,
    governor: &Arc<Governor>,
) -> Result<SearchOutcome, Error> {
    let question = Question {
        problems: &Variant::DECIDABLE.map(Problem::for_all),
        inputs,
        range: DepthRange::up_to_just_above(QUICK_MAX_K),
        detail: Detail::Verdicts,
        known,
    };
    question.answer_here(rules, workers, governor)
}

/// The verdicts of the decidable variants, with what the search found them by.
pub(crate) struct DecidableBounds {
    pub bounds: Vec<Bound>,
    pub proofs: Vec<TestedLoop>,
    /// Of the variants that may have no bound.
    pub witnesses: Vec<Counterexample>,
}

/// Like [`bound`](crate::bound), for all factbases, by a quick search and without repairs.
pub(crate) fn survey(
    kb: &KnowledgeBase,
    known: &[TestedLoop],
    workers: usize,
    governor: &Arc<Governor>,
) -> Result<DecidableBounds, Error> {
    let outcome = quick_search(&kb.statements.rules, &Inputs::All, known, workers, governor)?;
    let last_first = || outcome.intervals.asked().iter().rev();
    let open = last_first().filter(|interval| interval.upper.is_none());
    Ok(DecidableBounds {
        bounds: describe_all(kb, &Inputs::All, &outcome, governor)?,
        proofs: last_first()
            .filter_map(|one| one.unbounded.clone())
            .collect(),
        witnesses: open.filter_map(|one| one.witness.clone()).collect(),
    })
}

/// Whether the rules are bounded for some decidable variant, if a quick search finds out.
pub(crate) fn has_bound(
    rules: &RuleSet,
    inputs: &Inputs,
    workers: usize,
    governor: &Arc<Governor>,
) -> Result<Option<bool>, Error> {
    let outcome = quick_search(rules, inputs, &[], workers, governor)?;
    let intervals = outcome.intervals.asked();
    let is_bounded = intervals.iter().any(|interval| interval.upper.is_some());
    let is_unbounded = intervals
        .iter()
        .all(|interval| interval.unbounded.is_some());
    Ok((is_bounded || is_unbounded).then_some(is_bounded))
}

/// What the intervals say, without repairs.
fn describe_all(
    kb: &KnowledgeBase,
    inputs: &Inputs,
    outcome: &SearchOutcome,
    governor: &Arc<Governor>,
) -> Result<Vec<Bound>, Error> {
    let constraints = Constraints::new(kb, governor);
    let describe = |interval| {
        describe(
            kb,
            inputs,
            interval,
            outcome.stopped,
            &constraints,
            governor,
        )
    };
    outcome.intervals.asked().iter().map(describe).collect()
}

fn describe(
    kb: &KnowledgeBase,
    inputs: &Inputs,
    interval: &Interval,
    stopped: Option<StopReason>,
    constraints: &Constraints,
    governor: &Governor,
) -> Result<Bound, Error> {
    let variant = interval.problem.variant;
    let namer = Namer::new(kb, kb.input_names(inputs));
    let witness = interval
        .witness
        .as_ref()
        .map(|found| namer.witness(variant, found));
    let unbounded = interval.unbounded.as_ref();
    let is_settled = !interval.is_undecided();

    let about_upper = || match interval.upper {
        _ if !is_settled => reason::undecided(interval, stopped),
        Some(upper) => reason::shallow(upper, interval.problem, inputs),
        None => reason::beyond(kb, inputs, interval, stopped, governor),
    };
    let reason = match (unbounded, &witness) {
        (Some(proof), _) => why_unbounded(kb, proof, variant),
        (None, Some(witness)) => format!("{} {}", about_upper(), reason::deep(kb, witness)),
        (None, None) => about_upper(),
    };
    let blamed = unbounded.into_iter().flat_map(TestedLoop::rules);
    let blame: IndexSet<usize> = blamed.map(|rule| rule.number()).collect();
    let proof = unbounded.map(|proof| namer.proof(variant, proof));
    // The loop goes first, as it is shown in place of the witness.
    let evidence = [
        unbounded.map(TestedEvidence::Loop),
        interval.witness.as_ref().map(TestedEvidence::Witness),
    ];
    let finding = constraints.test(evidence.into_iter().flatten());

    Ok(Bound {
        variant,
        lower: interval.lower,
        upper: interval.upper.map(|upper| upper.rank),
        ground: interval.upper.map(|upper| upper.origin.ground()),
        certified: None,
        unbounded: unbounded.is_some(),
        blame: blame.into_iter().collect(),
        proof: proof.transpose()?,
        repair: None,
        reason,
        witness,
        violation: finding.violation,
        constraints_unsettled: finding.is_unsettled,
        stopped: stopped.filter(|_| !is_settled || interval.wants_proof()),
    })
}
