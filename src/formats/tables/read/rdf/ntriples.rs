//! Reads N-Triples as a table of three columns, and N-Quads as such a table or as a graph.

use std::io;

use super::triple_rows::{self, TripleRows};
use crate::formats::rdf::ntriples;
use crate::formats::tables::read::held_row::HeldRow;
use crate::formats::tables::record;
use crate::formats::tables::source::{KeySink, ReadStart, RowReader};
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::table::{Table, TableFormat};
use crate::formats::tables::window::{TextFile, Window};
use crate::formats::terms::term_limit::{self, MAX_SPELLING, TOO_LONG};

struct NTriplesReader<'s> {
    table: &'s Table,
    window: Window,
}

pub(super) fn open<'s>(
    table: &'s Table,
    file: &TextFile,
    start: ReadStart,
) -> io::Result<Box<dyn RowReader + 's>> {
    let window = Window::open(file, start.position)?;
    Ok(Box::new(NTriplesReader { table, window }))
}

impl RowReader for NTriplesReader<'_> {
    fn position(&self) -> u64 {
        self.window.position()
    }

    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String> {
        let window = &mut self.window;
        let mut held = HeldRow::default();
        let mut atoms = TripleRows::new(self.table);
        while window.position() < until {
            if window.is_at_end() {
                stretch.ended = true;
                break;
            }
            let ahead = &window.buffer[window.at..];
            let length = memchr::memchr2(b'\n', b'\r', ahead).unwrap_or(ahead.len());
            if length > MAX_SPELLING {
                return Err(TOO_LONG.to_owned());
            }
            let Some(line_break) = record::line_break(&ahead[length..], window.rest) else {
                window.refill().map_err(|error| error.to_string())?;
                continue;
            };
            let triple = match self.table.format {
                TableFormat::NTriples => ntriples::read_line(&ahead[..length])?,
                _ => ntriples::read_quad(&ahead[..length], &mut stretch.graphs)?,
            };
            match (triple, self.table.format) {
                (Some(triple), TableFormat::Graph) => atoms.take(&triple, stretch, sink)?,
                (Some(triple), _) => take(self.table, triple.keys(), &mut held, stretch, sink)?,
                (None, _) => {}
            }
            window.at += length + line_break;
            stretch.lines += 1;
        }
        Ok(())
    }
}

#[inline]
fn take(
    table: &Table,
    keys: [&str; 3],
    held: &mut HeldRow,
    stretch: &mut Stretch,
    sink: KeySink,
) -> Result<(), String> {
    let mut is_too_long = false;
    let mut sink = |key: &[u8]| {
        is_too_long |= !term_limit::admits(key);
        sink(key);
    };
    if table.is_imported() {
        let outcome = triple_rows::imported(keys, &table.columns, held);
        held.finish(outcome, stretch, &mut sink);
    } else {
        for key in keys {
            sink(key.as_bytes());
        }
        stretch.rows += 1;
    }
    if is_too_long {
        return Err(TOO_LONG.to_owned());
    }
    Ok(())
}
