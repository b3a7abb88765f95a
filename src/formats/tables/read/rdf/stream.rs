//! Reads RDF/XML, TriG or JSON-LD, from its start to its end.

use super::triple_rows::TripleRows;
use crate::formats::rdf::stream::TripleStream;
use crate::formats::tables::source::{KeySink, RowReader};
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::table::Table;

struct StreamReader<'s, S> {
    table: &'s Table,
    triples: S,
    /// Where the text starts, and where the last triple ended.
    start: u64,
    position: u64,
}

pub(super) fn open<'s>(
    table: &'s Table,
    triples: impl TripleStream + 's,
    start: u64,
) -> Box<dyn RowReader + 's> {
    Box::new(StreamReader {
        table,
        triples,
        start,
        position: start,
    })
}

impl<S: TripleStream> RowReader for StreamReader<'_, S> {
    fn position(&self) -> u64 {
        self.position
    }

    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String> {
        let mut rows = TripleRows::new(self.table);
        while self.position < until {
            let next = self.triples.next().map_err(|fault| {
                stretch.lines = fault.line - 1;
                fault.message
            });
            let Some(triple) = next? else {
                stretch.ended = true;
                stretch.warnings = self.triples.warnings();
                break;
            };
            stretch.lines = self.triples.line() - 1;
            rows.take(&triple, stretch, sink)?;
            self.position = self.start + self.triples.position();
        }
        // Its lines have been counted from the start of the file.
        stretch.lines = 0;
        Ok(())
    }
}
