//! One look at a table: what is known of it beforehand, and what there is to say about it.

use super::opening::TableOpening;
use crate::error::Diagnostic;
use crate::formats::tables::table::Table;

/// Whether the user said that the table has a header.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Header {
    Stated,
    Unstated,
}

pub(super) struct Inspection<'t> {
    pub table: &'t Table,
    /// The numbers of cells that the import, the file's name or the rules expect. May be empty.
    pub arities: &'t [usize],
    pub header: Header,
    pub opening: TableOpening,
    pub warnings: Vec<Diagnostic>,
}

impl Inspection<'_> {
    pub fn error(&self, line: u64, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at_line(self.table.path.display(), line, message.into())
    }

    pub fn warn(&mut self, line: u64, message: impl Into<String>) {
        self.warnings.push(self.error(line, message));
    }
}
