//! What [`depth`](crate::depth()) is asked, and what it answers.

use serde::{Deserialize, Serialize};

use crate::bounds::ViolatedConstraint;
use crate::error::Diagnostic;
use crate::evidence::Ground;
use crate::knowledge::KnowledgeBase;
use crate::limits::StopReason;
use crate::logic::Rank;
use crate::verify::{Certificate, Proof, Witness};

/// What to find the depths of. If it names nothing, that is every predicate in the head of a rule,
/// and every query and constraint.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DepthRequest {
    /// Queries and constraints, by their labels or as `q1`, `c1`.
    pub queries: Vec<String>,
    /// Predicates, written as in [`Options::inputs`](crate::Options::inputs).
    pub predicates: Vec<String>,
    /// A depth above this gets a witness that is deeper than it, if one is of a reasonable size.
    pub k: Option<u64>,
}

impl DepthRequest {
    pub(super) fn is_for_all(&self) -> bool {
        self.queries.is_empty() && self.predicates.is_empty()
    }
}

/// The answer of [`depth`](crate::depth()).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Depths {
    /// Of the format: [`Depths::VERSION`].
    pub version: u32,
    /// The predicates that hold data, if the question named them.
    pub inputs: Option<Vec<String>>,
    /// An equality rule can apply. It could replace a null of the data in any round, so the depths
    /// are about data without nulls.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub without_nulls: bool,
    /// The predicates first, then the queries and constraints.
    pub depths: Vec<Depth>,
    /// The limit that left some depth open, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
    /// That of the request.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub k: Option<u64>,
    /// What [`Self::compare`] has found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Comparison>,
    /// All rules, in order. With these, a later run can tell which have come and gone.
    pub rules: Vec<RecordedRule>,
    /// With [`Options::certify`](crate::Options::certify), if some upper bound is certified. It is no part of the JSON.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    /// A digest of each [skipped](KnowledgeBase::skipped) statement, by which a later run knows it again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped_digests: Vec<String>,
}

impl Depths {
    /// The format that this release writes. It reads all earlier ones as a baseline.
    pub const VERSION: u32 = 1;

    /// What [`Self::without_nulls`] says, for a person.
    pub fn warning(&self, kb: &KnowledgeBase) -> Option<Diagnostic> {
        let message = "an equality rule can replace a null of the data in any round, so these depths are about data without nulls";
        self.without_nulls
            .then(|| Diagnostic::in_file(kb.sources.first_file(), message))
    }
}

/// The least number of rounds after which a predicate or a query has all its certain answers, on
/// every factbase over the inputs. It is in `lower..=upper`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Depth {
    /// The predicate, spelled as in a [`Fact`](crate::Fact).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub predicate: Option<String>,
    /// Its arity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arity: Option<usize>,
    /// Or the name of the query or constraint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// That in DLGP, with all names in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement: Option<String>,
    /// It is a constraint. Its one answer is that it is violated.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub constraint: bool,
    /// The greatest depth that a witness shows.
    pub lower: Rank,
    /// The least number of rounds that is proved to be enough.
    pub upper: Option<Rank>,
    /// What `upper` rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ground: Option<Ground>,
    /// With [`Options::certify`](crate::Options::certify): whether the certificate has a claim for that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certified: Option<bool>,
    /// It is proved that no number of rounds is enough.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unbounded: bool,
    /// The numbers of the rules in the loop that is to blame for that, sorted. Depths with the same
    /// rules have the same loop behind them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blame: Vec<usize>,
    /// The proof of that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
    /// It depends on negation, a comparison, an equality or a built-in, or it is a SPARQL query with
    /// a recursive path or too many branches. So nothing is known.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub refused: bool,
    /// Why, for a person.
    pub reason: String,
    /// Its answer first follows in round `lower`. There is none if that is 0.
    pub witness: Option<Witness>,
    /// A constraint that the witness violates. It changes no depth.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub violation: Option<ViolatedConstraint>,
    /// No such constraint was found, but the chase that looked for one did not finish.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub constraints_unsettled: bool,
    /// What a baseline had, if this is worse.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before: Option<Before>,
    /// It is not settled whether this is worse than in the baseline.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub undecided: bool,
}

impl Depth {
    /// The depth, if it is finite and known.
    pub fn exact(&self) -> Option<Rank> {
        self.upper.filter(|&upper| upper == self.lower)
    }

    /// Whether it is proved that `k` rounds are not enough.
    pub fn is_above(&self, k: u64) -> bool {
        self.unbounded || u64::from(self.lower) > k
    }

    /// Whether it is proved that they are.
    pub fn is_within(&self, k: u64) -> bool {
        self.upper.is_some_and(|upper| u64::from(upper) <= k)
    }

    /// The numbers of the rules in its proof, or without one in its witness.
    pub(crate) fn rules_of_evidence(&self) -> Vec<usize> {
        let of_proof = self.proof.as_ref().map(|proof| &proof.rules);
        let rules = of_proof.or(self.witness.as_ref().map(|witness| &witness.rules));
        rules
            .into_iter()
            .flat_map(|rules| rules.keys().copied())
            .collect()
    }
}

/// A rule as [`Depths`] records it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RecordedRule {
    /// Of its text with all names in full, whatever its variables are called.
    pub digest: String,
    /// Its label or its axiom, or else its text.
    pub name: String,
    /// The predicates of its head, without their namespaces.
    pub head: Vec<String>,
}

/// How [`Depths`] compare with a [`Baseline`](crate::Baseline).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The name of the baseline.
    pub file: String,
    /// How many entries have a greater depth, or are newly unbounded or refused.
    pub worse: usize,
    /// For how many that is not settled.
    pub undecided: usize,
    /// How many have a smaller depth.
    pub better: usize,
    /// How many the baseline does not have.
    pub new: usize,
    /// The baseline has entries, but none of this run's. That is no pass.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub nothing_compared: bool,
    /// The statements that are left out, and were not then.
    pub newly_skipped: Vec<Diagnostic>,
    /// Of other inputs, and of entries whose names the files do not have.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
}

impl Comparison {
    /// Whether a depth is proved worse, or a statement newly skipped.
    pub fn is_worse(&self) -> bool {
        self.worse > 0 || !self.newly_skipped.is_empty()
    }
}

/// What a baseline had for a [`Depth`] that is now worse, and what has changed since.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Before {
    /// As in a [`Depth`].
    pub lower: Rank,
    /// Likewise.
    pub upper: Option<Rank>,
    /// Likewise.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unbounded: bool,
    /// It had no such entry.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub absent: bool,
    /// It had another query or constraint of this name.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub edited: bool,
    /// The numbers of the rules in the witness or the proof that it did not have. If the evidence
    /// lists no steps, these are up to ten new rules that the entry depends on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub added_rules: Vec<usize>,
    /// If the evidence has no new rule: the names of up to ten rules that are gone, and that the entry
    /// depended on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub removed_rules: Vec<String>,
}
