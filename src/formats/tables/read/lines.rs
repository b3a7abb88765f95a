//! Reads a stretch of a table whose rows are lines: CSV, TSV or N-Triples.

use std::io;

use super::import::{Import, ImportedRecord, Text};
use super::stretch::Stretch;
use super::window::Window;
use crate::formats::rdf::ntriples;
use crate::formats::tables::record;
use crate::formats::tables::record::{Cell, RecordContent, SplitRecord};
use crate::formats::tables::survey::Layout;
use crate::formats::terms::{spelling, term_limit};
use crate::wording::count;

pub(super) struct LineReader<'l> {
    layout: &'l Layout,
    window: Window,
    /// If the whole window is, no cell need be checked.
    is_ascii: bool,
}

/// What is kept from row to row, so that none allocates.
struct Workspace<'l> {
    cells: Vec<Cell>,
    scratch: Vec<u8>,
    import: Option<Import<'l>>,
}

impl<'l> LineReader<'l> {
    /// At the first line that starts at `offset` or later. That starts a row unless it lies in a
    /// quoted cell.
    pub fn open(layout: &'l Layout, offset: u64) -> io::Result<Self> {
        let window = Window::open(layout, offset)?;
        Ok(LineReader {
            layout,
            is_ascii: window.buffer.is_ascii(),
            window,
        })
    }

    fn refill(&mut self) -> io::Result<()> {
        self.window.refill()?;
        self.is_ascii = self.window.buffer.is_ascii();
        Ok(())
    }

    /// Reads the rows that start before `until`, and gives `sink` each term's key in turn.
    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        let mut stretch = Stretch::starting_at(self.window.position());
        if let Err(message) = self.read_records(until, &mut stretch, sink) {
            stretch.fail(message);
        }
        stretch.end = self.window.position();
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
        while self.window.position() < until {
            if self.window.is_at_end() {
                stretch.ended = true;
                break;
            }
            match self.split(&mut workspace.cells) {
                SplitRecord::Wrong(message) => return Err(message.to_owned()),
                SplitRecord::Partial => self.refill().map_err(|error| error.to_string())?,
                SplitRecord::Record { next, lines } => {
                    let mut is_too_long = false;
                    self.record(&mut workspace, stretch, &mut |key: &[u8]| {
                        is_too_long |= !term_limit::admits(key);
                        sink(&layout.nulls.rename(key));
                    })?;
                    if is_too_long {
                        return Err(term_limit::TOO_LONG.to_owned());
                    }
                    self.window.at = next;
                    stretch.lines += lines;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn split(&self, cells: &mut Vec<Cell>) -> SplitRecord {
        let Window {
            buffer, at, rest, ..
        } = &self.window;
        match self.layout.delimiter {
            Some(delimiter) => record::split(buffer, *at, *rest, delimiter, cells),
            None => record::line(buffer, *at, *rest, cells),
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
            if let Some(triple) = ntriples::read_line(cells[0].raw(&self.window.buffer))? {
                for key in triple.keys() {
                    sink(key.as_bytes());
                }
                stretch.rows += 1;
            }
            return Ok(());
        }
        let content = RecordContent::of(cells);
        if self.layout.is_row(content, cells.len()) {
            self.row(cells, &mut workspace.scratch, stretch, sink)?;
            stretch.rows += 1;
            self.note_if_stray(cells, stretch);
        } else if content != RecordContent::Nothing {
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
        let bytes = &self.window.buffer;
        let outcome = match self.layout.delimiter {
            Some(delimiter) => import.row(Text { bytes, delimiter }, cells, stretch),
            None => match ntriples::read_line(cells[0].raw(bytes))? {
                Some(triple) => import.triple(triple.keys()),
                None => ImportedRecord::Blank,
            },
        };
        if matches!(outcome, ImportedRecord::Row) && self.layout.delimiter.is_some() {
            self.note_if_stray(cells, stretch);
        }
        import.finish(outcome, stretch, sink);
        Ok(())
    }

    /// The survey has looked at the first row.
    #[inline]
    fn note_if_stray(&self, cells: &[Cell], stretch: &mut Stretch) {
        if let Some(remark) = self.layout.stray_rows.remark(cells, &self.window.buffer)
            && self.window.position() > self.layout.start
        {
            stretch.note(remark);
        }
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
            let bytes = cell.text(&self.window.buffer, scratch);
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
        let found = count(found, "cell");
        format!("this row has {found}, but the row on line {line} has {cells}")
    }
}
