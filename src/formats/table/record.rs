//! Splits one record into cells.
//!
//! Not the `csv` crate, which repairs a stray quote in silence and reads `a, "b,c"` as three cells.

use crate::formats::MAX_TOKEN;
use crate::formats::decode::BINARY;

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
    bytes[at..].iter().position(|&byte| ends(byte)).map_or(bytes.len(), |length| at + length)
}

fn line_breaks(text: &[u8]) -> u64 {
    let breaks = memchr::memchr2_iter(b'\n', b'\r', text);
    breaks.filter(|&at| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n')).count() as u64
}

/// Splits the record at `at`. `last` says that no bytes follow these.
#[inline]
pub(super) fn split(
    bytes: &[u8],
    mut at: usize,
    last: bool,
    delimiter: u8,
    cells: &mut Vec<Cell>,
) -> Split {
    let is_space = |byte: u8| byte != delimiter && (byte == b' ' || byte == b'\t');
    let skip_spaces =
        |at: usize| at + bytes[at..].iter().take_while(|&&byte| is_space(byte)).count();
    let mut lines = 1;
    cells.clear();
    loop {
        at = skip_spaces(at);
        let mut cell = Cell { start: at, end: at, quoting: Quoting::None };
        if bytes.get(at) == Some(&b'"') {
            (cell.start, cell.quoting) = (at + 1, Quoting::Plain);
            loop {
                let Some(length) = memchr::memchr(b'"', &bytes[at + 1..]) else {
                    let endless = last || bytes.len() - cell.start > MAX_TOKEN;
                    return if endless {
                        Split::Wrong("a quoted cell starts here and is never closed")
                    } else {
                        Split::Partial
                    };
                };
                at += length + 2;
                if bytes.get(at) != Some(&b'"') {
                    break;
                }
                cell.quoting = Quoting::Doubled;
            }
            cell.end = at - 1;
            let text = &bytes[cell.start..cell.end];
            if text.iter().fold(false, |control, &byte| control | (byte < 14)) {
                if text.contains(&0) {
                    return Split::Wrong(BINARY);
                }
                lines += line_breaks(text);
            }
            // The quotes of `"chat"@fr` and `"1"^^<type>` belong to the literal.
            if matches!(bytes[at..], [b'@', ..] | [b'^', ..]) && cell.quoting == Quoting::Plain {
                at = end_of_cell(bytes, at, delimiter);
                cell = Cell { start: cell.start - 1, end: at, quoting: Quoting::None };
            }
            at = skip_spaces(at);
        } else {
            at = end_of_cell(bytes, at, delimiter);
            cell.end = at;
        }
        while cell.quoting == Quoting::None
            && cell.end > cell.start
            && is_space(bytes[cell.end - 1])
        {
            cell.end -= 1;
        }
        if cell.end - cell.start > MAX_TOKEN {
            return Split::Wrong("a cell may have at most 1048576 bytes");
        }
        cells.push(cell);
        let next = match bytes[at..] {
            [byte, ..] if byte == delimiter => {
                if cells.len() > 16 * crate::formats::MAX_ARITY {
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
            [0, ..] => return Split::Wrong(BINARY),
            _ => {
                return Split::Wrong(
                    "text follows the closing quote of a cell; write a quote inside a cell as \"\"",
                );
            }
        };
        return Split::Record { next, lines };
    }
}

/// A line as one cell.
pub(super) fn line(bytes: &[u8], at: usize, last: bool, cells: &mut Vec<Cell>) -> Split {
    let end =
        memchr::memchr3(b'\n', b'\r', 0, &bytes[at..]).map_or(bytes.len(), |length| at + length);
    cells.clear();
    cells.push(Cell { start: at, end, quoting: Quoting::None });
    match bytes[end..] {
        [0, ..] => Split::Wrong(BINARY),
        _ if end - at > 3 * MAX_TOKEN => Split::Wrong("a term may have at most 1048576 bytes"),
        [] | [b'\r'] if !last => Split::Partial,
        [] => Split::Record { next: end, lines: 1 },
        [b'\r', b'\n', ..] => Split::Record { next: end + 2, lines: 1 },
        _ => Split::Record { next: end + 1, lines: 1 },
    }
}
