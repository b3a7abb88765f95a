//! What a rewriting reports.

use serde::{Deserialize, Serialize};

use crate::error::Diagnostic;
use crate::limits::StopReason;

/// The result of [`rewrite`](crate::rewrite).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rewritings {
    /// In the order of the files.
    pub rewritings: Vec<Rewriting>,
    /// The predicates that hold data, if [`Options::inputs`](crate::Options::inputs) named them. The
    /// rewritings are for such data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inputs: Option<Vec<String>>,
    /// What to know before trusting the answers, such as tables that nothing reads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
    /// All of them as one file: of SQL if that was asked for, and else of DLGP with prefixes.
    #[serde(skip)]
    pub text: String,
}

/// The rewriting of one query or constraint.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rewriting {
    /// Its label, or `q` or `c` and its number.
    pub query: String,
    /// It gives all certain answers. If not, it still gives no others.
    pub complete: bool,
    /// It is Datalog with recursion, as no finite union was found.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub recursive: bool,
    /// How many statements [`Self::ucq`] has.
    pub size: usize,
    /// The most rewriting steps that lead to one of them. For a union that was found from the
    /// inputs up, the ranks that this took.
    pub steps: u32,
    /// The minimal union, in DLGP without prefixes. Empty if it was not asked for. For a rewriting
    /// into Datalog, its rules and then its queries.
    pub ucq: Vec<String>,
    /// One statement, with its comments.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sql: Option<String>,
    /// Why it is not complete.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The numbers of the rules that kept it going.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blame: Vec<usize>,
    /// The limit at which it was stopped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
}
