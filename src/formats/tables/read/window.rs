//! The part of a table's text that is in memory while it is read.

use std::io::{self, Read};

use crate::formats::decode;
use crate::formats::tables::record;
use crate::formats::tables::record::Rest;
use crate::formats::tables::survey::Layout;

const BLOCK: usize = 256 << 10;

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
    pub fn open(layout: &Layout, offset: u64) -> io::Result<Window> {
        if offset <= layout.start {
            let source = decode::open_from(layout.open(0)?, layout.start)?;
            return Ok(Window::new(source, layout.start));
        }
        // The byte before may be the line break.
        let before = offset - 1;
        let mut window = Window::new(Box::new(layout.open(before)?), before);
        window.skip_line()?;
        Ok(window)
    }

    fn new(source: Box<dyn Read>, offset: u64) -> Window {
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

    /// Drops what has been passed, and reads on.
    pub fn refill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.at);
        self.offset = self.position();
        self.at = 0;
        if record::is_too_long(self.buffer.len()) {
            return Err(io::Error::other(record::ROW_TOO_LONG));
        }
        self.rest = record::read_more(&mut self.source, &mut self.buffer, BLOCK)?;
        Ok(())
    }
}
