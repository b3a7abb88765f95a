//! Reads the JSON of `check`, `bound` or `depth` as a list of what it asserts.

use std::fmt::Display;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::bounds::{Problem, Verdict};
use crate::depth::Depths;
use crate::error::Error;
use crate::logic::Variant;
use crate::verify::{Proof, Witness, require_version};

/// A stored answer. Nothing in it is trusted.
pub(crate) struct WholeAnswer {
    pub(super) inputs: Option<Vec<String>>,
    pub(super) entries: Vec<Entry>,
    pub is_of_depths: bool,
    pub(super) without_nulls: bool,
}

/// How much of an answer some JSON has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// Its figures cannot be checked, as it does not say which inputs they are for.
    Entry,
    Evidence,
}

/// What an answer says of one variant, predicate or query.
pub(super) struct Entry {
    pub about: About,
    pub lower: Lower,
    pub upper: Option<u64>,
    pub unbounded: bool,
    /// It says itself that `upper` is not certified.
    pub is_uncertified: bool,
    pub witness: Option<Witness>,
    pub proof: Option<Proof>,
}

pub(super) enum About {
    Chase(Problem),
    Predicate(String, usize),
    /// A name, and the text.
    Query(String, Option<String>),
}

#[derive(Clone, Copy)]
pub(super) enum Lower {
    /// A `lower`: this is the depth of the witness.
    Reached(u64),
    /// A `not-bounded` for this k.
    Above(u64),
    /// Any other verdict.
    Unsaid,
}

/// The fields of all three answers and of their entries. Those that assert no figure are left out.
#[derive(Deserialize)]
struct Written {
    version: Option<u64>,
    inputs: Option<Vec<String>>,
    bounds: Option<Vec<Written>>,
    depths: Option<Vec<Written>>,
    #[serde(default)]
    without_nulls: bool,
    /// Only `analyze` has it.
    classes: Option<IgnoredAny>,
    verdict: Option<Verdict>,
    k: Option<u64>,
    variant: Option<Variant>,
    #[serde(default)]
    exists: bool,
    predicate: Option<String>,
    arity: Option<usize>,
    query: Option<String>,
    statement: Option<String>,
    lower: Option<u64>,
    upper: Option<u64>,
    #[serde(default)]
    unbounded: bool,
    certified: Option<bool>,
    witness: Option<Witness>,
    proof: Option<Proof>,
}

impl WholeAnswer {
    /// What the JSON is meant as. It may still be damaged.
    pub fn extent_of(json: &str) -> Extent {
        #[derive(Deserialize)]
        struct Marks {
            verdict: Option<IgnoredAny>,
            bounds: Option<IgnoredAny>,
            depths: Option<IgnoredAny>,
            lower: Option<IgnoredAny>,
        }
        match serde_json::from_str::<Marks>(json) {
            Ok(marks) if marks.verdict.or(marks.bounds).or(marks.depths).is_some() => Extent::Whole,
            Ok(marks) if marks.lower.is_some() => Extent::Entry,
            _ => Extent::Evidence,
        }
    }

    pub fn from_json(json: &str) -> Result<WholeAnswer, Error> {
        let mut whole: Written = serde_json::from_str(json).map_err(no_answer)?;
        require_version("answer", whole.version.unwrap_or(1), Depths::VERSION)?;
        if whole.classes.is_some() {
            return Err(no_answer(
                "no certificate shows what `analyze` says of classes and of chases that end",
            ));
        }
        let without_nulls = whole.without_nulls;
        let inputs = whole.inputs.take();
        let is_of_depths = whole.depths.is_some();
        let written = match (whole.verdict, whole.bounds.take(), whole.depths.take()) {
            (Some(_), None, None) => vec![whole],
            (None, Some(entries), None) | (None, None, Some(entries)) => entries,
            _ => {
                return Err(no_answer(
                    "it needs just one of `verdict`, `bounds` and `depths`",
                ));
            }
        };
        let entries = written.into_iter().zip(1..);
        let entries = entries.map(|(entry, number)| entry.read(number, is_of_depths));
        Ok(WholeAnswer {
            inputs,
            entries: entries.collect::<Result<_, _>>()?,
            is_of_depths,
            without_nulls,
        })
    }
}

impl Written {
    fn read(self, number: usize, is_depth: bool) -> Result<Entry, Error> {
        let needs = |fields: &str| no_answer(format!("entry {number} needs {fields}"));
        let exists = self.exists;
        let about = match (self.variant, self.predicate.zip(self.arity), self.query) {
            (Some(variant), None, None) if !is_depth => About::Chase(Problem { variant, exists }),
            (None, Some((name, arity)), None) if is_depth => About::Predicate(name, arity),
            (None, None, Some(name)) if is_depth => About::Query(name, self.statement),
            _ if is_depth => return Err(needs("either `predicate` and `arity`, or `query`")),
            _ => return Err(needs("a `variant`, and no other subject")),
        };
        let (lower, upper) = match (self.verdict, self.k, self.lower, self.upper) {
            (None, _, Some(lower), upper) => (Lower::Reached(lower), upper),
            (Some(Verdict::Bounded), Some(k), None, None) => (Lower::Unsaid, Some(k)),
            (Some(Verdict::NotBounded), Some(k), None, None) => (Lower::Above(k), None),
            (Some(Verdict::Unknown), Some(_), None, None) => (Lower::Unsaid, None),
            _ => return Err(needs("either `verdict` and `k`, or `lower` and `upper`")),
        };
        if let Some(witness) = &self.witness {
            require_version("witness", witness.version.into(), Witness::VERSION)?;
        }
        if let Some(proof) = &self.proof {
            require_version("proof", proof.version.into(), Proof::VERSION)?;
        }
        Ok(Entry {
            about,
            lower,
            upper,
            unbounded: self.unbounded,
            is_uncertified: self.certified == Some(false),
            witness: self.witness,
            proof: self.proof,
        })
    }
}

fn no_answer(cause: impl Display) -> Error {
    Error::Usage(format!(
        "this is not an answer of check, bound or depth: {cause}"
    ))
}
