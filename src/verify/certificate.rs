//! Certificates as users see and store them. `docs/reference/certificate-format.md` is the format.

use serde::{Deserialize, Serialize};

use super::version;
use crate::error::Error;
use crate::evidence::{Ground, Node, SummaryEntry};
use crate::logic::{Rank, Variant};

/// A proof of upper bounds, which [`verify_certificate`](crate::verify_certificate) checks without
/// the search that found them. [`Options::certify`](crate::Options::certify) asks for one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Certificate {
    /// Of the format: [`Certificate::VERSION`].
    pub version: u32,
    /// The predicates that held data when it was made, if the question named them. A check does
    /// not take them from here.
    #[serde(default)]
    pub inputs: Option<Vec<String>>,
    /// One for each upper bound that is certified.
    pub claims: Vec<Claim>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) lemmas: Vec<Claim>,
    pub(crate) rules: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) heights: Vec<Option<Rank>>,
}

/// One upper bound of a [`Certificate`]. It has a variant, a predicate or a query.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Claim {
    /// The chase that is k-bounded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant: Option<Variant>,
    /// That is claimed only of some derivation on each factbase.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub exists: bool,
    /// Or the predicate whose depth is at most k, spelled as in a [`Fact`](crate::Fact).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub predicate: Option<String>,
    /// Its arity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub arity: Option<usize>,
    /// Or the name of such a query or constraint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// That in DLGP. It finds the query again if its name changes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement: Option<String>,
    /// The bound.
    pub k: u64,
    /// A smaller bound, which is the one that is proved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: Option<u64>,
    /// What it rests on.
    pub ground: Ground,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) from: Option<Variant>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) cases: Vec<Node>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) summaries: Vec<SummaryEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) union: Vec<Member>,
}

/// A query of a union.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Member {
    pub answer: Vec<MemberTerm>,
    pub atoms: Vec<MemberAtom>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MemberAtom {
    pub predicate: String,
    pub terms: Vec<MemberTerm>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum MemberTerm {
    Variable(u64),
    Constant(String),
}

impl Certificate {
    /// The format that this release writes. It reads all earlier ones.
    pub const VERSION: u32 = 1;

    /// It is an error if this is no certificate, or one of a later format.
    pub fn from_json(json: &str) -> Result<Certificate, Error> {
        version::read_large("certificate", Self::VERSION, json)
    }
}

impl Claim {
    /// It has no subject and no data yet.
    pub(crate) fn new(k: u64, ground: Ground) -> Claim {
        Claim {
            variant: None,
            exists: false,
            predicate: None,
            arity: None,
            query: None,
            statement: None,
            k,
            at: None,
            ground,
            from: None,
            cases: Vec::new(),
            summaries: Vec::new(),
            union: Vec::new(),
        }
    }
}
