//! What a format of tables must be able to do.
//!
//! Loading divides a table among the workers by *positions*, which ascend with its rows. In a text
//! they are offsets. Another format may count anything, such as cells, if each term takes at least
//! one position: a worker's share is some million positions, and must have under 2^24 terms.

use std::io;

use super::stretch::Stretch;
use crate::formats::snapshot::Snapshot;
use crate::formats::terms::typed::ColumnType;

/// The positions for one worker in one wave: the keys of so many bytes stay in the cache.
pub(crate) const SHARE: u64 = 1 << 20;

/// The column of one argument.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Column {
    pub name: String,
    /// `None` unless the table tells it.
    pub kind: Option<ColumnType>,
}

/// A table that has been surveyed, and has rows. All workers open it, many times each.
pub(crate) trait RowSource: Send + Sync {
    fn arity(&self) -> usize;

    /// Empty unless the table names them.
    fn columns(&self) -> Vec<Column> {
        Vec::new()
    }

    fn extent(&self) -> Extent;

    fn content(&self) -> SourceContent<'_>;

    /// What else the survey has guessed. The processes of a cluster must have guessed alike.
    fn guesses(&self) -> Vec<u8> {
        Vec::new()
    }

    fn open(&self, start: ReadStart) -> io::Result<Box<dyn RowReader + '_>>;

    /// All readers are done, and none will be opened.
    fn release(&self) {}
}

/// An open [`RowSource`], at one worker.
pub(crate) trait RowReader {
    /// Of the next row.
    fn position(&self) -> u64;

    /// Goes to where a new reader would start, if that is cheaper than opening one.
    fn move_to(&mut self, _position: u64) -> bool {
        false
    }

    /// Reads the rows that start before about `until`. It gives `sink` the key of each term in turn,
    /// counts the rows and lines in `stretch`, and notes there if the table has ended.
    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String>;

    /// Goes on where the last stretch ended.
    fn next_stretch(&mut self, until: u64, sink: KeySink) -> Stretch {
        let mut stretch = Stretch::starting_at(self.position());
        if let Err(message) = self.read(until, &mut stretch, sink) {
            stretch.fail(message);
        }
        stretch.end = self.position();
        stretch
    }
}

/// Loading spends over a hundred instructions on a key, in a function too large to be inlined. So
/// it costs nothing to call that by a pointer.
pub(crate) type KeySink<'s> = &'s mut dyn FnMut(&[u8]);

/// Where the rows are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    /// The position of the first row.
    pub start: u64,
    /// Its line, or its number, for messages.
    pub line: u64,
    /// The position after the last row, if reading can start at any. Otherwise the table is opened
    /// only at its start, and one reader reads it all.
    pub end: Option<u64>,
}

/// What must stay the same during a run, and be the same in all processes.
pub(crate) enum SourceContent<'s> {
    File(&'s Snapshot),
    Memory(&'s [u8]),
    /// The database keeps it the same. Only the first worker reads it, and one table at a time.
    Transaction {
        bytes: u64,
    },
}

/// Where a reader is to start.
#[derive(Clone, Copy)]
pub(crate) struct ReadStart<'t> {
    pub position: u64,
    /// Whether a row is known to start there. If not, the reader starts at what looks like the first
    /// row from there on. The caller sees from where the stretch before ends whether it is one.
    pub is_exact: bool,
    /// What the last stretch that is loaded has [`declared`](Stretch::declared).
    pub declared: Option<&'t [u8]>,
}
