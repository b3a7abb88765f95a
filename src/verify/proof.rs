//! Proofs of unboundedness as users see and store them.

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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proof {
    /// Of the format: [`Proof::VERSION`].
    pub version: u32,
    /// The chase that has no bound.
    pub variant: Variant,
    /// Why the rounds get ever deeper.
    pub test: ProofTest,
    /// What a round needs from those before it. The first round has it as facts.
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

    /// Reads a proof, a file of proofs, or the JSON of `check`, `bound` or `analyze`. It is an
    /// error if that holds none.
    pub fn all_from_json(json: &str) -> Result<Vec<Proof>, Error> {
        let mut value = version::parse("proof", json)?;
        let mut found = Vec::new();
        if let Some(Value::Array(proofs)) = value.get_mut("proofs") {
            found.append(proofs);
            version::check("proof", Self::VERSION, &value)?;
        } else if let Some(Value::Array(bounds)) = value.get_mut("bounds") {
            found.extend(bounds.iter_mut().filter_map(take_proof));
        } else if value.get("verdict").is_some() {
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
}

fn take_proof(answer: &mut Value) -> Option<Value> {
    answer.get_mut("proof").map(Value::take)
}
