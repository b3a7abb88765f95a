//! What was met in one part of a table, and how the parts add up to warnings with line numbers.

use std::borrow::Cow;
use std::io;

use serde::{Deserialize, Serialize};

use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::decode::{LEGACY, MIXED};
use crate::formats::rdf::turtle::Declarations;
use crate::formats::remark::{Remark, TextRemarks};
use crate::formats::tables::survey::{EMPTY_ROW, Layout};

/// Filled by one call of `Reader::read`, on any worker, and then added to its table's [`Tally`].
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
    /// Of a graph: the names and arities that its rows have, and for each row its place among them.
    pub predicates: Vec<(String, usize)>,
    #[serde(skip)]
    pub predicate_of_row: Vec<u32>,
    /// Of Turtle: what its reader took to hold at its start, and what holds at its end.
    pub(super) assumed: Option<Declarations>,
    pub(super) declared: Option<Declarations>,
    pub(super) lines: u64,
    remarks: TextRemarks,
    /// The first line with text beyond ASCII in UTF-8.
    utf8: Option<u64>,
    /// The first line with text in another encoding.
    legacy: Option<u64>,
    /// The first row of empty cells that was left out.
    empty_row: Option<u64>,
    fault: Option<RowFault>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RowFault {
    line: u64,
    message: String,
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
        let Ok(mut text) = str::from_utf8(bytes) else {
            self.legacy.get_or_insert(self.lines);
            return decode::windows_1252(bytes);
        };
        if !text.is_ascii() {
            self.utf8.get_or_insert(self.lines);
        }
        // Files that were joined end to end have a byte-order mark at each seam.
        if column == 0 {
            text = text.trim_start_matches('\u{feff}');
        }
        text.into()
    }
}

/// Follows the stretches of one table in order, to place their faults.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    lines: u64,
    remarks: TextRemarks,
    has_utf8: bool,
    first_legacy_line: Option<u64>,
    warned_of_empty_row: bool,
    pub(super) declarations: Option<Declarations>,
}

impl Tally {
    /// Whether the stretch was read with the prefixes that hold here.
    pub fn agrees_with(&self, stretch: &Stretch) -> bool {
        self.declarations == stretch.assumed
    }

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
        if let Some(fault) = &stretch.fault {
            // A decoder or a parser may have taken a change for damage.
            layout.check_version()?;
            return Err(at(first + fault.line, &fault.message));
        }
        if self.first_legacy_line.is_none()
            && let Some(line) = stretch.legacy
        {
            self.first_legacy_line = Some(first + line);
            warnings.push(at(first + line, LEGACY));
        }
        if !self.warned_of_empty_row
            && let Some(line) = stretch.empty_row
        {
            self.warned_of_empty_row = true;
            warnings.push(at(first + line, EMPTY_ROW));
        }
        self.has_utf8 |= stretch.utf8.is_some();
        self.declarations.clone_from(&stretch.declared);
        self.lines += stretch.lines;
        self.remarks.append(&stretch.remarks, first);
        // Only now are the counts the same however the table was divided.
        if stretch.ended {
            for (line, message) in self.remarks.messages() {
                warnings.push(at(line, &message));
            }
        }
        match self.first_legacy_line {
            Some(line) if self.has_utf8 => Err(at(line, MIXED)),
            _ => Ok(()),
        }
    }
}
