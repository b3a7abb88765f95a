//! The first line `sep=;`, by which a file names its delimiter to a spreadsheet.

use super::opening::TableOpening;
use crate::formats::tables::record::{self, Rest};
use crate::formats::tables::window::TextPosition;

#[derive(Clone, Copy, Debug)]
pub(super) struct SepLine {
    pub delimiter: u8,
    /// It is in quotes or names a letter or a digit, so it is as likely to be a cell.
    pub is_doubtful: bool,
    /// The start of the second line.
    pub below: TextPosition,
}

impl SepLine {
    pub fn of(opening: &TableOpening) -> Option<SepLine> {
        let text = &opening.text[..];
        let end = memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len());
        let line = &text[..end];
        let in_quotes = line
            .strip_prefix(b"\"")
            .and_then(|rest| rest.strip_suffix(b"\""));
        let delimiter = named_delimiter(in_quotes.unwrap_or(line))?;
        let line_break = record::line_break(&text[end..], Rest::Nothing)?;
        let offset = opening.file.start.offset + (end + line_break) as u64;
        Some(SepLine {
            delimiter,
            is_doubtful: in_quotes.is_some() || delimiter.is_ascii_alphanumeric(),
            below: TextPosition { offset, line: 2 },
        })
    }
}

fn named_delimiter(line: &[u8]) -> Option<u8> {
    let (keyword, rest) = line.split_at_checked("sep=".len())?;
    let (&delimiter, padding) = rest.split_first()?;
    let can_delimit = delimiter.is_ascii() && !matches!(delimiter, 0 | b'"');
    // A spreadsheet that saves the line again pads it to the table's width.
    let is_alone = padding.iter().all(|&byte| byte == delimiter);
    (keyword.eq_ignore_ascii_case(b"sep=") && can_delimit && is_alone).then_some(delimiter)
}
