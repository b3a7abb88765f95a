//! Reads RDF/XML, from its start to its end.

use std::io::{self, BufReader, Read};

use super::triple_rows::TripleRows;
use crate::formats::rdf::rdfxml::RdfXml;
use crate::formats::tables::source::{KeySink, ReadStart, RowReader};
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::table::Table;
use crate::formats::tables::window::TextFile;

struct RdfXmlReader<'s> {
    table: &'s Table,
    triples: RdfXml<BufReader<Box<dyn Read>>>,
    /// Where the XML starts, and where the last triple ended.
    start: u64,
    position: u64,
}

pub(super) fn open<'s>(
    table: &'s Table,
    file: &TextFile,
    _: ReadStart,
) -> io::Result<Box<dyn RowReader + 's>> {
    let start = file.start.offset;
    Ok(Box::new(RdfXmlReader {
        table,
        triples: RdfXml::new(BufReader::new(file.text_from(start)?), &table.base()),
        start,
        position: start,
    }))
}

impl RowReader for RdfXmlReader<'_> {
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
