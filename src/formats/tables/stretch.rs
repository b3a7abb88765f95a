//! What was met in one part of a table.

use std::borrow::Cow;
use std::io;

use serde::{Deserialize, Serialize};

use super::respelling::RespellingNotes;
use crate::formats::decode;
use crate::formats::graph_names::GraphNames;
use crate::formats::remark::{Remark, TextRemarks};

/// Filled by one reader, on any worker, and then added to its table's tally.
/// Lines count from 0 at its start, as the worker does not know how many come before.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub start: u64,
    pub end: u64,
    /// The table ends with it.
    pub ended: bool,
    /// Only the reader that has come so far can go on.
    pub ends_in_statement: bool,
    pub rows: usize,
    pub respelled: RespellingNotes,
    /// Of a graph: the names and arities that its rows have, and for each row its place among them.
    pub predicates: Vec<(String, usize)>,
    #[serde(skip)]
    pub predicate_of_row: Vec<u32>,
    /// What the meaning of rows depends on, as on the prefixes of Turtle, in bytes that only the
    /// format understands: what the reader took to hold at the start, and what holds at the end.
    pub(super) assumed: Option<Vec<u8>>,
    pub(super) declared: Option<Vec<u8>>,
    pub(super) lines: u64,
    pub(super) remarks: TextRemarks,
    /// Of N-Quads.
    pub(super) graphs: GraphNames,
    /// About the table as a whole, from a reader that has read all of it.
    pub(super) warnings: Vec<String>,
    /// Whether it has text beyond ASCII in UTF-8.
    pub(super) has_utf8: bool,
    /// The first line with text in another encoding.
    pub(super) legacy: Option<u64>,
    /// The first row of empty cells that was left out.
    pub(super) empty_row: Option<u64>,
    pub(super) fault: Option<RowFault>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct RowFault {
    pub line: u64,
    pub message: String,
}

impl Stretch {
    pub(super) fn starting_at(start: u64) -> Stretch {
        Stretch {
            start,
            ..Stretch::default()
        }
    }

    pub fn failed(start: u64, error: &io::Error) -> Stretch {
        let mut stretch = Stretch::starting_at(start);
        stretch.fail(error.to_string());
        stretch
    }

    /// Ends it at the current row.
    pub(super) fn fail(&mut self, message: String) {
        let line = self.lines;
        self.fault = Some(RowFault { line, message });
    }

    /// Notes something about the current row.
    pub(super) fn note(&mut self, remark: Remark) {
        self.remarks.note(remark, self.lines);
    }

    pub(super) fn note_empty_row(&mut self) {
        self.empty_row.get_or_insert(self.lines);
    }

    /// The text of the cell in this column of the current row. Its encoding is noted.
    pub(super) fn decode<'b>(&mut self, bytes: &'b [u8], column: usize) -> Cow<'b, str> {
        match self.decode_whole(bytes) {
            // Files that were joined end to end have a byte-order mark at each seam.
            Cow::Borrowed(text) if column == 0 => text.trim_start_matches('\u{feff}').into(),
            text => text,
        }
    }

    /// The same for plain text, of which nothing is left out.
    pub(super) fn decode_whole<'b>(&mut self, bytes: &'b [u8]) -> Cow<'b, str> {
        let Ok(text) = str::from_utf8(bytes) else {
            self.legacy.get_or_insert(self.lines);
            return decode::windows_1252(bytes);
        };
        self.has_utf8 |= !text.is_ascii();
        text.into()
    }
}
