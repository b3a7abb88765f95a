//! Hands out the first records of a table whole, however long they are.

use std::io;

use super::opening::FIRST_BLOCK;
use crate::formats::tables::record::{Cell, SplitRecord};
use crate::formats::tables::window::{BLOCK, ROW_TOO_LONG, TextFile, TextPosition, Window};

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
    window: Window,
    delimiter: u8,
    /// Of the next record.
    line: u64,
    cells: Vec<Cell>,
}

impl Records {
    pub fn open(file: &TextFile, start: TextPosition, delimiter: u8) -> io::Result<Records> {
        Ok(Records {
            window: Window::new(file.text_from(start.offset)?, start.offset),
            delimiter,
            line: start.line,
            cells: Vec::new(),
        })
    }

    /// Where the next record starts.
    pub fn position(&self) -> TextPosition {
        TextPosition {
            offset: self.window.position(),
            line: self.line,
        }
    }

    pub fn next(&mut self) -> io::Result<NextRecord<'_>> {
        let start = self.position();
        let message = loop {
            let window = &mut self.window;
            if window.is_at_end() {
                return Ok(NextRecord::End);
            }
            match window.split(self.delimiter, &mut self.cells) {
                SplitRecord::Record { next, lines } => {
                    window.at = next;
                    self.line += lines;
                    return Ok(NextRecord::Record(self.record(start, lines)));
                }
                SplitRecord::Wrong(message) => break message,
                SplitRecord::Partial if window.is_overfull() => break ROW_TOO_LONG,
                SplitRecord::Partial => {
                    window.slide((2 * window.buffer.len()).clamp(FIRST_BLOCK, BLOCK))?;
                }
            }
        };
        let sound = self.record(start, 0);
        Ok(NextRecord::Fault { message, sound })
    }

    fn record(&self, start: TextPosition, lines: u64) -> Record<'_> {
        Record {
            start,
            lines,
            cells: &self.cells,
            bytes: &self.window.buffer,
        }
    }
}
