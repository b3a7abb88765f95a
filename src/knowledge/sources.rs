//! The files that a knowledge base has read, and the tables that a chase will read.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use crate::error::Diagnostic;
use crate::formats::tables::{Table, TableFormat};

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    pub tables: Vec<Table>,
    /// Whether every table has a header.
    pub header: bool,
    /// Data folders of a scenario that has several, until one is chosen.
    pub undecided_data: Option<Diagnostic>,
    /// The rule files and ontologies.
    pub files: Vec<PathBuf>,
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

    pub(super) fn table_named(&self, name: &str) -> Option<&Table> {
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
