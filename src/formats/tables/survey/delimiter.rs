//! Chooses a table's delimiter.
//!
//! What is stated comes first: by an import, and then by a `sep=` line. A `.tsv` name or a `csv`
//! import implies a delimiter, which yields only where it cannot be meant. Only for other tables
//! is there a guess, by the arity that the rules expect and by how evenly the rows split.

use super::heading;
use super::inspection::{Header, Inspection};
use super::sample::{Evenness, Sample};
use super::sep_line::SepLine;
use crate::error::Diagnostic;

/// What a guess chooses from. `|` is not here: results hold it in cells without quotes.
const USUAL: [u8; 3] = *b",;\t";

/// The table's first rows under its delimiter. `by_name` is what its name or format implies.
pub(super) fn choose(
    by_name: Option<u8>,
    inspection: &mut Inspection,
) -> Result<Sample, Diagnostic> {
    let sep_line = SepLine::of(&inspection.opening);
    if let Some(stated) = inspection.table.stated_delimiter {
        return imported(stated, sep_line, inspection);
    }
    let is_imported = inspection.table.is_imported();
    if let Some(sep_line) = sep_line {
        if is_imported && sep_line.delimiter == b',' {
            return imported(b',', Some(sep_line), inspection);
        }
        if let Some(sample) = follow(sep_line, inspection)? {
            return Ok(sample);
        }
    }
    match by_name {
        Some(delimiter) => implied(delimiter, inspection),
        None if is_imported => implied(b',', inspection),
        None => guess(inspection),
    }
}

fn from_start(delimiter: u8, inspection: &Inspection) -> Result<Sample, Diagnostic> {
    Sample::take(inspection, inspection.opening.file.start, delimiter)
}

fn shown(delimiter: u8) -> String {
    format!("{:?}", char::from(delimiter))
}

/// Reads an import with its own delimiter. Nemo knows no `sep=` line, so there is a warning that
/// says what became of one.
fn imported(
    delimiter: u8,
    sep_line: Option<SepLine>,
    inspection: &mut Inspection,
) -> Result<Sample, Diagnostic> {
    let whole = from_start(delimiter, inspection)?;
    let Some(sep_line) = sep_line else {
        return Ok(whole);
    };
    let below = Sample::take(inspection, sep_line.below, delimiter)?;
    let is_one_of_the_cells = sep_line.delimiter != delimiter && !below.splits();
    let (sample, fate) = match inspection.header {
        Header::Stated if heading::starts_with_names(&below.rows) => (
            below,
            "left out with the header below it, which Nemo would read as data",
        ),
        Header::Stated => (whole, "taken for the header, as in Nemo"),
        Header::Unstated if is_one_of_the_cells => (whole, "read as data, as in Nemo"),
        Header::Unstated => (below, "left out"),
    };
    let message = format!(
        "the import's delimiter is {}; this `sep=` line is {fate}",
        shown(delimiter)
    );
    inspection.warn(1, message);
    Ok(sample)
}

/// Reads the table as its `sep=` line says. `None` if that line is rather a cell.
fn follow(sep_line: SepLine, inspection: &mut Inspection) -> Result<Option<Sample>, Diagnostic> {
    let sample = Sample::take(inspection, sep_line.below, sep_line.delimiter)?;
    let named = shown(sep_line.delimiter);
    if sep_line.is_doubtful {
        let is_borne_out = sample.splits() && sample.evenness() != Evenness::Broken;
        let rules_object = inspection.arities == [1];
        if !is_borne_out || rules_object {
            return Ok(None);
        }
    }
    if inspection.table.is_imported() {
        let message = format!(
            "this line makes {named} the delimiter, where Nemo would take ','; \
             import the file as `dsv` with that `delimiter`"
        );
        inspection.warn(1, message);
    } else if !sample.splits() {
        // In a table of one column, nothing tells this line from a row.
        let message = format!(
            "this line is taken to name the delimiter {named}, and left out; \
             if it is a row, put it in quotes"
        );
        inspection.warn(1, message);
    }
    Ok(Some(sample))
}

/// The other usual delimiters, where they make columns.
fn rivals(default: &Sample, inspection: &Inspection) -> Result<Vec<Sample>, Diagnostic> {
    let mut rivals = Vec::new();
    for delimiter in USUAL {
        if delimiter == default.delimiter {
            continue;
        }
        let rival = from_start(delimiter, inspection)?;
        if rival.splits() && !cuts_quoted_cells(&rival, default) {
            rivals.push(rival);
        }
    }
    Ok(rivals)
}

/// Whether `rival` finds stray quotes where `other` finds well-formed cells.
fn cuts_quoted_cells(rival: &Sample, other: &Sample) -> bool {
    rival.has_stray_quotes() && !other.has_stray_quotes() && !other.has_fault()
}

/// Keeps to an implied delimiter, unless it makes no columns and another gives what it cannot.
fn implied(delimiter: u8, inspection: &mut Inspection) -> Result<Sample, Diagnostic> {
    let default = from_start(delimiter, inspection)?;
    let arities = inspection.arities;
    // An import drops the rows that do not fit, so one that does is enough.
    let keeps_a_row = inspection.table.is_imported()
        && default
            .rows
            .iter()
            .any(|row| row.width() > 1 && arities.contains(&row.width()));
    if default.splits() || keeps_a_row {
        return Ok(default);
    }
    let mut rivals = rivals(&default, inspection)?;
    let is_needed = |rival: &Sample| {
        let mends_arity = rival.fits(arities) && !default.fits(arities);
        let mends_fault = default.has_fault() && rival.evenness() != Evenness::Broken;
        mends_arity || mends_fault
    };
    if !rivals.iter().any(is_needed) {
        warn_of_unused(&default, &rivals, inspection);
        return Ok(default);
    }
    rivals.retain(is_needed);
    let chosen = take_best(&mut rivals, inspection)?;
    let expected_by = if inspection.table.is_imported() {
        "Nemo"
    } else {
        "the file's name"
    };
    let message = format!(
        "{} is taken for the delimiter, as {}, which {expected_by} would have, makes no columns",
        shown(chosen.delimiter),
        shown(delimiter)
    );
    inspection.warn(chosen.first_line(), message);
    Ok(chosen)
}

fn guess(inspection: &mut Inspection) -> Result<Sample, Diagnostic> {
    let comma = from_start(b',', inspection)?;
    let mut candidates = rivals(&comma, inspection)?;
    candidates.insert(0, comma);
    let chosen = take_best(&mut candidates, inspection)?;
    warn_of_unused(&chosen, &candidates, inspection);

    let is_sound_column = |other: &Sample| !other.splits() && other.evenness() == Evenness::Exact;
    if inspection.arities.is_empty() && candidates.iter().any(is_sound_column) {
        let message = format!(
            "{} is taken for the delimiter, as no rule tells the arity; \
             for one column, put the cells in quotes",
            shown(chosen.delimiter)
        );
        inspection.warn(chosen.first_line(), message);
    }
    Ok(chosen)
}

/// What speaks for a delimiter. The fields are compared in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    fits: bool,
    evenness: Evenness,
    /// Columns beat none, unless the rules expect both.
    splits_or_fits: bool,
}

fn merit(sample: &Sample, candidates: &[Sample], arities: &[usize]) -> Merit {
    let fits = sample.fits(arities);
    // Any text is even as one column. That counts for nothing if it tears quoted cells apart.
    let tears_cells = !sample.splits()
        && sample.has_stray_quotes()
        && candidates.iter().any(|other| !other.has_stray_quotes());
    Merit {
        fits,
        evenness: if tears_cells {
            Evenness::Broken
        } else {
            sample.evenness()
        },
        splits_or_fits: fits || sample.splits(),
    }
}

/// Removes the best of the candidates, of which there is at least one.
fn take_best(candidates: &mut Vec<Sample>, inspection: &Inspection) -> Result<Sample, Diagnostic> {
    read_on_if_in_doubt(candidates, inspection)?;
    let merits: Vec<Merit> = candidates
        .iter()
        .map(|sample| merit(sample, candidates, inspection.arities))
        .collect();
    let mut best = 0;
    for (index, merit) in merits.iter().enumerate() {
        if *merit > merits[best] {
            best = index;
        }
    }
    // Of two broken readings either will do, as reading it points at the faulty row.
    let tied = (best + 1..merits.len()).find(|&index| merits[index] == merits[best]);
    if let Some(tied) = tied
        && merits[best].evenness != Evenness::Broken
    {
        return Err(ambiguous(&candidates[best], &candidates[tied], inspection));
    }
    Ok(candidates.remove(best))
}

/// Where the first rows allow two delimiters, the later ones decide. Otherwise the choice would
/// depend on the order of the rows.
fn read_on_if_in_doubt(
    candidates: &mut [Sample],
    inspection: &Inspection,
) -> Result<(), Diagnostic> {
    let arities = inspection.arities;
    let some_fit = candidates.iter().any(|sample| sample.fits(arities));
    let mut contenders: Vec<&mut Sample> = candidates
        .iter_mut()
        .filter(|sample| sample.fits(arities) == some_fit && sample.evenness() != Evenness::Broken)
        .collect();
    if contenders.len() > 1 {
        for contender in &mut contenders {
            contender.read_on(inspection)?;
        }
    }
    Ok(())
}

fn ambiguous(one: &Sample, other: &Sample, inspection: &Inspection) -> Diagnostic {
    let message = format!(
        "both {} and {} could be the delimiter; name it in a first line such as `sep={}`",
        shown(one.delimiter),
        shown(other.delimiter),
        char::from(other.delimiter)
    );
    inspection.error(other.first_line(), message)
}

/// Warns of a table that is read as one column, though another delimiter would split it.
fn warn_of_unused(chosen: &Sample, others: &[Sample], inspection: &mut Inspection) {
    if chosen.splits() {
        return;
    }
    let is_expected = chosen.fits(inspection.arities);
    let reason = if is_expected {
        ", as the rules have it"
    } else {
        ""
    };
    for other in others {
        let delimiter = shown(other.delimiter);
        let message = if matches!(other.evenness(), Evenness::Exact | Evenness::StrayQuotes) {
            format!("every row holds {delimiter}, but is read as one cell{reason}")
        } else if !is_expected {
            format!("{delimiter} does not split the rows evenly, so each is read as one cell")
        } else {
            continue;
        };
        inspection.warn(other.first_line(), message);
        return;
    }
}
