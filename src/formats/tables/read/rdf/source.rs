//! Tells the syntax of an RDF file.

use std::io;

use super::{ntriples, rdfxml, turtle};
use crate::error::Diagnostic;
use crate::formats::rdf::document::Document;
use crate::formats::tables::source::{Extent, ReadStart, RowReader, RowSource, SourceContent};
use crate::formats::tables::survey::TableOpening;
use crate::formats::tables::table::{Table, TableFormat};
use crate::formats::tables::window::TextFile;

struct RdfSource {
    table: Table,
    file: TextFile,
    open: OpenSyntax,
}

type OpenSyntax =
    for<'s> fn(&'s Table, &TextFile, ReadStart) -> io::Result<Box<dyn RowReader + 's>>;

pub(crate) fn source(table: &Table) -> Result<Box<dyn RowSource>, Diagnostic> {
    let TableOpening { mut file, text } = TableOpening::of(table)?;
    let open: OpenSyntax = if table.format == TableFormat::NTriples {
        ntriples::open
    } else {
        match Document::of(&String::from_utf8_lossy(&text)) {
            Some(Document::Turtle) | None => turtle::open,
            Some(Document::RdfXml) => {
                // XML can only be read from its start.
                file.size = None;
                rdfxml::open
            }
            Some(other) => {
                let message =
                    format!("this is {other}; RDF is read from Turtle, N-Triples or RDF/XML");
                return Err(Diagnostic::in_file(table.path.display(), message));
            }
        }
    };
    let table = table.clone();
    Ok(Box::new(RdfSource { table, file, open }))
}

impl RowSource for RdfSource {
    fn arity(&self) -> usize {
        3 - self.table.skipped_columns().min(3)
    }

    fn extent(&self) -> Extent {
        self.file.extent()
    }

    fn content(&self) -> SourceContent<'_> {
        SourceContent::File(&self.file.snapshot)
    }

    fn open(&self, start: ReadStart) -> io::Result<Box<dyn RowReader + '_>> {
        (self.open)(&self.table, &self.file, start)
    }
}
