//! Notices rows that are read as data, but look like a second header or a total.

use super::heading::{is_usual_name, is_word, starts_with_names};
use super::sample::WrittenRecord;
use crate::formats::decode::BYTE_ORDER_MARK;
use crate::formats::remark::Remark;
use crate::formats::tables::record::Cell;
use crate::formats::terms::spelling;

const TOTALS: [&str; 9] = [
    "total",
    "totals",
    "subtotal",
    "sub-total",
    "totaal",
    "totale",
    "gesamt",
    "gesamtergebnis",
    "summe",
];

/// What the start of a table says about the rows that come later.
#[derive(Clone, Debug, Default)]
pub(crate) struct StrayRows {
    /// The cells of the header, or of a first row that looks like one.
    header: Vec<String>,
    /// The columns with a number in the first or the second row.
    numeric: Vec<usize>,
}

impl StrayRows {
    /// `rows` are the first that are read as data.
    pub(super) fn new(header: Option<&WrittenRecord>, rows: &[WrittenRecord]) -> StrayRows {
        let mut numeric = Vec::new();
        for row in rows.iter().take(2) {
            let columns = 0..row.width();
            numeric.extend(columns.filter(|&column| spelling::is_number(&row.cells[column])));
        }
        let may_be_header = |row: &&WrittenRecord| {
            let has_usual_name = row.cells.iter().any(|cell| is_usual_name(cell.as_bytes()));
            let stands_out = has_usual_name || !numeric.is_empty() || starts_with_names(rows);
            stands_out && row.cells.iter().all(|cell| is_word(cell))
        };
        let header = header.or(rows.first().filter(may_be_header));
        StrayRows {
            header: header.map_or_else(Vec::new, |header| header.cells.clone()),
            numeric,
        }
    }

    /// It is asked about every row, and the first cell rules out nearly all at a glance.
    #[inline]
    pub fn remark(&self, cells: &[Cell], bytes: &[u8]) -> Option<Remark> {
        let first = cells[0].raw(bytes);
        let first = first.strip_prefix(BYTE_ORDER_MARK).unwrap_or(first);
        let is_in_header = |name: &String| name.as_bytes().eq_ignore_ascii_case(first);
        let is_suspect = self.header.first().is_some_and(is_in_header)
            || match first.last() {
                Some(last) if last.is_ascii_alphabetic() => is_usual_name(first) || is_total(first),
                Some(b':') => is_total(first),
                Some(b')') => cells.len() == 1 || is_total(first),
                Some(_) => false,
                None => true,
            };
        if is_suspect {
            self.look_closely(cells, bytes)
        } else {
            None
        }
    }

    #[cold]
    fn look_closely(&self, cells: &[Cell], bytes: &[u8]) -> Option<Remark> {
        let text = |cell: &Cell| {
            let raw = cell.raw(bytes);
            raw.strip_prefix(BYTE_ORDER_MARK).unwrap_or(raw)
        };
        let cells: smallvec::SmallVec<[&[u8]; 8]> = cells.iter().map(text).collect();
        if self.repeats_header(&cells) || self.names_columns(&cells) {
            Some(Remark::HeaderRow)
        } else {
            (sums_up(&cells) || counts_rows(&cells)).then_some(Remark::TotalRow)
        }
    }

    fn repeats_header(&self, cells: &[&[u8]]) -> bool {
        let is_same = |(name, cell): (&String, &&[u8])| name.as_bytes().eq_ignore_ascii_case(cell);
        self.header.iter().any(|name| !name.is_empty())
            && self.header.iter().zip(cells).all(is_same)
    }

    /// Words, which are all usual names, or begin with one and stand where numbers do.
    fn names_columns(&self, cells: &[&[u8]]) -> bool {
        let is_numeric = |column: usize| self.numeric.contains(&column);
        let are_usual = cells.iter().all(|cell| is_usual_name(cell));
        let is_among_numbers =
            |(column, cell): (usize, &&[u8])| is_numeric(column) && is_usual_name(cell);
        cells.len() > 1
            && cells
                .iter()
                .all(|cell| str::from_utf8(cell).is_ok_and(is_word))
            && (are_usual || cells.iter().enumerate().any(is_among_numbers))
    }
}

/// Such as `Total`, `TOTAL:`, `Total (2 items)` and `East Total`.
fn is_total(cell: &[u8]) -> bool {
    let label = cell.strip_suffix(b":").unwrap_or(cell);
    let last_word = label.rsplit(|&byte| byte == b' ').next().unwrap_or(label);
    // In lower case, these are as likely to be data.
    matches!(label, b"Sum" | b"SUM" | b"All")
        || label.starts_with(b"Total (")
        || TOTALS
            .iter()
            .any(|total| total.as_bytes().eq_ignore_ascii_case(last_word))
}

/// A label, and after it only figures and empty cells.
fn sums_up(cells: &[&[u8]]) -> bool {
    let is_figure =
        |cell: &&[u8]| cell.starts_with(b"=") || !cell.iter().any(u8::is_ascii_alphabetic);
    let mut written = cells.iter().filter(|cell| !cell.is_empty());
    cells.len() > 1 && written.next().is_some_and(|label| is_total(label)) && written.all(is_figure)
}

/// The `(3 rows)` with which database shells end a table.
fn counts_rows(cells: &[&[u8]]) -> bool {
    let [[b'(', count @ .., b')']] = cells else {
        return false;
    };
    let digits = count
        .iter()
        .take_while(|byte| byte.is_ascii_digit())
        .count();
    digits > 0 && count[digits..].starts_with(b" row")
}
