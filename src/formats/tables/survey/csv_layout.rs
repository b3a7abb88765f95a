//! How to read a delimited table: its delimiter, its arity and where its rows begin.

use super::inspection::{Header, Inspection};
use super::opening::TableOpening;
use super::sample::{Sample, WrittenRecord};
use super::stray_rows::StrayRows;
use super::{delimiter, heading, sample};
use crate::error::Diagnostic;
use crate::formats::size_limits::MAX_ARITY;
use crate::formats::tables::column::ColumnFormat;
use crate::formats::tables::record::{Cell, RecordContent};
use crate::formats::tables::table::Table;
use crate::formats::tables::window::TextFile;

pub(crate) const EMPTY_ROW: &str = "rows of empty cells, such as this one, are left out; \
    for a row of empty strings, write \"\" in each column";

pub(crate) struct CsvLayout {
    pub table: Table,
    pub file: TextFile,
    pub delimiter: u8,
    pub arity: usize,
    /// The cells that count. A row has that many, or `padded` with the rest empty.
    pub cells: usize,
    padded: usize,
    pub stray_rows: StrayRows,
}

impl CsvLayout {
    /// `None` if the table has no rows. `by_name` is the delimiter that its name or format implies.
    pub fn of(
        table: &Table,
        by_name: Option<u8>,
        arities: &[usize],
        header: Header,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<CsvLayout>, Diagnostic> {
        let mut inspection = Inspection {
            table,
            arities,
            header,
            opening: TableOpening::of(table)?,
            warnings: Vec::new(),
        };
        let sample = delimiter::choose(by_name, &mut inspection)?;
        let layout = CsvLayout::fit(&sample, &mut inspection)?;
        if layout.is_none() {
            sample.check_complete(&inspection)?;
        }
        warnings.append(&mut inspection.warnings);
        Ok(layout)
    }

    /// Whether a record of so many cells is read as a row. One without text is if it has the
    /// table's width and says `""`. An import needs no quotes for that, as Nemo needs none.
    #[inline]
    pub fn is_row(&self, content: RecordContent, cells: usize) -> bool {
        let has_width = || cells == self.cells || cells == self.padded;
        match content {
            RecordContent::Text => true,
            RecordContent::EmptyStrings => has_width(),
            RecordContent::Delimiters => has_width() && self.table.is_imported(),
            RecordContent::Nothing => false,
        }
    }

    /// Whether a row has the cells that count, and no others but empty padding.
    #[inline]
    pub fn has_width_of(&self, row: &[Cell]) -> bool {
        row.len() == self.cells
            || row.len() == self.padded && row[self.cells..].iter().all(Cell::is_empty)
    }

    /// Fits a layout to the first records of a table. `None` if they have no rows.
    fn fit(sample: &Sample, inspection: &mut Inspection) -> Result<Option<CsvLayout>, Diagnostic> {
        let heading = heading::find(&sample.rows, inspection);
        let body = heading.body;
        // An import drops the rows of other widths, and its first row may be one of them.
        let fitting = body.iter().find(|row| {
            inspection.table.is_imported()
                && row.content == RecordContent::Text
                && inspection.arities.contains(&row.width())
        });
        let with_text = body.iter().find(|row| row.content == RecordContent::Text);
        let with_quotes = body
            .iter()
            .find(|row| row.content == RecordContent::EmptyStrings);
        let Some(model) = fitting.or(with_text).or(with_quotes).or(body.first()) else {
            return Ok(None);
        };
        let cells = match inspection.table.is_in_share {
            true => model.width(),
            false => sample::unpadded(body, model.width(), inspection.arities),
        };
        let padded = match heading.header {
            // A padded header allows padded rows.
            Some(header) if model.width() == cells => cells.max(header.width()),
            _ => model.width(),
        };
        let mut layout = CsvLayout {
            table: inspection.table.clone(),
            file: inspection.opening.file.clone(),
            delimiter: sample.delimiter,
            arity: cells,
            cells,
            padded,
            stray_rows: StrayRows::default(),
        };

        let first = body
            .iter()
            .position(|row| layout.is_row(row.content, row.width()));
        if first != Some(0) {
            inspection.warn(body[0].start.line, EMPTY_ROW);
        }
        let Some(first) = first else {
            return Ok(None);
        };
        layout.stray_rows = StrayRows::new(heading.header, &body[first..]);
        layout.file.start = body[first].start;
        layout.set_arity(model, inspection)?;
        Ok(Some(layout))
    }

    /// Takes the arity from the cells that count, of which `model` is a typical row.
    fn set_arity(
        &mut self,
        model: &WrittenRecord,
        inspection: &mut Inspection,
    ) -> Result<(), Diagnostic> {
        let line = model.start.line;
        let cells = self.cells;
        if cells > MAX_ARITY {
            return Err(inspection.error(line, format!("a row may have at most {MAX_ARITY} cells")));
        }
        if self.table.arity == Some(0) && cells == 1 && model.cells[0] == "true" {
            self.arity = 0;
            self.table.columns = vec![ColumnFormat::Skip];
            return Ok(());
        }
        let declared = self.table.columns.len();
        if declared != 0 && declared != cells {
            let message = format!("this row has {cells} cells, but the import declares {declared}");
            return Err(inspection.error(line, message));
        }
        if self.table.is_imported() && model.width() > cells {
            let message = "the empty columns on the right are left out; Nemo would drop these rows";
            inspection.warn(line, message);
        }
        self.arity = cells - self.table.skipped_columns();
        Ok(())
    }
}
