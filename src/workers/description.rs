//! What the processes of a cluster must agree on before they run together.

use std::fmt::{self, Display};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::envelope::encode;
use crate::logic::{Rank, Variant};

/// A short stand-in for a large value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Digest(u64);

impl Digest {
    pub fn of(value: &impl Serialize) -> Digest {
        let mut hasher = Xxh3::new();
        encode(value, &mut hasher).expect("a hasher takes any bytes");
        Digest(hasher.digest())
    }
}

impl Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "digest {:016x}", self.0)
    }
}

/// The command, with what only it depends on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum JobKind {
    Chase {
        tables: Digest,
        selection: Digest,
        /// Whether the atoms are spelled, and whether each process then keeps a share.
        gathers_atoms: bool,
        in_shares: bool,
    },
    Watch {
        tables: Digest,
    },
    Search {
        questions: Digest,
        inputs: Digest,
        floor: Rank,
        target: Rank,
    },
}

/// What a message calls a part of a description, and its value. Different values are spelled differently.
type NamedPart = (&'static str, String);

impl JobKind {
    /// The command comes first, as the other parts depend on it.
    fn parts(&self) -> Vec<NamedPart> {
        match self {
            JobKind::Chase {
                tables,
                selection,
                gathers_atoms,
                in_shares,
            } => vec![
                ("command", "chase".to_owned()),
                ("tables", tables.to_string()),
                ("use of --only and --derived-only", selection.to_string()),
                ("use of -o", use_of(*gathers_atoms)),
                ("use of --shares", use_of(*in_shares)),
            ],
            JobKind::Watch { tables } => vec![
                ("command", "watch".to_owned()),
                ("tables", tables.to_string()),
            ],
            JobKind::Search {
                questions,
                inputs,
                floor,
                target,
            } => vec![
                ("command", "check".to_owned()),
                ("question", questions.to_string()),
                ("inputs", inputs.to_string()),
                ("k", format!("({floor}, {target})")),
            ],
        }
    }
}

/// A run, as one process was asked for it. Each sends its own to every peer in the handshake.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Description {
    pub version: String,
    /// Their addresses may differ from one file of hosts to another, as through a tunnel.
    pub processes: usize,
    /// In each process.
    pub workers: usize,
    pub task: JobKind,
    pub variant: Variant,
    pub until_answered: bool,
    pub max_rank: Option<Rank>,
    pub max_facts: Option<u64>,
    pub timeout: Option<Duration>,
    pub rules_and_facts: Digest,
}

impl Description {
    /// Finds the first part in which a peer's run is another.
    pub(super) fn compare(&self, theirs: &Description) -> Result<(), Difference> {
        self.compare_version(&theirs.version)?;
        for ((part, here), (_, there)) in self.parts().into_iter().zip(theirs.parts()) {
            same(part, &here, &there)?;
        }
        Ok(())
    }

    pub(super) fn compare_version(&self, theirs: &str) -> Result<(), Difference> {
        same("version", &self.version, theirs)
    }

    fn parts(&self) -> Vec<NamedPart> {
        let mut parts = vec![
            ("number of hosts", self.processes.to_string()),
            ("number of workers (-w)", self.workers.to_string()),
        ];
        let last_rank = if self.until_answered {
            "last rank, by --until-answered or --max-rank"
        } else {
            "--max-rank"
        };
        parts.extend(self.task.parts());
        parts.extend([
            ("variant", self.variant.to_string()),
            ("use of --until-answered", use_of(self.until_answered)),
            ("--max-facts", limit(self.max_facts)),
            ("--timeout", limit(self.timeout)),
            // Before the rank, which `--until-answered` works out from them.
            ("rules and facts", self.rules_and_facts.to_string()),
            (last_rank, limit(self.max_rank)),
        ]);
        parts
    }
}

fn use_of(is_given: bool) -> String {
    if is_given { "given" } else { "not given" }.to_owned()
}

fn limit(value: Option<impl fmt::Debug>) -> String {
    value.map_or_else(|| "no limit".to_owned(), |value| format!("{value:?}"))
}

/// A part in which two descriptions differ, in the words that follow the name of the peer.
pub(super) struct Difference(pub String);

fn same(part: &str, here: &str, there: &str) -> Result<(), Difference> {
    if here == there {
        return Ok(());
    }
    let words = format!("differs in its {part}: {there} there, {here} here");
    Err(Difference(words))
}
