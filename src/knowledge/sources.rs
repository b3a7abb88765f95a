//! The files that a knowledge base has read, and the tables that a chase will read.

use std::path::PathBuf;

use hashbrown::HashSet;

use super::origin::Included;
use crate::error::Diagnostic;
use crate::formats::tables::Table;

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
