//! Reads a stretch of a Turtle or an RDF/XML file.

use std::io::{self, BufReader, Read};

use super::stretch::{Stretch, Tally};
use super::triple_rows::TripleRows;
use super::window::Window;
use crate::formats::decode;
use crate::formats::rdf::rdfxml::RdfXml;
use crate::formats::rdf::triple::Triple;
use crate::formats::rdf::turtle::{Declarations, Grammar, Turtle};
use crate::formats::rdf::{turtle, xml};
use crate::formats::tables::record::Rest;
use crate::formats::tables::survey::Layout;
use crate::formats::tables::table::TableFormat;

/// How far the end of a statement is looked for.
const MAX_OVERRUN: u64 = 1 << 20;

/// A stretch ends with the first line from its limit on that ends a statement with a final dot.
/// So the reader of the next can guess where that is, and guesses that the prefixes stay.
pub(super) struct TurtleReader<'l> {
    layout: &'l Layout,
    window: Window,
    turtle: Turtle,
    /// Where the last stretch ended. `None` at the start of the file.
    declarations: Option<Declarations>,
}

impl<'l> TurtleReader<'l> {
    /// Between two statements.
    pub fn open(layout: &'l Layout, offset: u64, tally: &Tally) -> io::Result<Self> {
        Ok(Self::new(layout, Window::open(layout, offset)?, tally))
    }

    pub fn open_near(layout: &'l Layout, offset: u64, tally: &Tally) -> io::Result<Self> {
        let mut window = Window::open(layout, offset)?;
        while window.position() < offset + MAX_OVERRUN
            && let Some(piece) = next_piece(&mut window)?
            && !has_final_dot(piece)
        {}
        Ok(Self::new(layout, window, tally))
    }

    fn new(layout: &'l Layout, window: Window, tally: &Tally) -> Self {
        let declarations = tally.declarations.clone();
        let at_start = || Declarations::with_base(layout.table.base());
        let in_force = declarations.clone().unwrap_or_else(at_start);
        // An import has named its format.
        let grammar = match layout.table.format {
            TableFormat::Graph => Grammar::of_file(&layout.table.path),
            _ => Grammar::Turtle,
        };
        TurtleReader {
            layout,
            turtle: Turtle::new(in_force, window.position()).held_to(grammar),
            window,
            declarations,
        }
    }

    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        let mut stretch = Stretch::starting_at(self.window.position());
        if let Err(message) = self.read_lines(until, &mut stretch, sink) {
            stretch.fail(message);
        }
        stretch.end = self.window.position();
        stretch.ends_in_statement = !self.turtle.is_between_statements();
        stretch.assumed = self
            .declarations
            .replace(self.turtle.declarations().clone());
        stretch.declared = self.declarations.clone();
        stretch
    }

    fn read_lines(
        &mut self,
        until: u64,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        let mut rows = TripleRows::new(self.layout);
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

/// XML can only be read from its start.
pub(super) struct RdfXmlReader<'l> {
    layout: &'l Layout,
    triples: RdfXml<BufReader<Box<dyn Read>>>,
    /// Where the last stretch ended.
    position: u64,
}

impl<'l> RdfXmlReader<'l> {
    pub fn open(layout: &'l Layout) -> io::Result<Self> {
        let source = decode::open_from(layout.open(0)?, layout.start)?;
        Ok(RdfXmlReader {
            layout,
            triples: RdfXml::new(BufReader::new(source), &layout.table.base()),
            position: layout.start,
        })
    }

    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        let mut stretch = Stretch::starting_at(self.position);
        if let Err(fault) = self.read_triples(until, &mut stretch, sink) {
            stretch.lines = fault.line - 1;
            stretch.fail(fault.message);
        }
        // Its lines have been counted from the start of the file.
        stretch.lines = 0;
        stretch.end = self.position;
        stretch
    }

    fn read_triples(
        &mut self,
        until: u64,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), xml::XmlFault> {
        let mut rows = TripleRows::new(self.layout);
        while self.position < until {
            let Some(triple) = self.triples.next()? else {
                stretch.ended = true;
                break;
            };
            let line = self.triples.line();
            stretch.lines = line - 1;
            let taken = rows.take(&triple, stretch, sink);
            taken.map_err(|message| xml::XmlFault { line, message })?;
            self.position = self.layout.start + self.triples.position();
        }
        Ok(())
    }
}
