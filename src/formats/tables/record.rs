//! Splits one record into cells.
//!
//! Not `csv-core`. On LUBM-10 (72 MB) it took 71 ms to hand out the cells, and this 30 ms.
//! It also has no errors, so it would change data in silence:
//!
//! - A quote that is never closed takes in the rest of the file.
//! - `"a"b` becomes `ab`, and the literal `"chat"@fr` becomes `chat@fr`.
//! - `a, "b,c"` becomes three cells.
//! - A NUL byte is text, and `""` cannot be told from an empty cell.

use crate::formats::decode::BINARY;
use crate::formats::size_limits::MAX_ARITY;
use crate::formats::terms::term_limit::{MAX_SPELLING, TOO_LONG};

/// More than an atom has terms, as spreadsheets add empty columns.
const MAX_CELLS: usize = 16 * MAX_ARITY;

/// NUL, tabs and line breaks are all below this.
const ABOVE_BREAKS: u8 = b'\r' + 1;

const TOO_MANY_CELLS: &str = "a row may have at most 1024 cells";
const NEVER_CLOSED: &str = "a quoted cell starts here and is never closed";
const NOT_CLOSED_IN_TIME: &str =
    "a quoted cell starts here and is never closed, or has more than 1048576 bytes";
const TEXT_AFTER_QUOTE: &str =
    "text follows the closing quote of a cell; write a quote inside a cell as \"\"";

/// What follows the bytes that are at hand.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rest {
    Unread,
    Nothing,
}

/// A cell's bytes, without quotes and outer spaces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub start: usize,
    pub end: usize,
    pub quoting: Quoting,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quoting {
    None,
    Plain,
    /// It holds `""` for a quote.
    Doubled,
}

impl Cell {
    /// With its quotes still doubled.
    #[inline]
    pub fn raw<'b>(&self, bytes: &'b [u8]) -> &'b [u8] {
        &bytes[self.start..self.end]
    }

    #[inline]
    pub fn text<'b>(&self, bytes: &'b [u8], scratch: &'b mut Vec<u8>) -> &'b [u8] {
        let raw = self.raw(bytes);
        if self.quoting != Quoting::Doubled {
            return raw;
        }
        undouble_quotes(raw, scratch);
        scratch
    }

    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// Whether it holds a quote but does not start with one. Programs do not write such cells.
    pub fn has_stray_quote(&self, bytes: &[u8]) -> bool {
        let raw = self.raw(bytes);
        self.quoting == Quoting::None && !raw.starts_with(b"\"") && raw.contains(&b'"')
    }
}

fn undouble_quotes(raw: &[u8], text: &mut Vec<u8>) {
    text.clear();
    let mut follows_first_quote = false;
    for &byte in raw {
        if byte != b'"' || !follows_first_quote {
            text.push(byte);
        }
        follows_first_quote = byte == b'"' && !follows_first_quote;
    }
}

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RecordContent {
    /// A blank line.
    Nothing,
    /// Only delimiters, as a spreadsheet saves a blank row.
    Delimiters,
    /// Only empty cells, of which some are written `""`.
    EmptyStrings,
    Text,
}

impl RecordContent {
    #[inline]
    pub fn of(cells: &[Cell]) -> RecordContent {
        if !cells.iter().all(Cell::is_empty) {
            RecordContent::Text
        } else if cells.iter().any(|cell| cell.quoting != Quoting::None) {
            RecordContent::EmptyStrings
        } else if cells.len() > 1 {
            RecordContent::Delimiters
        } else {
            RecordContent::Nothing
        }
    }
}

pub(super) enum SplitRecord {
    /// The next record starts at `next`, so many lines on.
    Record {
        next: usize,
        lines: u64,
    },
    /// The bytes end inside the record.
    Partial,
    Wrong(&'static str),
}

/// The first delimiter or line break from `at`. Cells are short, so a word at a time beats a call.
#[inline]
fn end_of_cell(bytes: &[u8], mut at: usize, delimiter: u8) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let ends = |byte: u8| byte == delimiter || matches!(byte, b'\n' | b'\r' | 0);
    while let Some(word) = bytes[at..].first_chunk::<8>() {
        let word = u64::from_le_bytes(*word);
        let other = word ^ (ONES * u64::from(delimiter));
        // The lowest flag marks the first byte that is the delimiter or a control character.
        let flags = ((other.wrapping_sub(ONES) & !other)
            | (word.wrapping_sub(ONES * u64::from(ABOVE_BREAKS)) & !word))
            & (ONES << 7);
        if flags == 0 {
            at += 8;
            continue;
        }
        at += flags.trailing_zeros() as usize / 8;
        if ends(bytes[at]) {
            return at;
        }
        at += 1;
    }
    bytes[at..]
        .iter()
        .position(|&byte| ends(byte))
        .map_or(bytes.len(), |length| at + length)
}

fn count_line_breaks(text: &[u8]) -> u64 {
    let breaks = memchr::memchr2_iter(b'\n', b'\r', text);
    breaks
        .filter(|&at| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n'))
        .count() as u64
}

#[inline]
fn is_space(byte: u8, delimiter: u8) -> bool {
    byte != delimiter && (byte == b' ' || byte == b'\t')
}

#[inline]
fn skip_spaces(bytes: &[u8], at: usize, delimiter: u8) -> usize {
    at + bytes[at..]
        .iter()
        .take_while(|&&byte| is_space(byte, delimiter))
        .count()
}

/// The cell from `start` to `end`, without the spaces at its end.
#[inline]
fn bare_cell(bytes: &[u8], start: usize, mut end: usize, delimiter: u8) -> Cell {
    while end > start && is_space(bytes[end - 1], delimiter) {
        end -= 1;
    }
    Cell {
        start,
        end,
        quoting: Quoting::None,
    }
}

/// The cell that the quote at `opening` starts, if the bytes hold its closing quote.
#[inline]
fn quoted_cell(bytes: &[u8], opening: usize) -> Option<Cell> {
    let start = opening + 1;
    let mut quoting = Quoting::Plain;
    let mut at = start;
    loop {
        let quote = at + memchr::memchr(b'"', &bytes[at..])?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(Cell {
                start,
                end: quote,
                quoting,
            });
        }
        quoting = Quoting::Doubled;
        at = quote + 2;
    }
}

/// The length of the line break that the bytes start with, which is 0 at the end of the file.
/// `None` if that depends on bytes that are unread.
#[inline]
pub(super) fn line_break(bytes: &[u8], rest: Rest) -> Option<usize> {
    match bytes {
        [] | [b'\r'] if rest == Rest::Unread => None,
        [] => Some(0),
        [b'\r', b'\n', ..] => Some(2),
        _ => Some(1),
    }
}

/// Ends a record of so many lines at the line break at `at`.
#[inline]
fn end_record(bytes: &[u8], at: usize, rest: Rest, lines: u64) -> SplitRecord {
    match line_break(&bytes[at..], rest) {
        Some(length) => SplitRecord::Record {
            next: at + length,
            lines,
        },
        None => SplitRecord::Partial,
    }
}

/// Why the quote at `opening` has no partner in the bytes.
fn unclosed(bytes: &[u8], opening: usize, rest: Rest) -> SplitRecord {
    if rest == Rest::Nothing {
        SplitRecord::Wrong(NEVER_CLOSED)
    } else if bytes.len() - opening > MAX_SPELLING {
        SplitRecord::Wrong(NOT_CLOSED_IN_TIME)
    } else {
        SplitRecord::Partial
    }
}

/// Unlike `any`, this has no branch for each byte.
#[inline]
fn may_hold_breaks(text: &[u8]) -> bool {
    text.iter()
        .fold(false, |found, &byte| found | (byte < ABOVE_BREAKS))
}

/// The quotes of `"chat"@fr` and `"1"^^<type>` belong to the literal.
#[inline]
fn is_literal_with_suffix(bytes: &[u8], quoted: Cell, delimiter: u8) -> bool {
    let after = &bytes[quoted.end + 1..];
    matches!(after, [mark @ (b'@' | b'^'), ..] if *mark != delimiter)
        && quoted.quoting == Quoting::Plain
}

/// Splits the record at `at`. After a fault, `cells` has the sound cells before it.
#[inline]
pub(super) fn split(
    bytes: &[u8],
    mut at: usize,
    rest: Rest,
    delimiter: u8,
    cells: &mut Vec<Cell>,
) -> SplitRecord {
    let mut lines = 1;
    cells.clear();
    loop {
        let start = skip_spaces(bytes, at, delimiter);
        let cell = if bytes.get(start) == Some(&b'"') {
            let Some(quoted) = quoted_cell(bytes, start) else {
                return unclosed(bytes, start, rest);
            };
            let text = quoted.raw(bytes);
            if may_hold_breaks(text) {
                if text.contains(&0) {
                    return SplitRecord::Wrong(BINARY);
                }
                lines += count_line_breaks(text);
            }
            if is_literal_with_suffix(bytes, quoted, delimiter) {
                at = end_of_cell(bytes, quoted.end + 1, delimiter);
                bare_cell(bytes, start, at, delimiter)
            } else {
                at = skip_spaces(bytes, quoted.end + 1, delimiter);
                quoted
            }
        } else {
            at = end_of_cell(bytes, start, delimiter);
            bare_cell(bytes, start, at, delimiter)
        };
        if cell.end - cell.start > MAX_SPELLING {
            return SplitRecord::Wrong(TOO_LONG);
        }
        cells.push(cell);
        match bytes.get(at) {
            Some(&byte) if byte == delimiter => at += 1,
            None | Some(b'\n' | b'\r') => return end_record(bytes, at, rest, lines),
            Some(&byte) => {
                cells.pop();
                return SplitRecord::Wrong(if byte == 0 { BINARY } else { TEXT_AFTER_QUOTE });
            }
        }
        if cells.len() > MAX_CELLS {
            return SplitRecord::Wrong(TOO_MANY_CELLS);
        }
    }
}
