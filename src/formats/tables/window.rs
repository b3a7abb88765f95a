//! The part of a table's text that is in memory while it is surveyed or read.

use std::io::{self, Read};

use super::record::{self, Cell, Rest, SplitRecord};
use super::source::Extent;
use crate::formats::decode;
use crate::formats::snapshot::Snapshot;
use crate::limits::memory::Usage;

pub(super) const BLOCK: usize = 256 << 10;
pub(super) const ROW_TOO_LONG: &str = "this row is too long for the memory at hand";

/// A place in the text of a table, after unpacking and transcoding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextPosition {
    pub offset: u64,
    pub line: u64,
}

/// The version of a file that was surveyed.
#[derive(Clone)]
pub(crate) struct TextFile {
    pub snapshot: Snapshot,
    /// Where its rows begin, as far as that is known.
    pub start: TextPosition,
    /// Its size, if reading can start in its middle.
    pub size: Option<u64>,
}

impl TextFile {
    pub fn extent(&self) -> Extent {
        Extent {
            start: self.start.offset,
            line: self.start.line,
            end: self.size,
        }
    }

    /// It is decoded from its first byte on, so the offset should be small.
    pub fn text_from(&self, offset: u64) -> io::Result<Box<dyn Read>> {
        decode::open_from(self.snapshot.open(0)?, offset)
    }
}

pub(super) struct Window {
    source: Box<dyn Read>,
    pub buffer: Vec<u8>,
    /// Where the buffer starts in the text.
    offset: u64,
    /// Where the next record starts in the buffer.
    pub at: usize,
    pub rest: Rest,
}

impl Window {
    /// At the first line of the rows that starts at `offset` or later. Only a plain file can be
    /// opened beyond its first row.
    pub fn open(file: &TextFile, offset: u64) -> io::Result<Window> {
        let start = file.start.offset;
        if offset <= start {
            return Ok(Window::new(file.text_from(start)?, start));
        }
        // The byte before may be the line break.
        let before = offset - 1;
        let mut window = Window::new(Box::new(file.snapshot.open(before)?), before);
        window.skip_line()?;
        Ok(window)
    }

    /// `source` has the text from this offset on.
    pub fn new(source: Box<dyn Read>, offset: u64) -> Window {
        Window {
            source,
            buffer: Vec::new(),
            offset,
            at: 0,
            rest: Rest::Unread,
        }
    }

    #[inline]
    pub fn position(&self) -> u64 {
        self.offset + self.at as u64
    }

    #[inline]
    pub fn is_at_end(&self) -> bool {
        self.rest == Rest::Nothing && self.at == self.buffer.len()
    }

    /// Splits the next record, and does not move past it.
    #[inline]
    pub fn split(&self, delimiter: u8, cells: &mut Vec<Cell>) -> SplitRecord {
        record::split(&self.buffer, self.at, self.rest, delimiter, cells)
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

    /// Whether the record that has not ended in the buffer is given up.
    pub fn is_overfull(&self) -> bool {
        const ALWAYS_FITS: usize = 16 << 20;
        let bytes = self.buffer.len() - self.at;
        // Loading takes several times a row's size.
        bytes > ALWAYS_FITS && bytes as u64 > Usage::now().headroom().least() / 32
    }

    pub fn refill(&mut self) -> io::Result<()> {
        if self.is_overfull() {
            return Err(io::Error::other(ROW_TOO_LONG));
        }
        self.slide(BLOCK)
    }

    /// Drops what has been passed, and adds at least a block. A long record is split again from its
    /// start, so the buffer must also double.
    pub fn slide(&mut self, block: usize) -> io::Result<()> {
        self.buffer.drain(..self.at);
        self.offset = self.position();
        self.at = 0;
        let wanted = block.max(self.buffer.len());
        self.buffer.reserve(wanted);
        let mut more = self.source.by_ref().take(wanted as u64);
        self.rest = if more.read_to_end(&mut self.buffer)? < wanted {
            Rest::Nothing
        } else {
            Rest::Unread
        };
        Ok(())
    }
}
