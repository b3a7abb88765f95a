//! Reads a table in memory. A row's position is where it starts among the keys of all.

use std::io;
use std::sync::Arc;

use crate::formats::tables::rows::Rows;
use crate::formats::tables::source::{
    Extent, KeySink, ReadStart, RowReader, RowSource, SourceContent,
};
use crate::formats::tables::stretch::Stretch;

impl RowSource for Arc<Rows> {
    fn arity(&self) -> usize {
        self.arity
    }

    fn extent(&self) -> Extent {
        Extent {
            start: 0,
            line: 1,
            end: Some(self.text.len() as u64),
        }
    }

    fn content(&self) -> SourceContent<'_> {
        SourceContent::Memory(&self.text)
    }

    fn open(&self, start: ReadStart) -> io::Result<Box<dyn RowReader + '_>> {
        let is_earlier = |&row: &usize| (row as u64) < start.position;
        let next = self.starts.partition_point(is_earlier);
        Ok(Box::new(MemoryReader { rows: self, next }))
    }
}

struct MemoryReader<'s> {
    rows: &'s Rows,
    next: usize,
}

impl RowReader for MemoryReader<'_> {
    fn position(&self) -> u64 {
        let start = self.rows.starts.get(self.next).copied();
        start.unwrap_or(self.rows.text.len()) as u64
    }

    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String> {
        while self.position() < until.min(self.rows.text.len() as u64) {
            let row = &self.rows.text[self.position() as usize..];
            let mut start = 0;
            for end in memchr::memchr_iter(0, row).take(self.rows.arity) {
                sink(&row[start..end]);
                start = end + 1;
            }
            stretch.rows += 1;
            self.next += 1;
        }
        stretch.ended = self.position() < until;
        Ok(())
    }
}
