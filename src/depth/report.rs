//! What [`depth`](crate::depth()) is asked, and what it answers.

use serde::{Deserialize, Serialize};

use crate::bounds::ViolatedConstraint;
use crate::limits::StopReason;
use crate::logic::Rank;
use crate::verify::{Proof, Witness};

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

/// The answer of [`depth`](crate::depth()).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Depths {
    /// The predicates that hold data, if the question named them.
    pub inputs: Option<Vec<String>>,
    /// The predicates first, then the queries and constraints.
    pub depths: Vec<Depth>,
    /// The limit that left some depth open, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<StopReason>,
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
    /// It depends on negation, a comparison, an equality or a built-in, so nothing is known.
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
}

impl Depth {
    /// The depth, if it is finite and known.
    pub fn exact(&self) -> Option<Rank> {
        self.upper.filter(|&upper| upper == self.lower)
    }
}
