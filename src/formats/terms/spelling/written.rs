//! From a key to the way that DLGP or a table writes its term.

use std::borrow::Cow;
use std::fmt::Write;

use super::kind::{TermKind, XSD, datatype_of_bare};
use crate::formats::terms::scan;

fn push_unicode_escape(spelled: &mut String, c: char) {
    // Writing to a string cannot fail.
    let _ = write!(spelled, "\\u{:04X}", c as u32);
}

pub(crate) fn bracketed(iri: &str) -> String {
    if scan::is_plain_iri(iri.as_bytes()) {
        return ["<", iri, ">"].concat();
    }
    let mut spelled = String::with_capacity(iri.len() + "<>".len());
    spelled.push('<');
    for c in iri.chars() {
        if scan::is_iri_char(c) {
            spelled.push(c);
        } else {
            push_unicode_escape(&mut spelled, c);
        }
    }
    spelled + ">"
}

pub(crate) fn quoted(text: &str) -> String {
    let mut spelled = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => spelled.extend(['\\', c]),
            '\n' => spelled.push_str("\\n"),
            '\r' => spelled.push_str("\\r"),
            '\t' => spelled.push_str("\\t"),
            _ if c.is_control() || c == '\u{feff}' => push_unicode_escape(&mut spelled, c),
            _ => spelled.push(c),
        }
    }
    spelled + "\""
}

/// A literal with the datatype that a bare number or Boolean leaves out.
pub(crate) fn with_datatype(key: &str) -> Cow<'_, str> {
    match datatype_of_bare(key) {
        Some(name) => format!("\"{key}\"^^<{XSD}{name}>").into(),
        None => key.into(),
    }
}

/// A predicate's name as DLGP spells it.
pub(crate) fn dlgp_name(iri: &str) -> Cow<'_, str> {
    if is_lower_identifier(iri) {
        iri.into()
    } else {
        bracketed(iri).into()
    }
}

fn is_lower_identifier(name: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.bytes().all(is_allowed)
        && !matches!(name, "true" | "false")
}

/// A term as DLGP spells it, and a null as `_:name`.
pub(crate) fn dlgp(key: &str) -> Cow<'_, str> {
    match TermKind::of(key) {
        TermKind::Name => dlgp_name(key),
        TermKind::Text => quoted(key).into(),
        TermKind::Iri | TermKind::Literal | TermKind::Null => key.into(),
    }
}

/// The cell to write for a term. Fragile text becomes a quoted literal.
pub(crate) fn cell(key: &str) -> Cow<'_, str> {
    if is_fragile(key) && TermKind::of(key) == TermKind::Text {
        quoted(key).into()
    } else {
        key.into()
    }
}

/// Whether a reader would trim or skip this cell, or a spreadsheet would run it.
fn is_fragile(cell: &str) -> bool {
    let is_sep_line = |start: &str| start.eq_ignore_ascii_case("sep=");
    cell.is_empty()
        || cell.starts_with(['=', '+', '-', '@', '\u{feff}'])
        || cell.get(.."sep=".len()).is_some_and(is_sep_line)
        || cell.trim().len() != cell.len()
        || cell.chars().any(|c| c.is_control() && c != '\n')
}

/// A DLGP variable, or the label of a blank node, for a null. Different nulls get different ones.
pub(crate) fn variable_for(null: &str) -> String {
    let mut variable = String::from("N_");
    for c in null["_:".len()..].chars() {
        if c.is_ascii_alphanumeric() {
            variable.push(c);
        } else {
            variable += &format!("_{:x}_", c as u32);
        }
    }
    variable
}
