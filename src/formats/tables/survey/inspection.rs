//! One look at a table: what is known of it beforehand, and what there is to say about it.

use std::io;

use super::source::TableOpening;
use crate::error::Diagnostic;
use crate::formats::decode;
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

impl<'t> Inspection<'t> {
    pub fn open(
        table: &'t Table,
        arities: &'t [usize],
        header: Header,
    ) -> Result<Self, Diagnostic> {
        let opening = TableOpening::of(&table.path).map_err(|error| cannot_read(table, &error))?;
        Ok(Inspection {
            table,
            arities,
            header,
            opening,
            warnings: Vec::new(),
        })
    }

    pub fn error(&self, line: u64, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at_line(self.table.path.display(), line, message.into())
    }

    pub fn warn(&mut self, line: u64, message: impl Into<String>) {
        self.warnings.push(self.error(line, message));
    }
}

/// Points at the import, if there is one, as that is where the file's name was written.
pub(super) fn cannot_read(table: &Table, error: &io::Error) -> Diagnostic {
    let cause = decode::cannot_read(&table.path, error);
    match &table.imported_at {
        Some(site) => Diagnostic::at_line(&site.file, site.line, format!("cannot import {cause}")),
        None => cause,
    }
}
