//! Splits one record into cells.
//!
//! Not the `csv` crate, which repairs a stray quote in silence and reads `a, "b,c"` as three cells.

use crate::formats::MAX_ARITY;
use crate::formats::decode::BINARY;
use crate::formats::term_limit::{MAX_SPELLING, TOO_LONG};
use crate::limits::memory::Usage;

/// More than an atom has terms, as spreadsheets add empty columns.
const MAX_CELLS: usize = 16 * MAX_ARITY;

const NEVER_CLOSED: &str = "a quoted cell starts here and is never closed";
const NOT_CLOSED_IN_TIME: &str =
    "a quoted cell starts here and is never closed, or has more than 1048576 bytes";
const TEXT_AFTER_QUOTE: &str =
    "text follows the closing quote of a cell; write a quote inside a cell as \"\"";

pub(super) const ROW_TOO_LONG: &str = "this row is too long for the memory at hand";

/// Whether a record that has not ended after so many bytes is given up.
pub(super) fn is_too_long(bytes: usize) -> bool {
    const ALWAYS_FITS: usize = 16 << 20;
    // Loading takes several times a row's size.
    bytes > ALWAYS_FITS && bytes as u64 > Usage::now().headroom().least() / 32
}

/// A cell's bytes, without quotes and outer spaces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub start: usize,
    pub end: usize,
    pub quoting: Quoting,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quoting {
    None,
    Plain,
    /// It holds `""` for a quote.
    Doubled,
}

impl Cell {
    #[inline]
    pub fn text<'b>(&self, bytes: &'b [u8], scratch: &'b mut Vec<u8>) -> &'b [u8] {
        let raw = &bytes[self.start..self.end];
        if self.quoting != Quoting::Doubled {
            return raw;
        }
        scratch.clear();
        let mut second = false;
        scratch.extend(raw.iter().filter(|&&byte| {
            second = byte == b'"' && !second;
            byte != b'"' || second
        }));
        scratch
    }

    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// Whether it holds a quote but does not start with one. Programs do not write such cells.
    pub fn has_stray_quote(&self, bytes: &[u8]) -> bool {
        let raw = &bytes[self.start..self.end];
        self.quoting == Quoting::None && !raw.starts_with(b"\"") && raw.contains(&b'"')
    }
}

/// What a record holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Content {
    /// A blank line.
    Nothing,
    /// Only delimiters, as a spreadsheet saves a blank row.
    Delimiters,
    /// Only empty cells, of which some are written `""`.
    EmptyStrings,
    Text,
}

impl Content {
    #[inline]
    pub fn of(cells: &[Cell]) -> Content {
        if !cells.iter().all(Cell::is_empty) {
            Content::Text
        } else if cells.iter().any(|cell| cell.quoting != Quoting::None) {
            Content::EmptyStrings
        } else if cells.len() > 1 {
            Content::Delimiters
        } else {
            Content::Nothing
        }
    }
}

pub(super) enum Split {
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
        let flags = ((other.wrapping_sub(ONES) & !other) | (word.wrapping_sub(ONES * 14) & !word))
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

fn line_breaks(text: &[u8]) -> u64 {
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

/// Splits the record at `at`. `last` says that no bytes follow these. After a fault, `cells` has
/// the sound cells before it.
#[inline]
pub(super) fn split(
    bytes: &[u8],
    mut at: usize,
    last: bool,
    delimiter: u8,
    cells: &mut Vec<Cell>,
) -> Split {
    let mut lines = 1;
    cells.clear();
    loop {
        let start = skip_spaces(bytes, at, delimiter);
        let cell = if bytes.get(start) == Some(&b'"') {
            let cell = match quoted_cell(bytes, start) {
                Some(cell) => cell,
                None if last => return Split::Wrong(NEVER_CLOSED),
                None if bytes.len() - start > MAX_SPELLING => {
                    return Split::Wrong(NOT_CLOSED_IN_TIME);
                }
                None => return Split::Partial,
            };
            let text = &bytes[cell.start..cell.end];
            if text
                .iter()
                .fold(false, |control, &byte| control | (byte < 14))
            {
                if text.contains(&0) {
                    return Split::Wrong(BINARY);
                }
                lines += line_breaks(text);
            }
            at = cell.end + 1;
            // The quotes of `"chat"@fr` and `"1"^^<type>` belong to the literal.
            let has_suffix = matches!(bytes[at..], [mark @ (b'@' | b'^'), ..] if mark != delimiter);
            if has_suffix && cell.quoting == Quoting::Plain {
                at = end_of_cell(bytes, at, delimiter);
                bare_cell(bytes, start, at, delimiter)
            } else {
                at = skip_spaces(bytes, at, delimiter);
                cell
            }
        } else {
            at = end_of_cell(bytes, start, delimiter);
            bare_cell(bytes, start, at, delimiter)
        };
        if cell.end - cell.start > MAX_SPELLING {
            return Split::Wrong(TOO_LONG);
        }
        cells.push(cell);
        let next = match bytes[at..] {
            [byte, ..] if byte == delimiter => {
                if cells.len() > MAX_CELLS {
                    return Split::Wrong("a row may have at most 1024 cells");
                }
                at += 1;
                continue;
            }
            [b'\n', ..] => at + 1,
            [] | [b'\r'] if !last => return Split::Partial,
            [] => at,
            [b'\r', b'\n', ..] => at + 2,
            [b'\r', ..] => at + 1,
            [byte, ..] => {
                cells.pop();
                return Split::Wrong(if byte == 0 { BINARY } else { TEXT_AFTER_QUOTE });
            }
        };
        return Split::Record { next, lines };
    }
}

/// A line as one cell.
pub(super) fn line(bytes: &[u8], at: usize, last: bool, cells: &mut Vec<Cell>) -> Split {
    let end = memchr::memchr2(b'\n', b'\r', &bytes[at..]).map_or(bytes.len(), |length| at + length);
    cells.clear();
    cells.push(Cell {
        start: at,
        end,
        quoting: Quoting::None,
    });
    match bytes[end..] {
        _ if end - at > MAX_SPELLING => Split::Wrong(TOO_LONG),
        [] | [b'\r'] if !last => Split::Partial,
        [] => Split::Record {
            next: end,
            lines: 1,
        },
        [b'\r', b'\n', ..] => Split::Record {
            next: end + 2,
            lines: 1,
        },
        _ => Split::Record {
            next: end + 1,
            lines: 1,
        },
    }
}
