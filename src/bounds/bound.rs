//! Finds the least k, for several variants at once.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::interval::Interval;
use super::problem::Problem;
use super::range::Range;
use super::search::{self, Refutation};
use super::verdict::Verdict;
use super::witness::Witness;
use super::{naming, reason};
use crate::analysis::Unbounded;
use crate::error::Error;
use crate::formats::KnowledgeBase;
use crate::limits::StopReason;
use crate::logic::{Rank, Variant};
use crate::options::Options;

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
    /// Why, for a person.
    pub reason: String,
    /// Of depth `lower`, unless that is 0.
    pub witness: Option<Witness>,
    /// The limit that left the interval open, if one did.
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
    let variants: IndexSet<Variant> = variants.iter().copied().collect();
    let problems: Vec<Problem> = variants.into_iter().map(Problem::for_all).collect();
    let range = Range::up_to_just_above(max_k);
    let outcome = search::search(kb, &problems, range, Refutation::Tried, options)?;
    let asked = outcome.intervals.asked().iter();
    let bounds = asked
        .map(|interval| describe(kb, interval, range, outcome.stopped))
        .collect();
    Ok(Bounds { bounds, max_k })
}

fn describe(
    kb: &KnowledgeBase,
    interval: &Interval,
    range: Range,
    stopped: Option<StopReason>,
) -> Bound {
    let variant = interval.problem.variant;
    let witness = interval
        .witness
        .as_ref()
        .map(|found| naming::witness(kb, variant, found));
    let unbounded = interval.unbounded.as_ref();
    let is_settled = interval.is_settled(range) || unbounded.is_some();

    let about_upper = match unbounded {
        Some(proof) => Some(proof.reason(kb)),
        None if is_settled => interval
            .upper
            .map(|upper| reason::shallow(upper, interval.problem)),
        None => Some(reason::undecided(interval, stopped)),
    };
    let about_lower = witness.as_ref().map(|witness| reason::deep(kb, witness));
    let sentences: Vec<String> = about_upper.into_iter().chain(about_lower).collect();

    Bound {
        variant,
        lower: interval.lower,
        upper: interval.upper.map(|upper| upper.rank),
        unbounded: unbounded.is_some(),
        blame: unbounded.map(Unbounded::numbers).unwrap_or_default(),
        reason: sentences.join(" "),
        witness,
        stopped: if is_settled { None } else { stopped },
    }
}
