//! How far the tables are loaded, and who reads what next.
//!
//! Dividing guesses that a line break ends a row, that Turtle keeps its prefixes, and that a stream
//! ends within one share. A share counts only if it starts where and as the one before it ended. So
//! from the first wrong guess on, the wave's work is dropped, and the next wave does it again.

use crate::error::Diagnostic;
use crate::formats::tables::{Layout, ReadStart, SHARE, Stretch, Tally};

/// The bytes of a stream that are read in one wave.
const STREAM_SHARE: u64 = 4 * SHARE;
/// What opening a file counts for.
const FILE_COST: u64 = 4 << 10;
/// The end of a piece that has all the rest of its table.
const END_OF_TABLE: u64 = u64::MAX;

/// The rows of one table that start in a range of its text. A worker's share is a list of these.
#[derive(Clone, Copy, Debug)]
pub(super) struct TablePiece {
    pub table: usize,
    pub start: u64,
    pub end: u64,
}

impl TablePiece {
    fn position(&self) -> TableOffset {
        TableOffset {
            table: self.table,
            offset: self.start,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct TableOffset {
    table: usize,
    offset: u64,
}

/// Every worker has one and shows it the stretches of all, so all cursors move alike.
pub(super) struct TableCursor<'l> {
    layouts: &'l [Layout],
    /// The first row that is not loaded.
    next: Option<TableOffset>,
    /// The worker that is in the middle of a *stream*, which can only be read on from where its
    /// reader is: a compressed or transcoded table, XML, or a very long statement of Turtle.
    streamer: Option<usize>,
    /// Of the table that `next` is in.
    tally: Tally,
}

impl<'l> TableCursor<'l> {
    pub fn new(layouts: &'l [Layout]) -> Self {
        TableCursor {
            layouts,
            next: start_of(layouts, 0),
            streamer: None,
            tally: Tally::default(),
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.next.is_none()
    }

    /// Whether the reader that has stopped before this piece must read it.
    pub fn is_in_stream(&self, piece: &TablePiece) -> bool {
        self.streamer.is_some() && self.next == Some(piece.position())
    }

    /// What is known of the start of a piece.
    pub fn start(&self, piece: &TablePiece) -> ReadStart<'_> {
        let is_current = self.next.is_some_and(|next| next.table == piece.table);
        let known = [self.next, start_of(self.layouts, piece.table)];
        ReadStart {
            position: piece.start,
            is_exact: known.contains(&Some(piece.position())),
            declared: self.tally.declared().filter(|_| is_current),
        }
    }

    /// The next text, as a share for each worker.
    pub fn divide(&self, peers: usize) -> Vec<Vec<TablePiece>> {
        let readers = match self.streamer {
            Some(worker) => worker..worker + 1,
            None => 0..peers,
        };
        let mut shares = vec![Vec::new(); peers];
        let mut next = self.next;
        for share in &mut shares[readers] {
            next = self.fill(share, next);
        }
        shares
    }

    /// Fills a share with the text from `next` on, and returns where the one after it starts.
    fn fill(
        &self,
        share: &mut Vec<TablePiece>,
        mut next: Option<TableOffset>,
    ) -> Option<TableOffset> {
        let mut room = SHARE;
        while room > 0 {
            let TableOffset {
                table,
                offset: start,
            } = next?;
            if self.layouts[table].is_read_alone() && next != self.next {
                return None;
            }
            next = start_of(self.layouts, table + 1);
            let Some(size) = self.layouts[table].extent.end else {
                let end = start + STREAM_SHARE;
                share.push(TablePiece { table, start, end });
                break;
            };
            let left = size.saturating_sub(start);
            if left > room {
                let end = start + room;
                share.push(TablePiece { table, start, end });
                return Some(TableOffset { table, offset: end });
            }
            share.push(TablePiece {
                table,
                start,
                end: END_OF_TABLE,
            });
            room = room.saturating_sub(left + FILE_COST);
        }
        next
    }

    /// Whether a worker has read on from exactly where the cursor is.
    pub fn is_continued_by(&self, worker: usize, share: &[TablePiece], read: &[Stretch]) -> bool {
        let Some((piece, stretch)) = share.first().zip(read.first()) else {
            return false;
        };
        let start = TableOffset {
            table: piece.table,
            offset: stretch.start,
        };
        self.next == Some(start)
            && self.tally.agrees_with(stretch)
            && self.streamer.is_none_or(|streamer| streamer == worker)
    }

    /// Moves past what a worker has read of a piece. Fails if that has a fault.
    pub fn advance(
        &mut self,
        worker: usize,
        piece: &TablePiece,
        stretch: &Stretch,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let layout = &self.layouts[piece.table];
        self.tally.add(layout, stretch, warnings)?;
        if stretch.ended {
            self.next = start_of(self.layouts, piece.table + 1);
            self.streamer = None;
            self.tally = Tally::default();
        } else {
            self.next = Some(TableOffset {
                table: piece.table,
                offset: stretch.end,
            });
            let is_stream = layout.extent.end.is_none() || stretch.ends_in_statement;
            self.streamer = is_stream.then_some(worker);
        }
        Ok(())
    }
}

/// The first row of a table, if there are so many tables.
fn start_of(layouts: &[Layout], table: usize) -> Option<TableOffset> {
    let offset = layouts.get(table)?.extent.start;
    Some(TableOffset { table, offset })
}
