//! Reads Turtle.

use std::io;

use super::triple_rows::TripleRows;
use crate::formats::rdf::triple::Triple;
use crate::formats::rdf::turtle::{self, Declarations, Grammar, Turtle};
use crate::formats::tables::record::Rest;
use crate::formats::tables::source::{KeySink, ReadStart, RowReader};
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::table::{Table, TableFormat};
use crate::formats::tables::window::{TextFile, Window};

/// How far the end of a statement is looked for.
const MAX_OVERRUN: u64 = 1 << 20;

/// A stretch ends with the first line from its limit on that ends a statement with a final dot.
/// So the reader of the next can guess where that is, and guesses that the prefixes stay.
struct TurtleReader<'s> {
    table: &'s Table,
    window: Window,
    turtle: Turtle,
    /// The encoded declarations where the last stretch ended. `None` at the start of the file.
    declared: Option<Vec<u8>>,
}

pub(super) fn open<'s>(
    table: &'s Table,
    file: &TextFile,
    start: ReadStart,
) -> io::Result<Box<dyn RowReader + 's>> {
    let mut window = Window::open(file, start.position)?;
    if !start.is_exact {
        while window.position() < start.position + MAX_OVERRUN
            && let Some(piece) = next_piece(&mut window)?
            && !has_final_dot(piece)
        {}
    }
    let declarations = match start.declared {
        Some(encoded) => bincode::deserialize(encoded).map_err(io::Error::other)?,
        None => Declarations::with_base(table.base()),
    };
    // An import has named its format.
    let grammar = match table.format {
        TableFormat::Graph => Grammar::of_file(&table.path),
        _ => Grammar::Turtle,
    };
    Ok(Box::new(TurtleReader {
        table,
        turtle: Turtle::new(declarations, window.position()).held_to(grammar),
        window,
        declared: start.declared.map(<[u8]>::to_vec),
    }))
}

impl RowReader for TurtleReader<'_> {
    fn position(&self) -> u64 {
        self.window.position()
    }

    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String> {
        // A fault counts only if it was found with the right declarations, so it needs them too.
        stretch.assumed = self.declared.take();
        self.read_lines(until, stretch, sink)?;
        stretch.ends_in_statement = !self.turtle.is_between_statements();
        let encoded = bincode::serialize(self.turtle.declarations());
        self.declared = Some(encoded.map_err(|error| error.to_string())?);
        stretch.declared = self.declared.clone();
        Ok(())
    }
}

impl TurtleReader<'_> {
    fn read_lines(
        &mut self,
        until: u64,
        stretch: &mut Stretch,
        sink: KeySink,
    ) -> Result<(), String> {
        let mut rows = TripleRows::new(self.table);
        while self.window.position() < until.saturating_add(MAX_OVERRUN) {
            let is_past_limit = self.window.position() >= until;
            let piece = next_piece(&mut self.window).map_err(|error| error.to_string())?;
            let Some(piece) = piece else {
                stretch.ended = true;
                return self.turtle.finish().map_err(|fault| fault.message);
            };
            let read = self.turtle.read(piece, &mut |triple: &Triple| {
                rows.take(triple, stretch, sink)
            });
            read.map_err(|fault| fault.message)?;
            stretch.lines += u64::from(turtle::ends_line(piece));
            if is_past_limit && has_final_dot(piece) && self.turtle.is_between_statements() {
                break;
            }
        }
        Ok(())
    }
}

/// Moves past the next piece, and returns it.
#[inline]
fn next_piece(window: &mut Window) -> io::Result<Option<&[u8]>> {
    let length = loop {
        let ahead = &window.buffer[window.at..];
        match turtle::first_piece(ahead) {
            Some(piece) => break piece.len(),
            None if window.rest == Rest::Nothing => break ahead.len(),
            None => window.refill()?,
        }
    };
    window.at += length;
    Ok((length > 0).then(|| &window.buffer[window.at - length..window.at]))
}

fn has_final_dot(piece: &[u8]) -> bool {
    turtle::ends_line(piece) && piece.trim_ascii_end().ends_with(b".")
}
