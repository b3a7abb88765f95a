//! What the processes of a cluster must agree on before they run together.

use std::fmt::Display;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::logic::{Rank, Variant};

/// A short stand-in for a large value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Digest(u64);

impl Digest {
    pub fn of(value: &impl Serialize) -> Digest {
        let mut hasher = Xxh3::new();
        bincode::serialize_into(&mut hasher, value).expect("a hasher takes any bytes");
        Digest(hasher.digest())
    }
}

impl Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "digest {:016x}", self.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Task {
    Chase {
        tables: Digest,
        /// Whether the atoms are brought to process 0.
        gathers_atoms: bool,
    },
    Search {
        questions: Digest,
        floor: Rank,
        target: Rank,
    },
}

/// A run, as one process was asked for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Description {
    pub task: Task,
    pub variant: Variant,
    pub max_rank: Option<Rank>,
    pub max_facts: Option<u64>,
    pub timeout: Option<Duration>,
    pub rules_and_facts: Digest,
}

impl Description {
    /// Each part with the name by which a difference is reported.
    pub(super) fn parts(&self) -> Vec<(String, String)> {
        let mut parts = match &self.task {
            Task::Chase {
                tables,
                gathers_atoms,
            } => vec![
                ("command", "chase".to_owned()),
                ("tables", tables.to_string()),
                ("use of -o", gathers_atoms.to_string()),
            ],
            Task::Search {
                questions,
                floor,
                target,
            } => vec![
                ("command", "check".to_owned()),
                ("question", questions.to_string()),
                ("k", format!("({floor}, {target})")),
            ],
        };
        parts.extend([
            ("variant", self.variant.to_string()),
            ("--max-rank", format!("{:?}", self.max_rank)),
            ("--max-facts", format!("{:?}", self.max_facts)),
            ("--timeout", format!("{:?}", self.timeout)),
            ("rules and facts", self.rules_and_facts.to_string()),
        ]);
        parts
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }
}
