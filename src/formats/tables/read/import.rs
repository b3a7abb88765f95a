//! Reads the rows of a delimited table that an `.rls` file imports.

use super::held_row::{HeldRow, ImportedRecord};
use super::spaces::Text;
use crate::formats::remark::Remark;
use crate::formats::tables::column::{ColumnFormat, Glance};
use crate::formats::tables::record::{Cell, Quoting};
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::survey::CsvLayout;

/// Leaves the keys of the `cells`, which point into `bytes`, in `held`.
#[inline]
pub(super) fn row(
    layout: &CsvLayout,
    bytes: &[u8],
    cells: &[Cell],
    scratch: &mut Vec<u8>,
    held: &mut HeldRow,
    stretch: &mut Stretch,
) -> ImportedRecord {
    let delimiter = layout.delimiter;
    let text = Text { bytes, delimiter };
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
        let field = text.field(cell, scratch);
        match column.glance(field) {
            Glance::OwnKey => held.push(field),
            Glance::BareIri => held.push_bracketed(field),
            Glance::Unclear => {
                if let Some(remark) = text.remark_on_quotes(cell) {
                    stretch.note(remark);
                }
                let field = stretch.decode(field, number);
                match column.key(&field, &mut |remark| stretch.note(remark)) {
                    Some(key) => held.push(key.as_bytes()),
                    None => return ImportedRecord::Misfit,
                }
            }
        }
    }
    ImportedRecord::Row
}

impl Text<'_> {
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
