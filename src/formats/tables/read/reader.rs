//! Reads a stretch of a table's rows, as the keys of their terms, in whichever syntax it has.

use std::io;

use super::lines::LineReader;
use super::rdf::{RdfXmlReader, TurtleReader};
use super::row_reader::RowReader;
use super::stretch::{Stretch, Tally};
use crate::formats::tables::survey::{Layout, RdfSyntax};

/// Where a reader is to start.
#[derive(Clone, Copy)]
pub(crate) enum Start<'t> {
    /// Where the table starts, or the stretches in the tally end.
    Exactly(u64, &'t Tally),
    /// At what looks like the first row from this offset on. The caller sees from where the
    /// stretch before ends whether it is one.
    Near(u64, &'t Tally),
}

/// Each [`Self::read`] goes on where the last one ended.
pub(crate) struct Reader<'l>(Kind<'l>);

enum Kind<'l> {
    Lines(LineReader<'l>),
    Rows(RowReader<'l>),
    Turtle(Box<TurtleReader<'l>>),
    RdfXml(Box<RdfXmlReader<'l>>),
}

impl<'l> Reader<'l> {
    pub fn open(layout: &'l Layout, start: Start) -> io::Result<Self> {
        let kind = match (layout.rdf, start) {
            (None, Start::Exactly(offset, _) | Start::Near(offset, _)) => {
                match &layout.table.rows {
                    Some(rows) => Kind::Rows(RowReader::open(rows, &layout.nulls, offset)),
                    None => Kind::Lines(LineReader::open(layout, offset)?),
                }
            }
            (Some(RdfSyntax::Turtle), Start::Exactly(offset, tally)) => {
                Kind::Turtle(TurtleReader::open(layout, offset, tally)?.into())
            }
            (Some(RdfSyntax::Turtle), Start::Near(offset, tally)) => {
                Kind::Turtle(TurtleReader::open_near(layout, offset, tally)?.into())
            }
            (Some(RdfSyntax::RdfXml), _) => Kind::RdfXml(RdfXmlReader::open(layout)?.into()),
        };
        Ok(Reader(kind))
    }

    /// Reads the rows that start before about `until`, and gives `sink` each term's key in turn.
    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        match &mut self.0 {
            Kind::Lines(reader) => reader.read(until, sink),
            Kind::Rows(reader) => reader.read(until, sink),
            Kind::Turtle(reader) => reader.read(until, sink),
            Kind::RdfXml(reader) => reader.read(until, sink),
        }
    }
}
