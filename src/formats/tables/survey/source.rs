//! Opens a table to look at its start, and hands out its records whole, however long they are.

use std::io::{self, Read};
use std::path::Path;

use crate::formats::decode;
use crate::formats::decode::{BYTE_ORDER_MARK, Offsets};
use crate::formats::snapshot::Snapshot;
use crate::formats::tables::record;
use crate::formats::tables::record::{Cell, Rest, SplitRecord};

/// Most samples fit in the first block. Later ones double, up to the largest.
const FIRST_BLOCK: usize = 4 << 10;
const LARGEST_BLOCK: usize = 256 << 10;

/// A place in the text of a table, after unpacking and transcoding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextPosition {
    pub offset: u64,
    pub line: u64,
}

/// What can be told of a table without a delimiter.
pub(super) struct TableOpening {
    pub file: Snapshot,
    /// Where the text begins, after a byte-order mark.
    pub start: TextPosition,
    /// The first bytes from there.
    pub text: Vec<u8>,
    /// The file's size, if reading can start in its middle.
    pub size: Option<u64>,
}

impl TableOpening {
    pub fn of(path: &Path) -> io::Result<TableOpening> {
        let file = Snapshot::of(path)?;
        let source = decode::open_named(path, file.open(0)?)?;
        let mut text = Vec::new();
        source
            .text
            .take(FIRST_BLOCK as u64)
            .read_to_end(&mut text)?;
        let mark = if text.starts_with(BYTE_ORDER_MARK) {
            BYTE_ORDER_MARK.len()
        } else {
            0
        };
        text.drain(..mark);
        Ok(TableOpening {
            start: TextPosition {
                offset: mark as u64,
                line: 1,
            },
            text,
            size: (source.offsets == Offsets::AsInFile).then_some(file.size()),
            file,
        })
    }
}

/// What comes next in a table.
pub(super) enum NextRecord<'r> {
    Record(Record<'r>),
    /// A record that cannot be split, with its cells up to the fault.
    Fault {
        message: &'static str,
        sound: Record<'r>,
    },
    End,
}

pub(super) struct Record<'r> {
    pub start: TextPosition,
    pub lines: u64,
    pub cells: &'r [Cell],
    /// What the cells point into.
    pub bytes: &'r [u8],
}

impl Record<'_> {
    pub fn has_stray_quotes(&self) -> bool {
        self.cells
            .iter()
            .any(|cell| cell.has_stray_quote(self.bytes))
    }
}

/// The records of a table under one delimiter. Only the current one need fit in memory.
pub(super) struct Records {
    source: Box<dyn Read>,
    delimiter: u8,
    buffer: Vec<u8>,
    /// Where the next record starts in the buffer, and in the text.
    at: usize,
    position: TextPosition,
    rest: Rest,
    cells: Vec<Cell>,
}

impl Records {
    pub fn open(file: &Snapshot, start: TextPosition, delimiter: u8) -> io::Result<Records> {
        let source = decode::open_from(file.open(0)?, start.offset)?;
        Ok(Records {
            source,
            delimiter,
            buffer: Vec::new(),
            at: 0,
            position: start,
            rest: Rest::Unread,
            cells: Vec::new(),
        })
    }

    /// Where the next record starts.
    pub fn position(&self) -> TextPosition {
        self.position
    }

    pub fn next(&mut self) -> io::Result<NextRecord<'_>> {
        loop {
            if self.rest == Rest::Nothing && self.at == self.buffer.len() {
                return Ok(NextRecord::End);
            }
            match record::split(
                &self.buffer,
                self.at,
                self.rest,
                self.delimiter,
                &mut self.cells,
            ) {
                SplitRecord::Record { next, lines } => {
                    return Ok(NextRecord::Record(self.pass(next, lines)));
                }
                SplitRecord::Wrong(message) => return Ok(self.fault(message)),
                SplitRecord::Partial if record::is_too_long(self.buffer.len() - self.at) => {
                    return Ok(self.fault(record::ROW_TOO_LONG));
                }
                SplitRecord::Partial => self.refill()?,
            }
        }
    }

    /// Moves past the record that was just split, to `next` in the buffer.
    fn pass(&mut self, next: usize, lines: u64) -> Record<'_> {
        let start = self.position;
        self.position.offset += (next - self.at) as u64;
        self.position.line += lines;
        self.at = next;
        Record {
            start,
            lines,
            cells: &self.cells,
            bytes: &self.buffer,
        }
    }

    fn fault(&self, message: &'static str) -> NextRecord<'_> {
        let sound = Record {
            start: self.position,
            lines: 0,
            cells: &self.cells,
            bytes: &self.buffer,
        };
        NextRecord::Fault { message, sound }
    }

    fn refill(&mut self) -> io::Result<()> {
        let block = (2 * self.buffer.len()).clamp(FIRST_BLOCK, LARGEST_BLOCK);
        self.buffer.drain(..self.at);
        self.at = 0;
        self.rest = record::read_more(&mut self.source, &mut self.buffer, block)?;
        Ok(())
    }
}
