//! File names that stand for predicates, on any file system.
//!
//! Unsafe bytes are written `%XX`. Where a name has two arities, or none, the arity comes before
//! the extension: `slot.2.csv`. A name too long for a file is cut, and listed in [`LONG_NAMES`].

use std::collections::BTreeMap;
use std::fmt::Write;

use hashbrown::HashMap;

use super::shares;
use crate::formats::size_limits::MAX_ARITY;
use crate::formats::tables::marks::MARKS_FILE;
use crate::formats::terms::scan;

/// A JSON object from the stems of files to the names that they stand for.
pub(crate) const LONG_NAMES: &str = ".predicates.json";
/// Leaves room for a number, an arity and an extension within the usual 255 bytes.
const MAX_STEM: usize = 200;

/// The content of [`LONG_NAMES`].
pub(crate) type LongNames = BTreeMap<String, String>;

/// Capitals are escaped where two names differ only in case, as some file systems ignore it.
#[derive(Clone, Copy, PartialEq)]
enum Capitals {
    Kept,
    Escaped,
}

/// The stem for each name and arity, and the stems among them that were cut.
pub(crate) fn stems(predicates: &[(&str, usize)]) -> (Vec<String>, LongNames) {
    let mut by_caseless_name = HashMap::<String, Vec<(&str, usize)>>::new();
    for &(name, arity) in predicates {
        let alike = by_caseless_name.entry(name.to_ascii_lowercase());
        alike.or_default().push((name, arity));
    }
    let mut stems = Vec::with_capacity(predicates.len());
    let mut long_names = LongNames::new();
    for &(name, arity) in predicates {
        let alike = &by_caseless_name[&name.to_ascii_lowercase()];
        let has_other_case = alike.iter().any(|&(other, _)| other != name);
        let has_other_arity = alike
            .iter()
            .any(|&(other, other_arity)| other == name && other_arity != arity);

        let capitals = if has_other_case {
            Capitals::Escaped
        } else {
            Capitals::Kept
        };
        let mut stem = escape(name, capitals);
        if stem.len() > MAX_STEM || stem.is_empty() {
            stem.truncate(MAX_STEM);
            stem = format!("{stem}~{}", long_names.len());
            long_names.insert(stem.clone(), name.to_owned());
        }
        if arity == 0 || has_other_arity {
            stem = format!("{stem}.{arity}");
        }
        stems.push(stem);
    }
    (stems, long_names)
}

fn escape(name: &str, capitals: Capitals) -> String {
    let is_device = is_windows_device(name);
    let mut stem = String::new();
    for (at, byte) in name.bytes().enumerate() {
        let is_safe = match byte {
            _ if at == 0 && is_device => false,
            b'A'..=b'Z' => capitals == Capitals::Kept,
            b'a'..=b'z' | b'0'..=b'9' | b'_' => true,
            // A leading one would pass for an option.
            b'-' => at > 0,
            _ => false,
        };
        if is_safe {
            stem.push(char::from(byte));
        } else {
            let _ = write!(stem, "%{byte:02X}");
        }
    }
    stem
}

fn is_windows_device(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let letters = lower.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = lower.len() - letters.len();
    match letters {
        "con" | "prn" | "aux" | "nul" => true,
        "com" | "lpt" => digits == 1,
        _ => false,
    }
}

/// A stem without its arity, and the arity if it has one.
pub(crate) fn split_arity(stem: &str) -> (&str, Option<usize>) {
    let Some((bare, digits)) = stem.rsplit_once('.') else {
        return (stem, None);
    };
    match digits.parse() {
        Ok(arity) if arity <= MAX_ARITY && is_plain_number(digits) => (bare, Some(arity)),
        _ => (stem, None),
    }
}

/// Without a sign, and not padded to four digits as a serial number is.
fn is_plain_number(digits: &str) -> bool {
    !digits.starts_with('+') && (digits.len() < 4 || !digits.starts_with('0'))
}

/// Whether a result could hold a file of this name, for some predicate.
pub(crate) fn is_of_a_result(file: &str) -> bool {
    if file == LONG_NAMES || file == shares::LABEL || file == MARKS_FILE {
        return true;
    }
    let unpacked = file.strip_suffix(".gz").unwrap_or(file);
    let Some((stem, "csv" | "tsv" | "parquet")) = unpacked.rsplit_once('.') else {
        return false;
    };
    let (bare, _) = split_arity(stem);
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"_-%~".contains(&byte);
    !bare.is_empty() && bare.bytes().all(is_safe)
}

/// The name that a stem without its arity stands for.
pub(super) fn predicate_name(stem: &str, long_names: &LongNames) -> String {
    match long_names.get(stem) {
        Some(name) => name.clone(),
        None => scan::percent_decoded(stem),
    }
}
