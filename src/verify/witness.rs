//! Witnesses as users see and store them.

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::version;
use crate::error::Error;
use crate::formats::terms::Fact;
use crate::knowledge::{KnowledgeBase, Step};
use crate::logic::{Rank, Variant};

/// A factbase on which a chase reaches a depth, and the triggers that lead there.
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
    /// In order. Without steps, the chase of the facts at `depth` has no homomorphism into the
    /// rank before, so that no chase of any variant finishes sooner.
    #[serde(default)]
    pub steps: Vec<Step>,
}

impl Witness {
    /// The format that this release writes. It reads all earlier ones.
    pub const VERSION: u32 = 1;

    /// Reads a witness, or the JSON of a check that holds one.
    pub fn from_json(json: &str) -> Result<Witness, Error> {
        let mut value = version::parse("witness", json)?;
        if let Some(inner) = value.get_mut("witness") {
            value = inner.take();
        }
        version::read("witness", Self::VERSION, value)
    }

    /// Like [`Self::from_json`], and also reads all witnesses in the JSON of `bound` or `analyze`.
    /// It is an error if that holds none.
    pub fn all_from_json(json: &str) -> Result<Vec<Witness>, Error> {
        let value = version::parse("witness", json)?;
        let is_one = value.get("version").or(value.get("witness")).is_some();
        let mut found: Vec<&Value> = match value["bounds"].as_array() {
            Some(bounds) if !is_one => bounds.iter().map(|bound| &bound["witness"]).collect(),
            _ if value.get("witness") == Some(&Value::Null) => Vec::new(),
            _ => return Ok(vec![Witness::from_json(json)?]),
        };
        found.retain(|witness| !witness.is_null());
        if found.is_empty() {
            return Err(Error::Usage("this holds no witness".to_owned()));
        }
        let read = |witness: &Value| Witness::from_json(&witness.to_string());
        found.into_iter().map(read).collect()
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
