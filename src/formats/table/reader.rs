//! Reads a stretch of a table's rows, as the keys of their terms.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek};

use serde::{Deserialize, Serialize};

use super::import::{Import, Text};
use super::layout::EMPTY_ROW;
use super::record::{self, Cell, Content, Split};
use super::{Layout, triples};
use crate::error::Diagnostic;
use crate::formats::decode::{self, LEGACY, MIXED};
use crate::formats::remark::{Remark, Remarks};
use crate::formats::{spelling, term_limit};

const BLOCK: usize = 256 << 10;

/// What one call of [`Reader::read`] met. Lines count from 0 at its start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub start: u64,
    pub end: u64,
    pub ended: bool,
    pub rows: usize,
    lines: u64,
    remarks: Remarks,
    /// The first lines with text beyond ASCII, in UTF-8 and otherwise.
    utf8: Option<u64>,
    legacy: Option<u64>,
    /// The first row of empty cells that was left out.
    empty_row: Option<u64>,
    fault: Option<(u64, String)>,
}

impl Stretch {
    pub fn failed(start: u64, error: &io::Error) -> Stretch {
        Stretch {
            start,
            fault: Some((0, error.to_string())),
            ..Stretch::default()
        }
    }

    /// Notes something about the current row.
    pub(super) fn note(&mut self, remark: Remark) {
        self.remarks.note(remark, self.lines);
    }

    /// The text of the cell in this column of the current row. Its encoding is noted.
    pub(super) fn decode<'b>(&mut self, bytes: &'b [u8], column: usize) -> Cow<'b, str> {
        let Ok(text) = str::from_utf8(bytes) else {
            self.legacy.get_or_insert(self.lines);
            return decode::windows_1252(bytes);
        };
        if !text.is_ascii() {
            self.utf8.get_or_insert(self.lines);
        }
        // Files that were joined end to end have a byte-order mark at each seam.
        if column == 0 {
            text.trim_start_matches('\u{feff}')
        } else {
            text
        }
        .into()
    }
}

/// Follows the stretches of one table in order, to place their faults.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    lines: u64,
    remarks: Remarks,
    utf8: bool,
    legacy: Option<u64>,
    warned_of_empty_row: bool,
}

impl Tally {
    pub fn add(
        &mut self,
        layout: &Layout,
        stretch: &Stretch,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let first = layout.line + self.lines;
        let at = |line: u64, message: &str| {
            Diagnostic::at_line(layout.table.path.display(), line, message)
        };
        if let Some((line, message)) = &stretch.fault {
            return Err(at(first + line, message));
        }
        if let (None, Some(line)) = (self.legacy, stretch.legacy) {
            self.legacy = Some(first + line);
            warnings.push(at(first + line, LEGACY));
        }
        if let (false, Some(line)) = (self.warned_of_empty_row, stretch.empty_row) {
            self.warned_of_empty_row = true;
            warnings.push(at(first + line, EMPTY_ROW));
        }
        self.utf8 |= stretch.utf8.is_some();
        self.lines += stretch.lines;
        self.remarks.append(&stretch.remarks, first);
        // Only now are the counts the same however the table was divided.
        if stretch.ended {
            warnings.extend(
                self.remarks
                    .messages()
                    .map(|(line, message)| at(line, &message)),
            );
        }
        self.legacy
            .filter(|_| self.utf8)
            .map_or(Ok(()), |line| Err(at(line, MIXED)))
    }
}

pub(crate) struct Reader<'l> {
    layout: &'l Layout,
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    /// The offset of the buffer in the text, and of the next record in the buffer.
    offset: u64,
    at: usize,
    last: bool,
    ascii: bool,
}

impl<'l> Reader<'l> {
    /// Opens a table at its first row.
    pub fn open(layout: &'l Layout) -> io::Result<Self> {
        let (mut source, _) = decode::open(File::open(&layout.table.path)?)?;
        io::copy(&mut source.by_ref().take(layout.start), &mut io::sink())?;
        Ok(Self::new(layout, source, layout.start))
    }

    /// Opens a plain file at the first line that starts at `offset` or later. That starts a row
    /// unless it lies in a quoted cell, which the caller sees from where the stretch before ends.
    pub fn open_at(layout: &'l Layout, offset: u64) -> io::Result<Self> {
        if offset <= layout.start {
            return Self::open(layout);
        }
        let mut file = File::open(&layout.table.path)?;
        file.seek(io::SeekFrom::Start(offset - 1))?;
        let mut reader = Self::new(layout, Box::new(file), offset - 1);
        loop {
            reader.refill()?;
            match memchr::memchr2(b'\n', b'\r', &reader.buffer).map(|at| (at, &reader.buffer[at..]))
            {
                Some((at, [b'\r'])) if !reader.last => reader.at = at,
                Some((at, ending)) => {
                    reader.at = at + 1 + usize::from(ending.starts_with(b"\r\n"));
                    return Ok(reader);
                }
                None => reader.at = reader.buffer.len(),
            }
            if reader.last {
                return Ok(reader);
            }
        }
    }

    fn new(layout: &'l Layout, source: Box<dyn Read>, offset: u64) -> Self {
        Reader {
            layout,
            source,
            buffer: Vec::new(),
            offset,
            at: 0,
            last: false,
            ascii: true,
        }
    }

    pub fn position(&self) -> u64 {
        self.offset + self.at as u64
    }

    fn refill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.at);
        (self.offset, self.at) = (self.position(), 0);
        if record::is_too_long(self.buffer.len()) {
            return Err(io::Error::other(record::ROW_TOO_LONG));
        }
        let wanted = BLOCK.max(self.buffer.len());
        self.buffer.reserve(wanted);
        self.last = self
            .source
            .by_ref()
            .take(wanted as u64)
            .read_to_end(&mut self.buffer)?
            < wanted;
        self.ascii = self.buffer.is_ascii();
        Ok(())
    }

    /// Reads the rows that start before `until`, and gives `sink` each term's key in turn.
    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        let mut stretch = Stretch {
            start: self.position(),
            ..Stretch::default()
        };
        if let Err(message) = self.read_rows(until, &mut stretch, sink) {
            stretch.fault = Some((stretch.lines, message));
        }
        Stretch {
            end: self.position(),
            ..stretch
        }
    }

    fn read_rows(
        &mut self,
        until: u64,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        let mut cells = Vec::new();
        let mut scratch = Vec::new();
        let mut import = self
            .layout
            .table
            .is_imported()
            .then(|| Import::new(self.layout));
        let nulls = &self.layout.nulls;
        while self.position() < until {
            if self.last && self.at == self.buffer.len() {
                stretch.ended = true;
                break;
            }
            let split = match self.layout.delimiter {
                Some(delimiter) => {
                    record::split(&self.buffer, self.at, self.last, delimiter, &mut cells)
                }
                None => record::line(&self.buffer, self.at, self.last, &mut cells),
            };
            match split {
                Split::Wrong(message) => return Err(message.to_owned()),
                Split::Partial => self.refill().map_err(|error| error.to_string())?,
                Split::Record { next, lines } => {
                    let mut is_too_long = false;
                    let sink = &mut |key: &[u8]| {
                        is_too_long |= !term_limit::admits(key);
                        sink(&nulls.rename(key));
                    };
                    if let Some(import) = &mut import {
                        self.imported(import, &cells, stretch, sink)?;
                    } else if self.layout.delimiter.is_none() {
                        stretch.rows += usize::from(triples::read_line(
                            &self.buffer[cells[0].start..cells[0].end],
                            sink,
                        )?);
                    } else if self.layout.is_row(Content::of(&cells), cells.len()) {
                        self.row(&cells, &mut scratch, stretch, sink)?;
                        stretch.rows += 1;
                    } else if Content::of(&cells) != Content::Nothing {
                        stretch.empty_row.get_or_insert(stretch.lines);
                    }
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

    fn imported(
        &self,
        import: &mut Import,
        cells: &[Cell],
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) -> Result<(), String> {
        let outcome = match self.layout.delimiter {
            Some(delimiter) => import.row(
                Text {
                    bytes: &self.buffer,
                    delimiter,
                },
                cells,
                stretch,
            ),
            None => import.triple(&self.buffer[cells[0].start..cells[0].end])?,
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
        let Layout {
            cells: wanted,
            padded,
            arity,
            line,
            ..
        } = self.layout;
        if cells.len() != *wanted
            && (cells.len() != *padded || !cells[*wanted..].iter().all(Cell::is_empty))
        {
            let plural = if cells.len() == 1 { "" } else { "s" };
            return Err(format!(
                "this row has {} cell{plural}, but the row on line {line} has {wanted}",
                cells.len()
            ));
        }
        // The row of a nullary atom has a cell, but no term.
        for (column, cell) in cells[..*arity].iter().enumerate() {
            let bytes = cell.text(&self.buffer, scratch);
            if (self.ascii || bytes.is_ascii()) && spelling::is_plain_cell(bytes) {
                sink(bytes);
            } else {
                sink(spelling::key_of_cell(&stretch.decode(bytes, column)).as_bytes());
            }
        }
        Ok(())
    }
}
