//! Tells a title and a header from the rows below them.
//!
//! A record that could be a row is left out only if a header was stated, or if a blank row sets
//! it off. Whatever is left out on a guess is named in a warning.

use super::inspection::{Header, Inspection};
use super::sample::WrittenRecord;
use crate::formats::tables::record::RecordContent;
use crate::formats::terms::spelling;
use crate::wording::count;

const COLUMN_NAMES: [&str; 16] = [
    "id",
    "name",
    "from",
    "to",
    "source",
    "target",
    "src",
    "dst",
    "subject",
    "predicate",
    "object",
    "parent",
    "child",
    "key",
    "value",
    "label",
];

pub(super) struct Heading<'r> {
    pub header: Option<&'r WrittenRecord>,
    /// The rows below the title and the header.
    pub body: &'r [WrittenRecord],
}

pub(super) fn find<'r>(rows: &'r [WrittenRecord], inspection: &mut Inspection) -> Heading<'r> {
    // A row with NULLs, or one above a blank line, would pass for a title.
    let has_no_title = inspection.table.csv.keeps_empty_rows();
    let rows = match inspection.header {
        Header::Unstated if has_no_title => {
            warn_of_names(&[rows], inspection);
            return Heading {
                header: None,
                body: rows,
            };
        }
        Header::Unstated => {
            return Heading {
                header: None,
                body: below_title(rows, inspection),
            };
        }
        // Nemo leaves out the first record, whatever it holds.
        Header::Stated if inspection.table.is_imported() || has_no_title => rows,
        Header::Stated => from_header(rows, inspection),
    };
    let Some((header, body)) = rows.split_first() else {
        return Heading {
            header: None,
            body: rows,
        };
    };
    warn_of_odd_header(header, body, inspection);
    if starts_with_more_header(body) {
        let message = "this row looks like a second line of the header, but is read as data";
        inspection.warn(from_first_written(body)[0].start.line, message);
    }
    Heading {
        header: Some(header),
        body,
    }
}

/// The rows of a table without a stated header.
fn below_title<'r>(rows: &'r [WrittenRecord], inspection: &mut Inspection) -> &'r [WrittenRecord] {
    let written = from_first_written(rows);
    let is_imported = inspection.table.is_imported();
    // A header may also lie below a title that is read as data.
    let mut below_kept_title: &[WrittenRecord] = &[];
    let body = match title(written, inspection.arities) {
        Some(Title::NoRow) => leave_out_title(written, inspection),
        Some(Title::SetOff) if !is_imported => leave_out_title(written, inspection),
        Some(Title::SetOff | Title::Padded) => {
            let message =
                "this row looks like a title, but has the table's width and is read as data";
            inspection.warn(written[0].start.line, message);
            below_kept_title = &written[1..];
            rows
        }
        None => rows,
    };
    warn_of_names(&[below_kept_title, body], inspection);
    body
}

/// Of the first of these that starts with what looks like a header.
fn warn_of_names(candidates: &[&[WrittenRecord]], inspection: &mut Inspection) {
    if let Some(named) = candidates.iter().find(|rows| starts_with_names(rows)) {
        let remedy = if inspection.table.is_imported() {
            "`ignore_headers = true`"
        } else {
            "--header"
        };
        let message =
            format!("this row looks like a header, but is read as data; {remedy} leaves it out");
        inspection.warn(from_first_written(named)[0].start.line, message);
    }
}

/// The rows from the stated header on. That is the first, unless a later one looks the part.
fn from_header<'r>(rows: &'r [WrittenRecord], inspection: &mut Inspection) -> &'r [WrittenRecord] {
    let written = from_first_written(rows);
    let below = from_first_written(written.get(1..).unwrap_or_default());
    let has_title = match title(written, inspection.arities) {
        Some(Title::NoRow) => may_start_with_names(below),
        Some(Title::SetOff) if written[0].width() > 1 => may_start_with_names(below),
        // A header with empty names looks the same, so it takes more to pass over it.
        Some(Title::SetOff | Title::Padded) => starts_with_names(below) || has_usual_name(below),
        None => false,
    };
    let from_header = if has_title {
        leave_out_title(written, inspection)
    } else if written.len() < rows.len() && starts_with_names(written) {
        written
    } else {
        return rows;
    };
    let header = &from_header[0];
    let message = format!(
        "`{}` is taken for the header, and left out",
        header.cells.join(", ")
    );
    inspection.warn(header.start.line, message);
    from_header
}

/// A header that does not match the rows may be something else, with the true header below it.
fn warn_of_odd_header(header: &WrittenRecord, body: &[WrittenRecord], inspection: &mut Inspection) {
    let Some(first) = from_first_written(body).first() else {
        return;
    };
    let names = header.cells.iter().filter(|cell| !cell.is_empty()).count();
    let columns = first.width();
    let is_misfit = header.width() < columns || names > columns;
    let is_bare = header.content == RecordContent::Delimiters || columns > 1 && is_lone(header);
    if is_misfit || is_bare {
        let message = format!(
            "this row is left out as the header, though it has {} for {}; \
             the data starts on line {}",
            count(names, "name"),
            count(columns, "column"),
            first.start.line
        );
        inspection.warn(header.start.line, message);
    }
}

fn leave_out_title<'r>(
    rows: &'r [WrittenRecord],
    inspection: &mut Inspection,
) -> &'r [WrittenRecord] {
    let message = format!(
        "`{}` is taken for a title, not a row, and left out",
        rows[0].cells[0]
    );
    inspection.warn(rows[0].start.line, message);
    if inspection.table.is_imported() {
        &rows[1..]
    } else {
        from_first_written(&rows[1..])
    }
}

fn from_first_written(rows: &[WrittenRecord]) -> &[WrittenRecord] {
    let blank = rows.iter().take_while(|row| !row.is_written()).count();
    &rows[blank..]
}

fn written(rows: &[WrittenRecord]) -> Vec<&WrittenRecord> {
    rows.iter().filter(|row| row.is_written()).collect()
}

/// Why a first row looks like a title.
enum Title {
    /// It does not have the width of the rows.
    NoRow,
    /// It has their width, and a blank row sets it off.
    SetOff,
    /// It has their width, and is the only one with empty cells after the first. That holds prose,
    /// or a header follows.
    Padded,
}

/// A title is one line with one cell of text. One word is rather a row that lacks cells.
fn title(rows: &[WrittenRecord], arities: &[usize]) -> Option<Title> {
    let is_above_names = || starts_with_names(&rows[1..]);
    let rows = written(rows);
    let (first, body) = rows.split_first()?;
    let second = body.first()?;
    if !is_lone(first) || first.lines > 1 {
        return None;
    }
    let is_set_off =
        !are_adjacent(first, second) && body.windows(2).all(|pair| are_adjacent(pair[0], pair[1]));
    if first.width() != second.width() && second.width() > 1 {
        let is_expected_row = first.width() == 1 && arities == [1];
        return (!is_expected_row && (is_set_off || is_prose(first))).then_some(Title::NoRow);
    }
    let only_lone = !body.iter().any(|row| is_lone(row));
    let only_prose = is_prose(first) && !body.iter().any(|row| is_prose(row));
    if is_set_off && (only_prose || only_lone && first.width() > 1) {
        Some(Title::SetOff)
    } else if only_lone && first.width() > 1 && (is_prose(first) || is_above_names()) {
        Some(Title::Padded)
    } else {
        None
    }
}

/// Whether no blank row lies between them. A row may take several lines.
fn are_adjacent(upper: &WrittenRecord, lower: &WrittenRecord) -> bool {
    upper.start.line + upper.lines == lower.start.line
}

/// Whether the first cell has text, and no other.
fn is_lone(row: &WrittenRecord) -> bool {
    !row.cells[0].is_empty() && row.cells[1..].iter().all(String::is_empty)
}

fn is_prose(row: &WrittenRecord) -> bool {
    row.cells[0].contains(' ') || row.cells[0].starts_with('#')
}

/// The cells that have text, with their columns. A header need not name every column.
fn names(row: &WrittenRecord) -> impl Iterator<Item = (usize, &String)> {
    row.cells
        .iter()
        .enumerate()
        .filter(|(_, cell)| !cell.is_empty())
}

fn is_value(cell: &str) -> bool {
    spelling::is_number(cell) || cell.starts_with('<')
}

/// Whether nothing speaks against the first row being a header: no number, IRI or repeated cell.
fn may_start_with_names(rows: &[WrittenRecord]) -> bool {
    let rows = written(rows);
    let Some((first, body)) = rows.split_first() else {
        return false;
    };
    let recurs = |cell: &String| body.iter().any(|row| row.cells.contains(cell));
    names(first).all(|(_, cell)| !is_value(cell) && !recurs(cell))
}

/// Whether the first row looks like a header: it has only words, and one stands out.
pub(super) fn starts_with_names(rows: &[WrittenRecord]) -> bool {
    let written = written(rows);
    let Some((first, body)) = written.split_first() else {
        return false;
    };
    !body.is_empty()
        && names(first).all(|(_, cell)| is_word(cell))
        && names(first).any(|(column, cell)| stands_out(cell, column, body))
        && may_start_with_names(rows)
}

/// Whether the first row has words above a column of numbers, or only units, as in `,,kg`.
fn starts_with_more_header(rows: &[WrittenRecord]) -> bool {
    let written = written(rows);
    let [first, body @ ..] = &written[..] else {
        return false;
    };
    let is_number = |cell: &String| spelling::is_number(cell);
    let is_above_numbers = |(column, cell): (usize, &String)| {
        let has_number = |row: &&WrittenRecord| row.cells.get(column).is_some_and(is_number);
        !is_number(cell) && body.iter().all(has_number)
    };
    let has_names = starts_with_names(rows) && names(first).any(is_above_numbers);
    let has_units = first.content == RecordContent::Text && names(first).all(is_above_numbers);
    first.width() > 1 && body.len() > 1 && (has_names || has_units)
}

/// Whether a word is a usual name for a column, or is unlike all the cells below it.
fn stands_out(word: &str, column: usize, body: &[&WrittenRecord]) -> bool {
    let all_below = |test: fn(&str) -> bool| {
        body.iter()
            .all(|row| row.cells.get(column).is_some_and(|cell| test(cell)))
    };
    is_usual_name(word.as_bytes())
        || all_below(is_value)
        || body.len() > 1 && !has_digit(word) && all_below(has_digit)
}

pub(super) fn is_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !cell.contains([':', '@'])
}

pub(super) fn is_usual_name(word: &[u8]) -> bool {
    let is_named = |name: &&str| name.as_bytes().eq_ignore_ascii_case(word);
    let ending = word.last_chunk::<3>();
    COLUMN_NAMES.iter().any(is_named) || ending.is_some_and(|end| end.eq_ignore_ascii_case(b"_id"))
}

/// Whether the first row names a column in a usual way, as `Name` does beside some years.
fn has_usual_name(rows: &[WrittenRecord]) -> bool {
    rows.first()
        .is_some_and(|row| row.cells.iter().any(|cell| is_usual_name(cell.as_bytes())))
}

fn has_digit(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
}
