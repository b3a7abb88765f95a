//! Proofs of unboundedness as users see and store them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::version;
use crate::error::Error;
use crate::evidence::Fold;
use crate::formats::terms::Fact;
use crate::knowledge::{Step, as_object};
use crate::logic::Variant;

/// A loop of triggers that can be repeated on fresh terms, each round deeper, and the test which
/// shows that. [`verify_proof`](crate::verify_proof) checks it.
///
/// Apart from the constants of the rules, its terms are only names. Those in [`Proof::next`] come
/// from the round before, and all others are new in each round.
///
/// One with a [`suffix`](Self::suffix) says more: that a predicate or a query has no depth.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proof {
    /// Of the format: [`Proof::VERSION`].
    pub version: u32,
    /// The chase that has no bound.
    pub variant: Variant,
    /// Why the rounds get ever deeper.
    pub test: ProofTest,
    /// What a round needs from those before it. Without a stem, the first round has it as facts.
    pub seed: Vec<Fact>,
    /// What each round adds to the factbase.
    pub facts: Vec<Fact>,
    /// The triggers of one round, with ranks that count from its seed and its facts.
    pub steps: Vec<Step>,
    /// Each term of the seed, with the one that takes its place in the next round.
    #[serde(with = "as_object")]
    pub next: Vec<(String, String)>,
    /// For a lasso: atoms that lead from one of the seed to its copy, each produced from the last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub chain: Vec<Fact>,
    /// For the tests that fold the rounds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fold: Option<Fold>,
    /// How the first round gets its seed, if the inputs cannot hold that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stem: Option<ProofStem>,
    /// How the last round leads to an answer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suffix: Option<ProofSuffix>,
    /// The predicate that has the answer, spelled as in a [`Fact`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub predicate: Option<String>,
    /// Or the name of the query or constraint that has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// That query in DLGP. It finds the query again if its name changes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement: Option<String>,
    /// The predicates that hold data, if the question named them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inputs: Option<Vec<String>>,
    /// The rules of all steps in DLGP, by their numbers. This finds them again if those change.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub rules: BTreeMap<usize, String>,
}

/// What comes before the rounds of a [`Proof`]. Its terms are its own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProofStem {
    /// The first facts of the factbase.
    pub facts: Vec<Fact>,
    /// Triggers that derive the first seed from those.
    pub steps: Vec<Step>,
    /// Each term of [`Proof::next`], with the one that takes its place in the first round.
    #[serde(with = "as_object")]
    pub next: Vec<(String, String)>,
}

/// What comes after the rounds of a [`Proof`]. It starts from the seed, as one more round would.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProofSuffix {
    /// The last facts of the factbase.
    pub facts: Vec<Fact>,
    /// Triggers that derive the answer from the seed and those.
    pub steps: Vec<Step>,
    /// The terms of the answer.
    pub answer: Vec<String>,
}

/// A reason why the rounds of a [`Proof`] get ever deeper.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProofTest {
    /// One after the other, they are a derivation. For `o`, `so` and `r`.
    Lasso,
    /// Each makes a null that is built on an earlier one. For `o`, `so`, `bf-o` and `bf-so`.
    Nesting,
    /// Likewise, and breadth-first no step is blocked if it goes first in its rank. Also for `r`
    /// and `bf-r`.
    Timed,
    /// Likewise, and no step is blocked in any order.
    Unblocked,
    /// What the last rounds derive needs the facts of nearly all. For every variant.
    Pumping,
}

impl Proof {
    /// The format that this release writes. It reads all earlier ones.
    pub const VERSION: u32 = 1;

    /// Reads a proof, a file of proofs, or the JSON of `check`, `bound`, `analyze` or `depth`. It is
    /// an error if that holds none.
    pub fn all_from_json(json: &str) -> Result<Vec<Proof>, Error> {
        let mut value = version::parse("proof", json)?;
        let mut found = Vec::new();
        if let Some(Value::Array(proofs)) = value.get_mut("proofs") {
            found.append(proofs);
            version::check("proof", Self::VERSION, &value)?;
        } else if let Some(mut entries) = version::take_entries(&mut value) {
            found.extend(entries.iter_mut().filter_map(take_proof));
        } else if value.get("verdict").or(value.get("lower")).is_some() {
            found.extend(take_proof(&mut value));
        } else {
            found.push(value);
        }
        if found.is_empty() {
            return Err(Error::Usage("this holds no proof".to_owned()));
        }
        let read = |value| version::read("proof", Self::VERSION, value);
        found.into_iter().map(read).collect()
    }

    /// The atoms that are the seed of the next round.
    pub fn next_seed(&self) -> Vec<Fact> {
        let next_of = |term: &String| {
            let pair = self.next.iter().find(|(parameter, _)| parameter == term);
            pair.map_or(term, |(_, next)| next).clone()
        };
        let copy = |atom: &Fact| Fact::new(atom.predicate(), atom.terms().iter().map(next_of));
        self.seed.iter().map(copy).collect()
    }

    /// Those of the stem, of a round and of the suffix.
    pub(super) fn all_steps(&mut self) -> impl Iterator<Item = &mut Step> {
        let of_stem = self.stem.iter_mut().flat_map(|stem| &mut stem.steps);
        let of_suffix = self.suffix.iter_mut().flat_map(|suffix| &mut suffix.steps);
        of_stem.chain(&mut self.steps).chain(of_suffix)
    }
}

fn take_proof(answer: &mut Value) -> Option<Value> {
    answer.get_mut("proof").map(Value::take)
}
