//! What can go wrong, and where.

use std::cmp::Reverse;
use std::fmt;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::limits::StopReason;

/// Why a call gave no result. A chase or a search that reaches a limit still gives one.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// An input file is missing, malformed or ambiguous.
    #[error("{0}")]
    Input(Box<Diagnostic>),
    /// The options ask for something that cannot be done.
    #[error("{0}")]
    Usage(String),
    /// The run failed: a full disk, a lost peer.
    #[error("{0}")]
    Failed(String),
    /// A limit was reached, or the run cancelled, before there was anything to report.
    #[error("{0}")]
    Stopped(StopReason),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error::Input(Box::new(diagnostic))
    }
}

/// A message about a place in the input: an error, a warning or a skipped statement.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file, as it was named.
    pub file: String,
    /// The line, from 1, unless the message is about the whole file.
    pub line: Option<u64>,
    /// The column in characters, from 1.
    pub column: Option<u64>,
    /// The cause.
    pub message: String,
    /// The line's text, with a marker under the column.
    pub excerpt: Option<String>,
    /// For an axiom that is left out, what kind of thing it is, such as `functional property`.
    // Only the list of skipped statements has it, and that is not sent between processes.
    #[serde(skip)]
    pub kind: Option<&'static str>,
}

impl Diagnostic {
    /// About a file as a whole.
    #[doc(hidden)]
    pub fn in_file(file: impl fmt::Display, message: impl fmt::Display) -> Self {
        Diagnostic {
            file: file.to_string(),
            line: None,
            column: None,
            message: message.to_string(),
            excerpt: None,
            kind: None,
        }
    }

    pub(crate) fn at_line(file: impl fmt::Display, line: u64, message: impl fmt::Display) -> Self {
        Diagnostic {
            line: Some(line),
            ..Self::in_file(file, message)
        }
    }

    /// For an ontology, or a table of triples.
    #[cfg(not(feature = "owl"))]
    pub(crate) fn needs_owl(file: impl fmt::Display) -> Self {
        let message = "this build of kbound reads no OWL or RDF; turn on its Cargo feature `owl`";
        Self::in_file(file, message)
    }

    /// For a file in the format of that Cargo feature.
    #[cfg(not(all(feature = "parquet", feature = "sqlite", feature = "sparql")))]
    pub(crate) fn needs_feature(file: impl fmt::Display, feature: &str) -> Self {
        let message = format!(
            "this build of kbound lacks this format; turn on its Cargo feature `{feature}`"
        );
        Self::in_file(file, message)
    }

    pub(crate) fn of_kind(self, kind: &'static str) -> Self {
        let kind = Some(kind);
        Diagnostic { kind, ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        for number in self.line.iter().chain(&self.column) {
            write!(f, ":{number}")?;
        }
        write!(f, ": {}", self.message)?;
        if let Some(excerpt) = &self.excerpt {
            write!(f, "\n{excerpt}")?;
        }
        Ok(())
    }
}

/// The kind of a skipped statement that stands for a whole ontology.
pub(crate) const MISSING_IMPORT: &str = "missing import";
/// The kind of what the RL profile leaves out.
pub(crate) const INVENTION: &str = "invented individual (some), outside OWL 2 RL";

/// The skipped statements of one kind.
pub(crate) struct SkippedKind<'d> {
    /// `None` for the statements of rule files.
    pub kind: Option<&'static str>,
    pub notes: Vec<&'d Diagnostic>,
}

impl<'d> SkippedKind<'d> {
    /// The most frequent comes first.
    pub fn all(skipped: &'d [Diagnostic]) -> Vec<Self> {
        let mut kinds = IndexMap::<_, Vec<_>>::new();
        for note in skipped {
            kinds.entry(note.kind).or_default().push(note);
        }
        kinds.sort_by_cached_key(|_, notes| Reverse(notes.len()));
        let group = |(kind, notes)| SkippedKind { kind, notes };
        kinds.into_iter().map(group).collect()
    }

    /// The first few, but every missing import.
    pub fn examples(&self, most: usize) -> &[&'d Diagnostic] {
        match self.kind {
            Some(MISSING_IMPORT) => &self.notes,
            _ => &self.notes[..most.min(self.notes.len())],
        }
    }
}

impl Diagnostic {
    /// Counts the axioms among these by their [`kind`](Self::kind), as lines of text. Each kind has
    /// its first axiom for an example, and every missing import is named.
    pub fn by_kind(skipped: &[Diagnostic]) -> String {
        let mut text = String::new();
        for group in SkippedKind::all(skipped) {
            let Some(kind) = group.kind else { continue };
            text += &format!("{:6}  {kind}\n", group.notes.len());
            for axiom in group.examples(1) {
                let line = axiom.line.unwrap_or_default();
                let example = axiom.axiom().unwrap_or(&axiom.message);
                text += &format!("          {}:{line}: {example}\n", axiom.file);
            }
        }
        text
    }

    /// The message of a skipped axiom without its kind, if it starts with that.
    pub(crate) fn axiom(&self) -> Option<&str> {
        let rest = self.message.strip_prefix(self.kind?)?;
        Some(rest.trim_start_matches([':', ',', ' ']))
    }
}

impl Error {
    /// Evidence goes deeper than a bound that was proved. Neither is then reported.
    pub(crate) fn contradiction(subject: &str, bound: u32) -> Error {
        Error::Failed(format!(
            "for {subject}, both the bound {bound} and evidence against it were found, so there is no answer; \
             this is a fault in kbound, and worth a report with these rules"
        ))
    }
}
