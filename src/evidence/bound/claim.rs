//! What a certificate claims.

use serde::{Deserialize, Serialize};

use crate::limits::Halt;
use crate::logic::{Cq, Predicate, Rank, RuleId, Variant};

/// What an upper bound rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ground {
    /// No longer chain of rules feed one another.
    Heights,
    /// The bound of a variant that goes at least as deep.
    Implied,
    /// Each way to derive an atom later is impossible.
    Cases,
    /// What the facts can give in more rounds, they give in these.
    Summaries,
    /// Each query of a complete rewriting is answered in time.
    Union,
}

/// A place in a certificate's list of rules, from 1. The rule of a query has 0.
pub(crate) type RuleNumber = u32;
/// A place in a list of cases.
pub(crate) type NodeId = u32;

/// How a case is refuted. Needs go by their places in the case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Node {
    Source {
        need: usize,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        fact: Option<NodeId>,
        /// Each is a rule, an atom of its head, and a node.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        writers: Vec<(RuleNumber, usize, NodeId)>,
    },
    Latest(Vec<(usize, Option<NodeId>)>),
    Height([Option<NodeId>; 2]),
    Shortcut(Vec<ShortcutStep>),
    Blocked {
        need: usize,
        steps: Vec<ShortcutStep>,
    },
    Order(Vec<usize>),
}

/// A trigger on the needs of a case, and on the output of the steps before it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ShortcutStep {
    pub rule: RuleNumber,
    pub from: Vec<usize>,
    /// The need whose trigger has the same key, and so the same nulls.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeats: Option<usize>,
}

/// A rule, an atom of its head, and for each atom of its body an earlier entry or else a fact.
pub(crate) type SummaryEntry = (RuleNumber, usize, Vec<Option<usize>>);

/// It is only a claim until it has been checked.
pub(crate) struct BoundClaim<'c> {
    pub assertion: Assertion,
    pub k: Rank,
    pub support: Support<'c>,
}

pub(crate) enum Assertion {
    /// With whether it is only about some derivation.
    Bound(Variant, bool),
    /// Of a query, or of a predicate as its atomic query. A query has a rule in the setting, which
    /// puts its answers in this predicate.
    Depth(Cq, Predicate, Option<RuleId>),
}

pub(crate) enum Support<'c> {
    Heights,
    Implied(Variant),
    Cases(&'c [Node]),
    Summaries(&'c [SummaryEntry]),
    Union(Vec<Cq>),
}

pub(crate) enum Unproved {
    /// The first thing that fails, for a person.
    Flaw(String),
    Halted,
}

pub(super) type Checked<T = ()> = Result<T, Unproved>;

impl From<Halt> for Unproved {
    fn from(_: Halt) -> Self {
        Unproved::Halted
    }
}

pub(super) fn fail<T>(cause: impl Into<String>) -> Checked<T> {
    Err(Unproved::Flaw(cause.into()))
}
