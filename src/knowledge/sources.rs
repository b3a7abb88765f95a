//! The files that a knowledge base has read, and the tables that a chase will read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::error::Diagnostic;
#[cfg(feature = "owl")]
use crate::formats::rdf::jsonld::Contexts;
use crate::formats::tables::{Counterparts, CsvReading, Table, TableFormat};
use crate::formats::terms::Company;
use crate::logic::Position;

pub(crate) type CounterpartsByPosition = HashMap<Position, Counterparts>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    pub tables: Vec<Table>,
    /// Whether every table has a header.
    pub header: bool,
    pub csv: CsvReading,
    /// Only in the copy that a run with a plain table takes.
    pub counterparts: Option<Arc<CounterpartsByPosition>>,
    /// Data folders of a scenario that has several, until one is chosen.
    pub undecided_data: Option<Diagnostic>,
    /// The rule files and ontologies.
    pub files: Vec<PathBuf>,
    /// The XML catalogs that the user has named, in the order in which they are asked.
    pub catalogs: Vec<PathBuf>,
    /// The files of JSON-LD contexts.
    pub contexts: IndexSet<PathBuf>,
    pub included: HashSet<Included>,
    /// Those of skipped imports, and catalogs. No output may replace them either.
    pub unread_files: Vec<PathBuf>,
}

/// A rule file that another includes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Included {
    pub canonical: PathBuf,
    /// The one that it inherits.
    pub base: Option<String>,
}

impl Sources {
    /// For a message about the input as a whole.
    pub fn first_file(&self) -> std::path::Display<'_> {
        let first = self.files.first().map(PathBuf::as_path);
        first.unwrap_or(Path::new("<input>")).display()
    }

    /// With what has been said of all tables.
    pub(super) fn as_told(&self, table: &Table) -> Table {
        let mut table = table.clone();
        table.header |= self.header && !table.is_in_share;
        if table.is_own_csv() {
            table.csv = self.csv.clone();
        }
        table.catalogs.clone_from(&self.catalogs);
        table
    }

    #[cfg(feature = "owl")]
    pub(super) fn note_contexts(&mut self, contexts: Option<&Contexts>) {
        if let Some(contexts) = contexts {
            self.contexts.extend(contexts.files());
            self.unread_files.extend(contexts.asked_catalogs());
        }
    }

    /// Whether a survey could find a plain table. A pipe may hold Parquet.
    pub fn may_have_plain_tables(&self) -> bool {
        let may_be_typed = |table: &Table| table.format.is_typed() || table.pipe.is_some();
        self.csv.is_plain || self.tables.iter().any(may_be_typed)
    }

    pub fn company(&self) -> Company {
        match self.counterparts {
            Some(_) => Company::PlainTables,
            None => Company::TermsOnly,
        }
    }

    pub fn table_named(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.name == name)
    }

    pub(super) fn table_names(&self) -> HashSet<&str> {
        self.tables.iter().map(|table| &*table.name).collect()
    }

    pub fn first_graph(&self) -> Option<&Table> {
        self.tables
            .iter()
            .find(|table| table.format == TableFormat::Graph)
    }

    /// Whether an include has read this file as it would be read on its own.
    pub(super) fn has_included(&self, path: &Path) -> bool {
        let base = None;
        let is_known = |canonical| self.included.contains(&Included { canonical, base });
        !self.included.is_empty() && path.canonicalize().is_ok_and(is_known)
    }
}
