//! Reads a stretch of a table's rows, as the keys of their terms.

use std::fs::File;
use std::io::{self, Read, Seek};

use super::import::{Import, Text};
use super::layout::Layout;
use super::record::{self, Cell, Content, Rest, Split};
use super::stretch::Stretch;
use crate::formats::decode;
use crate::formats::rdf::ntriples::{self, Line};
use crate::formats::terms::{spelling, term_limit};

const BLOCK: usize = 256 << 10;

/// Opened anywhere in a table. Each [`Self::read`] goes on where the last one ended.
pub(crate) struct Reader<'l> {
    layout: &'l Layout,
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    /// Where the buffer starts in the text.
    offset: u64,
    /// Where the next record starts in the buffer.
    at: usize,
    rest: Rest,
    /// If the whole buffer is, no cell need be checked.
    is_ascii: bool,
}

/// What is kept from row to row, so that none allocates.
struct Workspace<'l> {
    cells: Vec<Cell>,
    scratch: Vec<u8>,
    import: Option<Import<'l>>,
}

impl<'l> Reader<'l> {
    /// Opens a table at its first row.
    pub fn open(layout: &'l Layout) -> io::Result<Self> {
        let source = decode::open_from(&layout.table.path, layout.start)?;
        Ok(Self::new(layout, source, layout.start))
    }

    /// Opens a plain file at the first line that starts at `offset` or later. That starts a row
    /// unless it lies in a quoted cell, which the caller sees from where the stretch before ends.
    pub fn open_at(layout: &'l Layout, offset: u64) -> io::Result<Self> {
        if offset <= layout.start {
            return Self::open(layout);
        }
        // The byte before may be the line break.
        let before = offset - 1;
        let mut file = File::open(&layout.table.path)?;
        file.seek(io::SeekFrom::Start(before))?;
        let mut reader = Self::new(layout, Box::new(file), before);
        reader.skip_line()?;
        Ok(reader)
    }

    fn new(layout: &'l Layout, source: Box<dyn Read>, offset: u64) -> Self {
        Reader {
            layout,
            source,
            buffer: Vec::new(),
            offset,
            at: 0,
            rest: Rest::Unread,
            is_ascii: true,
        }
    }

    pub fn position(&self) -> u64 {
        self.offset + self.at as u64
    }

    fn skip_line(&mut self) -> io::Result<()> {
        while self.rest == Rest::Unread {
            self.refill()?;
            self.at = memchr::memchr2(b'\n', b'\r', &self.buffer).unwrap_or(self.buffer.len());
            if let Some(length) = record::line_break(&self.buffer[self.at..], self.rest) {
                self.at += length;
                break;
            }
        }
        Ok(())
    }

    fn refill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.at);
        self.offset = self.position();
        self.at = 0;
        if record::is_too_long(self.buffer.len()) {
            return Err(io::Error::other(record::ROW_TOO_LONG));
        }
        self.rest = record::read_more(&mut self.source, &mut self.buffer, BLOCK)?;
        self.is_ascii = self.buffer.is_ascii();
        Ok(())
    }

    /// Reads the rows that start before `until`, and gives `sink` each term's key in turn.
    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        let mut stretch = Stretch::starting_at(self.position());
        if let Err(message) = self.read_records(until, &mut stretch, sink) {
            stretch.fail(message);
        }
        stretch.end = self.position();
        stretch
    }

    fn read_records(
        &mut self,
        until: u64,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        let layout = self.layout;
        let mut workspace = Workspace {
            cells: Vec::new(),
            scratch: Vec::new(),
            import: layout.table.is_imported().then(|| Import::new(layout)),
        };
        while self.position() < until {
            if self.rest == Rest::Nothing && self.at == self.buffer.len() {
                stretch.ended = true;
                break;
            }
            match self.split(&mut workspace.cells) {
                Split::Wrong(message) => return Err(message.to_owned()),
                Split::Partial => self.refill().map_err(|error| error.to_string())?,
                Split::Record { next, lines } => {
                    let mut is_too_long = false;
                    self.record(&mut workspace, stretch, &mut |key: &[u8]| {
                        is_too_long |= !term_limit::admits(key);
                        sink(&layout.nulls.rename(key));
                    })?;
                    if is_too_long {
                        return Err(term_limit::TOO_LONG.to_owned());
                    }
                    self.at = next;
                    stretch.lines += lines;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn split(&self, cells: &mut Vec<Cell>) -> Split {
        match self.layout.delimiter {
            Some(delimiter) => record::split(&self.buffer, self.at, self.rest, delimiter, cells),
            None => record::line(&self.buffer, self.at, self.rest, cells),
        }
    }

    /// Takes the record that was just split.
    #[inline]
    fn record(
        &self,
        workspace: &mut Workspace,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        let cells = &workspace.cells;
        if let Some(import) = &mut workspace.import {
            return self.imported_record(import, cells, stretch, sink);
        }
        if self.layout.delimiter.is_none() {
            if ntriples::read_line(cells[0].raw(&self.buffer), sink)? == Line::Triple {
                stretch.rows += 1;
            }
            return Ok(());
        }
        let content = Content::of(cells);
        if self.layout.is_row(content, cells.len()) {
            self.row(cells, &mut workspace.scratch, stretch, sink)?;
            stretch.rows += 1;
        } else if content != Content::Nothing {
            stretch.note_empty_row();
        }
        Ok(())
    }

    fn imported_record(
        &self,
        import: &mut Import,
        cells: &[Cell],
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        let bytes = &self.buffer;
        let outcome = match self.layout.delimiter {
            Some(delimiter) => import.row(Text { bytes, delimiter }, cells, stretch),
            None => import.triple(cells[0].raw(bytes))?,
        };
        import.finish(outcome, stretch, sink);
        Ok(())
    }

    #[inline]
    fn row(
        &self,
        cells: &[Cell],
        scratch: &mut Vec<u8>,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        if !self.layout.has_width_of(cells) {
            return Err(self.wrong_width(cells.len()));
        }
        // The row of a nullary atom has a cell, but no term.
        for (column, cell) in cells[..self.layout.arity].iter().enumerate() {
            let bytes = cell.text(&self.buffer, scratch);
            if (self.is_ascii || bytes.is_ascii()) && spelling::is_plain_cell(bytes) {
                sink(bytes);
            } else {
                let text = stretch.decode(bytes, column);
                sink(spelling::key_of_cell(&text).as_bytes());
            }
        }
        Ok(())
    }

    fn wrong_width(&self, found: usize) -> String {
        let Layout { cells, line, .. } = self.layout;
        let plural = if found == 1 { "" } else { "s" };
        format!("this row has {found} cell{plural}, but the row on line {line} has {cells}")
    }
}
