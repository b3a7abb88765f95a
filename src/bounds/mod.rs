//! k-boundedness: the candidate generator, pruning, verdicts and witnesses.
//!
//! `docs/search.md` argues why the search is sound and complete.

mod candidates;
mod completion;
mod generator;
mod guess;
mod interval;
mod pool;
mod realise;
mod reason;
mod respelled;
mod search;
mod skeleton;
mod timed;
mod witness;

use serde::{Deserialize, Serialize};
pub use witness::{Verification, Witness, verify};

use self::generator::{Guide, Range};
use self::interval::{Interval, Problem};
use self::search::Search;
use crate::analysis::{Heights, Unbounded};
use crate::error::Error;
use crate::formats::KnowledgeBase;
use crate::limits::{StopReason, with_deep_stack};
use crate::logic::{Rank, Variant};
use crate::options::Options;
use crate::workers::{Digest, Task};

/// Whether a rule set is k-bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Proved for all factbases.
    Bounded,
    /// Shown by a witness that has been replayed.
    NotBounded,
    /// A limit was reached, or the problem is open.
    Unknown,
}

/// The answer of [`check`] or [`check_exists`].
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
    /// The answer.
    pub verdict: Verdict,
    /// Why, for a person.
    pub reason: String,
    /// For [`Verdict::NotBounded`]: of depth k + 1.
    pub witness: Option<Witness>,
    /// It is known that no fact can be dropped from the witness.
    #[serde(default)]
    pub minimal: bool,
    /// For [`Verdict::Unknown`], the limit that was reached, if one was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
}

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
        match self.upper {
            _ if self.unbounded || u64::from(self.lower) > k => Verdict::NotBounded,
            Some(upper) if u64::from(upper) <= k => Verdict::Bounded,
            _ => Verdict::Unknown,
        }
    }
}

/// No witness of such a depth fits in memory, so a greater k changes nothing.
fn clamp(k: u64) -> Rank {
    k.min(u64::from(Rank::MAX - 8)) as Rank
}

fn search(
    kb: &KnowledgeBase,
    problems: &[Problem],
    range: Range,
    refutes: bool,
    options: &Options,
) -> Result<(Vec<Interval>, Option<StopReason>), Error> {
    let governor = options.governor();
    let heights = with_deep_stack(|| Heights::new(&kb.rules, &governor));
    let guide = Guide::new(&kb.rules, heights);
    let search = Search {
        guide: &guide,
        problems,
        range,
        refutes,
        governor: &governor,
    };
    let task = Task::Search {
        questions: Digest::of(&problems),
        floor: range.floor,
        target: range.target,
    };
    Ok(options
        .site(kb, &governor, task)
        .run(|crew| search.run(crew), |crew| search.run(crew).map(drop))?
        .0)
}

/// Decides whether every derivation of [`Options::variant`], on every factbase, has depth at
/// most `k`. The facts in `kb` play no part.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant, Verdict};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("transitive.dlgp", "p(X,Z) :- p(X,Y), p(Y,Z).")?;
/// let answer = kbound::check(&kb, 1, &Options::new(Variant::BfSo))?;
/// assert_eq!(answer.verdict, Verdict::NotBounded);
/// assert_eq!(answer.witness.map(|witness| witness.facts.len()), Some(3));
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn check(kb: &KnowledgeBase, k: u64, options: &Options) -> Result<Check, Error> {
    decide(kb, k, false, options)
}

/// Like [`check`], but asks only for some fair derivation of depth at most `k` on each factbase.
pub fn check_exists(kb: &KnowledgeBase, k: u64, options: &Options) -> Result<Check, Error> {
    decide(kb, k, true, options)
}

fn decide(kb: &KnowledgeBase, k: u64, exists: bool, options: &Options) -> Result<Check, Error> {
    let (variant, floor) = (options.variant, clamp(k));
    let problem = Problem::new(variant, exists);
    let (intervals, stopped) = search(
        kb,
        &[problem],
        Range {
            floor,
            target: floor + 1,
        },
        false,
        options,
    )?;
    let interval = &intervals[0];
    let mut check = Check {
        variant,
        k,
        exists,
        verdict: Verdict::Unknown,
        reason: String::new(),
        witness: None,
        minimal: false,
        stopped: None,
    };
    match (&interval.witness, interval.upper) {
        (Some(found), _) if u64::from(found.depth) > k => {
            let witness = Witness::new(kb, problem.variant, found);
            (check.verdict, check.reason, check.minimal) = (
                Verdict::NotBounded,
                reason::deep(kb, &witness),
                interval.minimal,
            );
            if problem.variant != variant {
                check.reason += " No other order of triggers is shallower.";
            }
            check.witness = Some(witness);
        }
        (_, Some((upper, proof))) if upper <= floor => {
            (check.verdict, check.reason) = (
                Verdict::Bounded,
                reason::shallow(upper, proof, Problem { variant, exists }),
            )
        }
        _ => (check.reason, check.stopped) = (reason::undecided(interval, stopped), stopped),
    }
    Ok(check)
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
    let variants: indexmap::IndexSet<Variant> = variants.iter().copied().collect();
    let problems: Vec<Problem> = variants
        .iter()
        .map(|&variant| Problem::new(variant, false))
        .collect();
    let range = Range {
        floor: 0,
        target: clamp(max_k) + 1,
    };
    let (intervals, stopped) = search(kb, &problems, range, true, options)?;
    let bound = |interval: &Interval| {
        let Interval { problem, lower, .. } = *interval;
        let witness = interval
            .witness
            .as_ref()
            .map(|found| Witness::new(kb, problem.variant, found));
        let settled = interval.is_settled(range) || interval.unbounded.is_some();
        let deep = witness.as_ref().map(|witness| reason::deep(kb, witness));
        let rest = match interval.upper {
            _ if let Some(proof) = &interval.unbounded => Some(proof.reason(kb)),
            Some((upper, proof)) if settled => Some(reason::shallow(upper, proof, problem)),
            _ => (!settled).then(|| reason::undecided(interval, stopped)),
        };
        Bound {
            variant: problem.variant,
            lower,
            upper: interval.upper.map(|(upper, _)| upper),
            unbounded: interval.unbounded.is_some(),
            blame: interval
                .unbounded
                .as_ref()
                .map(Unbounded::numbers)
                .unwrap_or_default(),
            reason: rest.into_iter().chain(deep).collect::<Vec<_>>().join(" "),
            witness,
            stopped: stopped.filter(|_| !settled),
        }
    };
    Ok(Bounds {
        bounds: intervals[..problems.len()].iter().map(bound).collect(),
        max_k,
    })
}
