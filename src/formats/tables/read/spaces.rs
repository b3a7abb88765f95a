//! Cells with the spaces around them, which splitting a record leaves out.

use std::ops::Range;

use crate::formats::tables::record::{Cell, Quoting};

/// The bytes that the cells of a record point into.
#[derive(Clone, Copy)]
pub(super) struct Text<'b> {
    pub bytes: &'b [u8],
    pub delimiter: u8,
}

impl<'b> Text<'b> {
    /// A cell with its quotes.
    #[inline]
    pub fn with_quotes(self, cell: &Cell) -> Range<usize> {
        let quote = usize::from(cell.quoting != Quoting::None);
        cell.start - quote..cell.end + quote
    }

    /// A cell with its quotes and the spaces around it.
    #[inline]
    pub fn with_spaces(self, cell: &Cell) -> Range<usize> {
        let is_space = |byte: &&u8| **byte != self.delimiter && matches!(byte, b' ' | b'\t');
        let Range { start, end } = self.with_quotes(cell);
        let before = self.bytes[..start]
            .iter()
            .rev()
            .take_while(is_space)
            .count();
        let after = self.bytes[end..].iter().take_while(is_space).count();
        start - before..end + after
    }

    /// A cell as RFC 4180 and Nemo see it. Spaces belong to it, and so does a quote that follows a space.
    #[inline]
    pub fn field<'s>(self, cell: &Cell, scratch: &'s mut Vec<u8>) -> &'s [u8]
    where
        'b: 's,
    {
        let quoted = self.with_quotes(cell);
        let spaced = self.with_spaces(cell);
        if cell.quoting == Quoting::None || spaced.start < quoted.start {
            return &self.bytes[spaced];
        }
        if spaced.end == quoted.end {
            return cell.text(self.bytes, scratch);
        }
        *scratch = [
            cell.text(self.bytes, scratch),
            &self.bytes[quoted.end..spaced.end],
        ]
        .concat();
        scratch
    }
}
