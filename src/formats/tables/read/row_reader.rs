//! Reads a stretch of a table in memory.

use super::stretch::Stretch;
use crate::formats::tables::rows::Rows;
use crate::formats::tables::survey::NullNames;

pub(super) struct RowReader<'l> {
    rows: &'l Rows,
    nulls: &'l NullNames,
    next: usize,
}

impl<'l> RowReader<'l> {
    /// At the first row from this offset on.
    pub fn open(rows: &'l Rows, nulls: &'l NullNames, offset: u64) -> Self {
        let next = rows
            .starts
            .partition_point(|&start| (start as u64) < offset);
        RowReader { rows, nulls, next }
    }

    pub fn read(&mut self, until: u64, sink: &mut impl FnMut(&[u8])) -> Stretch {
        let mut stretch = Stretch::starting_at(self.offset());
        while self.offset() < until.min(self.rows.size()) {
            let row = &self.rows.text[self.offset() as usize..];
            let mut start = 0;
            for end in memchr::memchr_iter(0, row).take(self.rows.arity) {
                sink(&self.nulls.rename(&row[start..end]));
                start = end + 1;
            }
            stretch.rows += 1;
            self.next += 1;
        }
        stretch.end = self.offset();
        stretch.ended = stretch.end < until;
        stretch
    }

    fn offset(&self) -> u64 {
        let start = self.rows.starts.get(self.next);
        start.map_or(self.rows.size(), |&start| start as u64)
    }
}
