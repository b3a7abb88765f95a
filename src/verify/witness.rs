//! Witnesses as users see and store them.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::version;
use crate::error::Error;
use crate::formats::terms::Fact;
use crate::knowledge::{KnowledgeBase, Step};
use crate::logic::{Rank, Variant};

/// A factbase on which a chase reaches a depth, and the triggers that lead there. One with an
/// [`answer`](Self::answer) says more: that this answer first follows in round `depth`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Witness {
    /// Of the format: [`Witness::VERSION`].
    pub version: u32,
    /// The chase that it is about.
    pub variant: Variant,
    /// The rank that is reached.
    pub depth: Rank,
    /// The factbase.
    pub facts: Vec<Fact>,
    /// In order. Without steps or an answer, the chase of the facts at `depth` has no homomorphism
    /// into the rank before, so that no chase of any variant finishes sooner.
    #[serde(default)]
    pub steps: Vec<Step>,
    /// The predicate that has the answer, spelled as in a [`Fact`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub predicate: Option<String>,
    /// Or the name of the query or constraint that has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// That query in DLGP. It finds the query again if its name changes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement: Option<String>,
    /// Its terms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub answer: Option<Vec<String>>,
    /// The predicates that hold data, if the question named them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inputs: Option<Vec<String>>,
    /// The rules of the steps in DLGP, by their numbers. This finds them again if those change.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub rules: BTreeMap<usize, String>,
}

impl Witness {
    /// The format that this release writes. It reads all earlier ones.
    pub const VERSION: u32 = 1;

    /// Reads a witness, or the JSON of a check that holds one.
    pub fn from_json(json: &str) -> Result<Witness, Error> {
        Witness::from_value(version::parse("witness", json)?)
    }

    /// Like [`Self::from_json`], and also reads all witnesses in the JSON of `bound`, `analyze` or
    /// `depth`. It is an error if that holds none.
    pub fn all_from_json(json: &str) -> Result<Vec<Witness>, Error> {
        let mut value = version::parse("witness", json)?;
        let mut holders = version::take_entries(&mut value).unwrap_or_else(|| vec![value]);
        holders.retain(|holder| holder.get("witness") != Some(&Value::Null));
        if holders.is_empty() {
            return Err(Error::Usage("this holds no witness".to_owned()));
        }
        holders.into_iter().map(Witness::from_value).collect()
    }

    fn from_value(mut value: Value) -> Result<Witness, Error> {
        if let Some(inner) = value.get_mut("witness") {
            value = inner.take();
        }
        version::read("witness", Self::VERSION, value)
    }

    /// An atom of rank `depth`: one that the last such step is the first to output.
    pub fn deepest(&self, kb: &KnowledgeBase) -> Option<Fact> {
        let last = self
            .steps
            .iter()
            .rposition(|step| step.rank == self.depth)?;
        let earlier: HashSet<Fact> = self.steps[..last]
            .iter()
            .filter_map(|step| step.atoms(kb))
            .flat_map(|(_, output)| output)
            .collect();
        let (_, output) = self.steps[last].atoms(kb)?;
        output
            .into_iter()
            .find(|atom| !earlier.contains(atom) && !self.facts.contains(atom))
    }
}
