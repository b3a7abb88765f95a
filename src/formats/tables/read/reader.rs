//! Reads a stretch of a table's rows, as the keys of their terms, in whichever syntax it has.

use std::io;

use super::lines::LineReader;
use super::rdf::{RdfXmlReader, TurtleReader};
use super::row_reader::RowReader;
use super::stretch::{Stretch, Tally};
use crate::formats::tables::survey::{Layout, RdfSyntax};

/// Where a reader is to start.
#[derive(Clone, Copy)]
pub(crate) enum ReadStart<'t> {
    /// Where the table starts, or the stretches in the tally end.
    Exactly(u64, &'t Tally),
    /// At what looks like the first row from this offset on. The caller sees from where the
    /// stretch before ends whether it is one.
    Near(u64, &'t Tally),
}

/// Each [`Self::read`] goes on where the last one ended.
pub(crate) struct TableReader<'l>(ReaderKind<'l>);

enum ReaderKind<'l> {
    Lines(LineReader<'l>),
    Rows(RowReader<'l>),
    Turtle(Box<TurtleReader<'l>>),
    RdfXml(Box<RdfXmlReader<'l>>),
}

impl<'l> TableReader<'l> {
    pub fn open(layout: &'l Layout, start: ReadStart) -> io::Result<Self> {
        let kind = match (layout.rdf, start) {
            (None, ReadStart::Exactly(offset, _) | ReadStart::Near(offset, _)) => {
                match &layout.table.rows {
                    Some(rows) => ReaderKind::Rows(RowReader::open(rows, &layout.nulls, offset)),
                    None => ReaderKind::Lines(LineReader::open(layout, offset)?),
                }
            }
            (Some(RdfSyntax::Turtle), ReadStart::Exactly(offset, tally)) => {
                ReaderKind::Turtle(TurtleReader::open(layout, offset, tally)?.into())
            }
            (Some(RdfSyntax::Turtle), ReadStart::Near(offset, tally)) => {
                ReaderKind::Turtle(TurtleReader::open_near(layout, offset, tally)?.into())
            }
            (Some(RdfSyntax::RdfXml), _) => ReaderKind::RdfXml(RdfXmlReader::open(layout)?.into()),
        };
        Ok(TableReader(kind))
    }

    /// Reads the rows that start before about `until`, and gives `sink` each term's key in turn.
    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        match &mut self.0 {
            ReaderKind::Lines(reader) => reader.read(until, sink),
            ReaderKind::Rows(reader) => reader.read(until, sink),
            ReaderKind::Turtle(reader) => reader.read(until, sink),
            ReaderKind::RdfXml(reader) => reader.read(until, sink),
        }
    }
}
