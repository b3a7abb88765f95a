//! Finds the least k, for several variants at once.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::problems::{DepthRange, Interval, Problem};
use super::reason;
use super::repair::{Repair, repairs};
use super::search::{Detail, Question};
use super::verdict::Verdict;
use super::witness::{Constraints, Tested, ViolatedConstraint};
use crate::derivation::Counterexample;
use crate::error::Error;
use crate::evidence::Certificate;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, StopReason};
use crate::logic::{Rank, RuleSet, Variant};
use crate::options::Options;
use crate::verify::why_unbounded;
use crate::verify::{Proof, Witness, naming};

/// What [`bound`] found for one variant: the least bound is in `lower..=upper`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bound {
    /// The variant.
    pub variant: Variant,
    /// The greatest depth that a witness shows.
    pub lower: Rank,
    /// The least k that is proved.
    pub upper: Option<Rank>,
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

/// The answer of [`bound`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bounds {
    /// One for each variant, in the order asked.
    pub bounds: Vec<Bound>,
    /// The greatest k that was tried.
    pub max_k: u64,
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

/// Finds the least k for each variant, trying up to `max_k`. [`Options::variant`] is not used.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("loop.dlgp", "q(Z,X) :- p(X,Y). p(X,W) :- q(Z,X).")?;
/// let found = kbound::bound(&kb, &[Variant::So, Variant::R], 8, &Options::default())?;
/// assert_eq!(found.bounds.iter().map(|bound| bound.upper).collect::<Vec<_>>(), [Some(2), Some(1)]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn bound(
    kb: &KnowledgeBase,
    variants: &[Variant],
    max_k: u64,
    options: &Options,
) -> Result<Bounds, Error> {
    kb.statements.require_paper_only()?;
    let variants: IndexSet<Variant> = variants.iter().copied().collect();
    let problems: Vec<Problem> = variants.into_iter().map(Problem::for_all).collect();
    let range = DepthRange::up_to_just_above(max_k);
    let question = Question {
        problems: &problems,
        range,
        detail: Detail::Witnesses,
        known: &[],
    };
    let governor = options.governor();
    let outcome = question.answer(kb, options, &governor)?;
    let asked = outcome.intervals.asked();
    let mut bounds = describe_all(kb, asked, range, outcome.stopped, &governor)?;
    let repairs = repairs(&kb.statements.rules, asked, options, &governor)?;
    for (bound, repair) in bounds.iter_mut().zip(repairs) {
        bound.repair = repair;
    }
    Ok(Bounds { bounds, max_k })
}

/// The verdicts of the decidable variants, with what the search found them by.
pub(crate) struct DecidableBounds {
    pub bounds: Vec<Bound>,
    pub proofs: Vec<Certificate>,
    /// Of the variants that may have no bound.
    pub witnesses: Vec<Counterexample>,
}

/// Like [`bound`] in one process, without the time for good witnesses or for repairs.
pub(crate) fn survey(
    kb: &KnowledgeBase,
    max_k: u64,
    known: &[Certificate],
    workers: usize,
    governor: &Arc<Governor>,
) -> Result<DecidableBounds, Error> {
    let range = DepthRange::up_to_just_above(max_k);
    let question = Question {
        problems: &Variant::DECIDABLE.map(Problem::for_all),
        range,
        detail: Detail::Verdicts,
        known,
    };
    let outcome = question.answer_here(&kb.statements.rules, workers, governor)?;
    let asked = outcome.intervals.asked();
    let mut survey = DecidableBounds {
        bounds: describe_all(kb, asked, range, outcome.stopped, governor)?,
        proofs: Vec::new(),
        witnesses: Vec::new(),
    };
    for interval in asked.iter().rev() {
        survey.proofs.extend(interval.unbounded.clone());
        if interval.upper.is_none() {
            survey.witnesses.extend(interval.witness.clone());
        }
    }
    Ok(survey)
}

/// Whether the rules are bounded for some decidable variant, if the search finds out.
pub(crate) fn has_bound(
    rules: &RuleSet,
    workers: usize,
    governor: &Arc<Governor>,
) -> Result<Option<bool>, Error> {
    const MAX_K: u64 = 32;
    let question = Question {
        problems: &Variant::DECIDABLE.map(Problem::for_all),
        range: DepthRange::up_to_just_above(MAX_K),
        detail: Detail::Verdicts,
        known: &[],
    };
    let outcome = question.answer_here(rules, workers, governor)?;
    let intervals = outcome.intervals.asked();
    let is_bounded = intervals.iter().any(|interval| interval.upper.is_some());
    let is_unbounded = intervals
        .iter()
        .all(|interval| interval.unbounded.is_some());
    Ok((is_bounded || is_unbounded).then_some(is_bounded))
}

/// What the intervals say, without repairs.
pub(super) fn describe_all(
    kb: &KnowledgeBase,
    intervals: &[Interval],
    range: DepthRange,
    stopped: Option<StopReason>,
    governor: &Arc<Governor>,
) -> Result<Vec<Bound>, Error> {
    let constraints = Constraints::new(kb, governor);
    let describe = |interval| describe(kb, interval, range, stopped, &constraints, governor);
    intervals.iter().map(describe).collect()
}

fn describe(
    kb: &KnowledgeBase,
    interval: &Interval,
    range: DepthRange,
    stopped: Option<StopReason>,
    constraints: &Constraints,
    governor: &Governor,
) -> Result<Bound, Error> {
    let variant = interval.problem.variant;
    let witness = interval
        .witness
        .as_ref()
        .map(|found| naming::witness(kb, variant, found));
    let unbounded = interval.unbounded.as_ref();
    let is_settled = !interval.is_undecided(range);

    let about_upper = || match interval.upper {
        _ if !is_settled => reason::undecided(interval, stopped),
        Some(upper) => reason::shallow(upper, interval.problem),
        None => reason::beyond(kb, interval, stopped, governor),
    };
    let reason = match (unbounded, &witness) {
        (Some(proof), _) => why_unbounded(kb, proof, variant),
        (None, Some(witness)) => format!("{} {}", about_upper(), reason::deep(kb, witness)),
        (None, None) => about_upper(),
    };
    let blamed = unbounded.into_iter().flat_map(Certificate::rules);
    let blame: IndexSet<usize> = blamed.map(|rule| rule.number()).collect();
    let proof = unbounded.map(|proof| naming::proof(kb, variant, proof));
    // The loop goes first, as it is shown in place of the witness.
    let evidence = [
        unbounded.map(Tested::Loop),
        interval.witness.as_ref().map(Tested::Witness),
    ];
    let finding = constraints.test(evidence.into_iter().flatten());

    Ok(Bound {
        variant,
        lower: interval.lower,
        upper: interval.upper.map(|upper| upper.rank),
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
