//! File names that stand for predicates, on any file system.
//!
//! Unsafe bytes are written `%XX`. Where a name has two arities, or none, the arity comes before
//! the extension: `slot.2.csv`. A name too long for a file is cut, and listed in [`LONG_NAMES`].

use std::collections::BTreeMap;
use std::fmt::Write;

use hashbrown::HashMap;

use super::MAX_ARITY;

/// A JSON object from the stems of files to the names that they stand for.
pub(super) const LONG_NAMES: &str = ".predicates.json";
const MAX_STEM: usize = 200;

fn escape(name: &str, capitals: bool) -> String {
    let lower = name.to_ascii_lowercase();
    let device = matches!(
        lower.trim_end_matches(|c: char| c.is_ascii_digit()),
        "con" | "prn" | "aux" | "nul"
    ) || matches!(
        lower.as_bytes(),
        [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']
    );
    let mut stem = String::new();
    for (i, byte) in name.bytes().enumerate() {
        let safe = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-' && i > 0;
        if safe && !(capitals && byte.is_ascii_uppercase() || device && i == 0) {
            stem.push(byte as char);
        } else {
            let _ = write!(stem, "%{byte:02X}");
        }
    }
    stem
}

/// The stem for each name and arity, and the content of [`LONG_NAMES`].
pub(super) fn stems(predicates: &[(&str, usize)]) -> (Vec<String>, BTreeMap<String, String>) {
    let mut alike = HashMap::<String, Vec<(&str, usize)>>::new();
    for &(name, arity) in predicates {
        alike
            .entry(name.to_ascii_lowercase())
            .or_default()
            .push((name, arity));
    }
    let mut long = BTreeMap::new();
    let stems = predicates.iter().map(|&(name, arity)| {
        let alike = &alike[&name.to_ascii_lowercase()];
        let mut stem = escape(name, alike.iter().any(|other| other.0 != name));
        if stem.len() > MAX_STEM || stem.is_empty() {
            stem = format!("{}~{}", &stem[..stem.len().min(MAX_STEM)], long.len());
            long.insert(stem.clone(), name.to_owned());
        }
        if arity == 0
            || alike
                .iter()
                .any(|other| other.0 == name && other.1 != arity)
        {
            let _ = write!(stem, ".{arity}");
        }
        stem
    });
    (stems.collect(), long)
}

/// A stem without its arity, and the arity if it has one.
pub(super) fn split_arity(stem: &str) -> (&str, Option<usize>) {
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
pub(super) fn is_of_a_result(file: &str) -> bool {
    if file == LONG_NAMES {
        return true;
    }
    let unpacked = file.strip_suffix(".gz").unwrap_or(file);
    let Some((stem, "csv" | "tsv")) = unpacked.rsplit_once('.') else {
        return false;
    };
    let (bare, _) = split_arity(stem);
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"_-%~".contains(&byte);
    !bare.is_empty() && bare.bytes().all(is_safe)
}

/// The name that a stem stands for, and the arity if it has one.
pub(super) fn predicate(stem: &str, long: &BTreeMap<String, String>) -> (String, Option<usize>) {
    let (stem, arity) = split_arity(stem);
    if let Some(name) = long.get(stem) {
        return (name.clone(), arity);
    }
    let (mut bytes, mut at) = (Vec::new(), 0);
    while let Some(&byte) = stem.as_bytes().get(at) {
        let escaped = stem
            .get(at + 1..at + 3)
            .filter(|_| byte == b'%')
            .and_then(|hex| u8::from_str_radix(hex, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    (
        String::from_utf8(bytes).unwrap_or_else(|_| stem.to_owned()),
        arity,
    )
}
