//! What the processes of a cluster must agree on before they run together.

use std::fmt::{self, Debug, Display};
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
        /// Whether the atoms are brought to process 0.
        gathers_atoms: bool,
    },
    Search {
        questions: Digest,
        floor: Rank,
        target: Rank,
    },
}

impl JobKind {
    fn command(&self) -> &'static str {
        match self {
            JobKind::Chase { .. } => "chase",
            JobKind::Search { .. } => "check",
        }
    }

    fn compare(&self, theirs: &JobKind) -> Result<(), Difference> {
        match (self, theirs) {
            (
                JobKind::Chase {
                    tables,
                    gathers_atoms,
                },
                JobKind::Chase {
                    tables: their_tables,
                    gathers_atoms: they_gather_atoms,
                },
            ) => {
                same("tables", tables, their_tables)?;
                same("use of -o", gathers_atoms, they_gather_atoms)
            }
            (
                JobKind::Search {
                    questions,
                    floor,
                    target,
                },
                JobKind::Search {
                    questions: their_questions,
                    floor: their_floor,
                    target: their_target,
                },
            ) => {
                same("question", questions, their_questions)?;
                same("k", Raw((floor, target)), Raw((their_floor, their_target)))
            }
            _ => same("command", self.command(), theirs.command()),
        }
    }
}

/// A run, as one process was asked for it. Each sends its own to every peer in the handshake.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Description {
    pub version: String,
    /// As the file of hosts spells them.
    pub hosts: Vec<String>,
    /// In each process.
    pub workers: usize,
    pub task: JobKind,
    pub variant: Variant,
    pub max_rank: Option<Rank>,
    pub max_facts: Option<u64>,
    pub timeout: Option<Duration>,
    pub rules_and_facts: Digest,
}

impl Description {
    /// Finds the first part in which a peer's run is another.
    pub(super) fn compare(&self, theirs: &Description) -> Result<(), Difference> {
        self.compare_version(&theirs.version)?;
        same("hosts", self.hosts.join(" "), theirs.hosts.join(" "))?;
        same("number of workers (-w)", self.workers, theirs.workers)?;
        self.task.compare(&theirs.task)?;
        same("variant", self.variant, theirs.variant)?;
        same("--max-rank", Raw(self.max_rank), Raw(theirs.max_rank))?;
        same("--max-facts", Raw(self.max_facts), Raw(theirs.max_facts))?;
        same("--timeout", Raw(self.timeout), Raw(theirs.timeout))?;
        same(
            "rules and facts",
            self.rules_and_facts,
            theirs.rules_and_facts,
        )
    }

    pub(super) fn compare_version(&self, theirs: &str) -> Result<(), Difference> {
        same("version", self.version.as_str(), theirs)
    }
}

/// A part in which two descriptions differ. It is shown after the name of the peer.
pub(super) struct Difference {
    part: &'static str,
    here: String,
    there: String,
}

impl Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Difference { part, here, there } = self;
        write!(f, "differs in its {part}: {there} there, {here} here")
    }
}

fn same<T: PartialEq + Display>(part: &'static str, here: T, there: T) -> Result<(), Difference> {
    if here == there {
        return Ok(());
    }
    Err(Difference {
        part,
        here: here.to_string(),
        there: there.to_string(),
    })
}

/// Shows a value that has no `Display` as Rust spells it.
#[derive(PartialEq)]
struct Raw<T>(T);

impl<T: Debug> Display for Raw<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
