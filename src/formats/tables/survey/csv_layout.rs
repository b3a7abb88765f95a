//! How to read a delimited table: its delimiter, its arity and where its rows begin.

use super::heading::Heading;
use super::inspection::{Header, Inspection};
use super::opening::TableOpening;
use super::records::{NextRecord, Records};
use super::sample::{Sample, WrittenRecord};
use super::stray_rows::StrayRows;
use super::{delimiter, heading, sample};
use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::size_limits::MAX_ARITY;
use crate::formats::tables::column::ColumnFormat;
use crate::formats::tables::marks::Marks;
use crate::formats::tables::picking::picked_columns;
use crate::formats::tables::record::{Cell, RecordContent};
use crate::formats::tables::table::Table;
use crate::formats::tables::window::{TextFile, TextPosition};
use crate::formats::terms::typed::plain::NullMark;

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
    /// For each argument its cell, and with a header its name.
    pub picked: Vec<usize>,
    pub names: Vec<String>,
    /// Of a plain table that is part of a result with named nulls.
    pub mark: Option<NullMark>,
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
            RecordContent::Delimiters => {
                has_width() && (self.table.is_imported() || self.table.csv.keeps_empty_rows())
            }
            RecordContent::Nothing => false,
        }
    }

    /// In a table of one column, other programs write a NULL as a blank line.
    pub fn may_have_blank_rows(&self) -> bool {
        self.cells == 1 && self.arity == 1 && self.table.csv.keeps_empty_rows()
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
        let header = heading
            .header
            .map(|row| whole_header(row, sample, inspection));
        let header = header.transpose()?;
        let below_header = header.as_ref().map_or(sample.start, |header| header.below);
        let blank = WrittenRecord::blank(below_header);
        let may_be_blank = sample.has_blank_lines && sample.width() == 1;
        let blank =
            Some(&blank).filter(|_| may_be_blank && inspection.table.csv.keeps_empty_rows());
        let Some(model) = fitting
            .or(with_text)
            .or(with_quotes)
            .or(body.first())
            .or(blank)
        else {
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
            picked: Vec::new(),
            names: Vec::new(),
            mark: null_mark(inspection.table)?,
        };
        if layout.may_have_blank_rows() {
            layout.file.start = below_header;
        } else if !layout.start_at_first_row(&heading, inspection) {
            return Ok(None);
        }
        layout.set_arity(model, inspection)?;
        layout.pick(header, inspection)?;
        Ok(Some(layout))
    }

    /// False if there is none.
    fn start_at_first_row(&mut self, heading: &Heading, inspection: &mut Inspection) -> bool {
        let body = heading.body;
        let first = body
            .iter()
            .position(|row| self.is_row(row.content, row.width()));
        if first != Some(0) {
            inspection.warn(body[0].start.line, EMPTY_ROW);
        }
        let Some(first) = first else {
            return false;
        };
        self.stray_rows = StrayRows::new(heading.header, &body[first..]);
        self.file.start = body[first].start;
        true
    }

    fn pick(
        &mut self,
        header: Option<WholeHeader>,
        inspection: &Inspection,
    ) -> Result<(), Diagnostic> {
        self.picked = (0..self.arity).collect();
        let Some(WholeHeader {
            mut names, line, ..
        }) = header
        else {
            return match self.table.picked {
                Some(_) => Err(inspection.error(1, "this has no header to pick columns by")),
                None => Ok(()),
            };
        };
        names.resize(self.cells, String::new());
        if self.table.picked.is_some() {
            let picked = picked_columns(&self.table, &names);
            self.picked = picked.map_err(|message| inspection.error(line, message))?;
            self.arity = self.picked.len();
        }
        if self.table.skipped_columns() == 0 {
            self.names = self.picked.iter().map(|&at| names[at].clone()).collect();
        }
        Ok(())
    }

    /// Takes the arity from the cells that count, of which `model` is a typical row.
    fn set_arity(
        &mut self,
        model: &WrittenRecord,
        inspection: &mut Inspection,
    ) -> Result<(), Diagnostic> {
        let line = model.start.line;
        let cells = self.cells;
        if cells > MAX_ARITY && self.table.picked.is_none() {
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

/// A sample has only the start of each name.
struct WholeHeader {
    names: Vec<String>,
    line: u64,
    below: TextPosition,
}

fn whole_header(
    header: &WrittenRecord,
    sample: &Sample,
    inspection: &Inspection,
) -> Result<WholeHeader, Diagnostic> {
    let failed = |error| inspection.table.cannot_read(&error);
    let records = Records::open(&inspection.opening.file, header.start, sample.delimiter);
    let mut records = records.map_err(failed)?;
    let mut names = Vec::new();
    if let NextRecord::Record(record) = records.next().map_err(failed)? {
        for cell in record.cells {
            let name = cell.text(record.bytes, &mut Vec::new()).to_vec();
            let name = String::from_utf8(name);
            names.push(name.unwrap_or_else(|it| decode::windows_1252(it.as_bytes()).into_owned()));
        }
    }
    Ok(WholeHeader {
        names,
        line: header.start.line,
        below: records.position(),
    })
}

fn null_mark(table: &Table) -> Result<Option<NullMark>, Diagnostic> {
    let Some(file) = table.file().filter(|_| table.csv.is_plain) else {
        return Ok(None);
    };
    Ok(Marks::beside(file)?.map(|marks| marks.underscores))
}
