//! Reads the rows of a table that an `.rls` file imports.
//!
//! A row with a cell that does not fit is dropped whole, so its keys are held back until it ends.

use std::ops::Range;

use super::stretch::Stretch;
use crate::formats::remark::Remark;
use crate::formats::tables::column::{ColumnFormat, Glance};
use crate::formats::tables::record::{Cell, Quoting};
use crate::formats::tables::survey::Layout;
use crate::formats::terms::nemo;

/// What a record turned out to be.
pub(crate) enum ImportedRecord {
    Row,
    Misfit,
    Blank,
}

/// The keys of one row.
#[derive(Default)]
struct RowKeys {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl RowKeys {
    #[inline]
    fn push(&mut self, key: &[u8]) {
        self.text.extend_from_slice(key);
        self.ends.push(self.text.len());
    }

    #[inline]
    fn push_bracketed(&mut self, iri: &[u8]) {
        self.text.push(b'<');
        self.text.extend_from_slice(iri);
        self.push(b">");
    }
}

pub(super) struct Import<'l> {
    layout: &'l Layout,
    keys: RowKeys,
    scratch: Vec<u8>,
}

impl<'l> Import<'l> {
    pub fn new(layout: &'l Layout) -> Self {
        Import {
            layout,
            keys: RowKeys::default(),
            scratch: Vec::new(),
        }
    }

    /// Ends the record, and gives its keys to `sink` if it is a row.
    #[inline]
    pub fn finish(
        &mut self,
        outcome: ImportedRecord,
        stretch: &mut Stretch,
        sink: &mut impl FnMut(&[u8]),
    ) {
        match outcome {
            ImportedRecord::Row => {
                let mut start = 0;
                for &end in &self.keys.ends {
                    sink(&self.keys.text[start..end]);
                    start = end;
                }
                stretch.rows += 1;
            }
            ImportedRecord::Misfit => stretch.note(Remark::DroppedRow),
            ImportedRecord::Blank => {}
        }
        self.keys.text.clear();
        self.keys.ends.clear();
    }

    pub fn triple(&mut self, keys: [&str; 3]) -> ImportedRecord {
        let mut columns = self.layout.table.columns.iter();
        for key in keys {
            if columns.next() == Some(&ColumnFormat::Skip) {
                continue;
            }
            if key.starts_with('<') {
                self.keys.push(key.as_bytes());
                continue;
            }
            match nemo::by_value(key) {
                Some(key) => self.keys.push(key.as_bytes()),
                None => return ImportedRecord::Misfit,
            }
        }
        ImportedRecord::Row
    }

    #[inline]
    pub fn row(&mut self, text: Text, cells: &[Cell], stretch: &mut Stretch) -> ImportedRecord {
        let layout = self.layout;
        if let [only] = cells
            && text.with_spaces(only).is_empty()
        {
            return ImportedRecord::Blank;
        }
        if !layout.has_width_of(cells) {
            return ImportedRecord::Misfit;
        }
        for (number, cell) in cells[..layout.cells].iter().enumerate() {
            let column = layout
                .table
                .columns
                .get(number)
                .copied()
                .unwrap_or(ColumnFormat::Term);
            if column == ColumnFormat::Skip {
                continue;
            }
            let field = text.field(cell, &mut self.scratch);
            match column.glance(field) {
                Glance::OwnKey => self.keys.push(field),
                Glance::BareIri => self.keys.push_bracketed(field),
                Glance::Unclear => {
                    if let Some(remark) = text.remark_on_quotes(cell) {
                        stretch.note(remark);
                    }
                    let field = stretch.decode(field, number);
                    match column.key(&field, &mut |remark| stretch.note(remark)) {
                        Some(key) => self.keys.push(key.as_bytes()),
                        None => return ImportedRecord::Misfit,
                    }
                }
            }
        }
        ImportedRecord::Row
    }
}

/// The bytes that the cells of a record point into.
#[derive(Clone, Copy)]
pub(super) struct Text<'b> {
    pub bytes: &'b [u8],
    pub delimiter: u8,
}

impl<'b> Text<'b> {
    /// A cell with its quotes.
    #[inline]
    fn with_quotes(self, cell: &Cell) -> Range<usize> {
        let quote = usize::from(cell.quoting != Quoting::None);
        cell.start - quote..cell.end + quote
    }

    /// A cell with its quotes and the spaces around it.
    #[inline]
    fn with_spaces(self, cell: &Cell) -> Range<usize> {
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

    /// A cell as Nemo sees it. Spaces belong to it, and so does a quote that follows a space.
    #[inline]
    fn field<'s>(self, cell: &Cell, scratch: &'s mut Vec<u8>) -> &'s [u8]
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

    /// Where Nemo would take the quotes of this cell in another way.
    fn remark_on_quotes(self, cell: &Cell) -> Option<Remark> {
        let quoted = self.with_quotes(cell);
        let follows_space = self.with_spaces(cell).start < quoted.start;
        let written = &self.bytes[quoted];
        if !written.starts_with(b"\"") {
            None
        } else if follows_space {
            let splits = written.contains(&self.delimiter) || written.contains(&b'\n');
            splits.then_some(Remark::QuoteAfterSpace)
        } else {
            (cell.quoting == Quoting::None).then_some(Remark::BareLiteral)
        }
    }
}
