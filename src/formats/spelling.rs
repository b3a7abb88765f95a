//! How terms are spelled.
//!
//! Each term has one *key*, and two terms are the same iff their keys are. The key is the plainest
//! table cell that means the term, so nearly every cell is its own key and loading need not
//! classify it. Only cells that start with `<` or `"` have other spellings. No key holds a NUL.

use std::borrow::Cow;
use std::fmt::Write;

use super::lexer::scan;

pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Name,
    Iri,
    /// A number, a Boolean, or a quoted literal.
    Literal,
    Null,
    /// A string without its quotes.
    Text,
}

fn kind(key: &str) -> Kind {
    match key.as_bytes().first() {
        Some(b'<') => Kind::Iri,
        Some(b'"') => Kind::Literal,
        _ if datatype_of_bare(key).is_some() => Kind::Literal,
        _ if is_name(key) => Kind::Name,
        _ if is_null(key) => Kind::Null,
        _ => Kind::Text,
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().all(scan::is_name_char)
}

pub(crate) fn is_null(key: &str) -> bool {
    let label = key.strip_prefix("_:").unwrap_or_default();
    !label.is_empty() && label.chars().all(|c| scan::is_name_char(c) || c == '.')
}

pub(crate) fn is_number(text: &str) -> bool {
    !text.is_empty() && scan::number(text) == text.len()
}

fn datatype_of_bare(text: &str) -> Option<&'static str> {
    match text {
        "true" | "false" => Some("boolean"),
        _ if !is_number(text) => None,
        _ if text.contains(['e', 'E']) => Some("double"),
        _ if text.contains('.') => Some("decimal"),
        _ => Some("integer"),
    }
}

pub(crate) fn bracketed(iri: &str) -> String {
    let mut spelled = String::with_capacity(iri.len() + 2);
    spelled.push('<');
    for c in iri.chars() {
        if scan::is_iri_char(c) {
            spelled.push(c);
        } else {
            let _ = write!(spelled, "\\u{:04X}", c as u32);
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
            _ if c.is_control() || c == '\u{feff}' => drop(write!(spelled, "\\u{:04X}", c as u32)),
            _ => spelled.push(c),
        }
    }
    spelled + "\""
}

pub(crate) fn key_of_iri(iri: &str) -> Cow<'_, str> {
    if kind(iri) == Kind::Name {
        iri.into()
    } else {
        bracketed(iri).into()
    }
}

pub(crate) fn key_of_string(text: &str) -> Cow<'_, str> {
    if kind(text) == Kind::Text && !text.contains('\0') {
        text.into()
    } else {
        quoted(text).into()
    }
}

pub(crate) fn key_of_tagged(text: &str, language: &str) -> String {
    format!("{}@{language}", quoted(text))
}

pub(crate) fn key_of_typed(text: &str, datatype: &str) -> String {
    match datatype.strip_prefix(XSD) {
        Some("string") => key_of_string(text).into_owned(),
        Some(name) if datatype_of_bare(text) == Some(name) => text.to_owned(),
        _ => format!("{}^^{}", quoted(text), bracketed(datatype)),
    }
}

/// The IRI with this key, if it is one.
pub(crate) fn iri(key: &str) -> Option<Cow<'_, str>> {
    matches!(kind(key), Kind::Name | Kind::Iri).then(|| name_of_dlgp(key))
}

/// The plain string with this key, if it is one.
pub(crate) fn string(key: &str) -> Option<Cow<'_, str>> {
    match kind(key) {
        Kind::Text => Some(key.into()),
        Kind::Literal if key.ends_with('"') => scan::string(key).ok().map(|(text, _)| text),
        _ => None,
    }
}

/// The quoted text and the language tag of a key that has one.
pub(crate) fn split_language(key: &str) -> Option<(&str, &str)> {
    let is_tagged = key.starts_with('"') && !key.ends_with(['"', '>']);
    if is_tagged {
        key.rsplit_once('@')
    } else {
        None
    }
}

/// The quoted text and the bracketed datatype of a key that spells them out.
pub(crate) fn split_datatype(key: &str) -> Option<(&str, &str)> {
    let is_typed = key.starts_with('"') && key.ends_with('>');
    if is_typed {
        key.rsplit_once("^^")
    } else {
        None
    }
}

/// The text, still escaped, and the name of the datatype, for a literal of an XSD type other than
/// `string`.
pub(crate) fn xsd_literal(key: &str) -> Option<(&str, &str)> {
    let Some((string, datatype)) = split_datatype(key) else {
        return datatype_of_bare(key).map(|name| (key, name));
    };
    let name = datatype
        .strip_prefix('<')?
        .strip_prefix(XSD)?
        .strip_suffix('>')?;
    Some((string.strip_prefix('"')?.strip_suffix('"')?, name))
}

/// A literal with the datatype that a bare number or Boolean leaves out.
pub(crate) fn with_datatype(key: &str) -> Cow<'_, str> {
    datatype_of_bare(key).map_or(key.into(), |name| {
        format!("\"{key}\"^^<{XSD}{name}>").into()
    })
}

/// The key of the IRI or quoted literal that `text` starts with, and its length in `text`.
pub(crate) fn leading_term(text: &str) -> Option<(String, usize)> {
    if text.starts_with('<') {
        let (iri, length) = scan::iri(text).ok()?;
        return Some((key_of_iri(&iri).into_owned(), length));
    }
    let (string, length) = text.starts_with('"').then(|| scan::string(text).ok())??;
    let rest = &text[length..];
    if let Some(datatype) = rest.strip_prefix("^^").filter(|iri| iri.starts_with('<')) {
        let (datatype, more) = scan::iri(datatype).ok()?;
        Some((key_of_typed(&string, &datatype), length + 2 + more))
    } else if let Some(language) = rest
        .strip_prefix('@')
        .map(scan::language)
        .filter(|l| !l.is_empty())
    {
        Some((
            key_of_tagged(&string, language),
            length + 1 + language.len(),
        ))
    } else {
        Some((key_of_string(&string).into_owned(), length))
    }
}

/// Whether a cell is sure to be its own key.
#[inline]
pub(crate) fn is_plain_cell(cell: &[u8]) -> bool {
    match cell {
        [b'<', iri @ .., b'>'] => {
            let plain = |all: bool, &byte: &u8| all & scan::IRI_BYTES[byte as usize];
            iri.contains(&b':') && iri.iter().fold(true, plain)
        }
        [b'<' | b'"', ..] => false,
        _ => true,
    }
}

pub(crate) fn key_of_cell(cell: &str) -> Cow<'_, str> {
    if is_plain_cell(cell.as_bytes()) {
        return cell.into();
    }
    match leading_term(cell) {
        Some((key, length)) if length == cell.len() => key.into(),
        _ => key_of_string(cell),
    }
}

/// The key of a term as [`dlgp`] spells it, if it is one.
pub(crate) fn key_of_dlgp(spelled: &str) -> Option<String> {
    match kind(spelled) {
        Kind::Text => None,
        _ if !spelled.starts_with(['<', '"']) => Some(spelled.to_owned()),
        _ => leading_term(spelled)
            .filter(|term| term.1 == spelled.len())
            .map(|term| term.0),
    }
}

fn is_lower_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !matches!(name, "true" | "false")
}

/// A predicate's name as DLGP spells it.
pub(crate) fn dlgp_name(iri: &str) -> Cow<'_, str> {
    if is_lower_identifier(iri) {
        iri.into()
    } else {
        bracketed(iri).into()
    }
}

/// The name that [`dlgp_name`] spelled. Anything without brackets is taken as it is.
pub(crate) fn name_of_dlgp(spelled: &str) -> Cow<'_, str> {
    let iri = spelled
        .starts_with('<')
        .then(|| scan::iri(spelled).ok())
        .flatten();
    iri.filter(|iri| iri.1 == spelled.len())
        .map_or(spelled.into(), |iri| iri.0)
}

/// A term as DLGP spells it, and a null as `_:name`.
pub(crate) fn dlgp(key: &str) -> Cow<'_, str> {
    match kind(key) {
        Kind::Name => dlgp_name(key),
        Kind::Text => quoted(key).into(),
        Kind::Iri | Kind::Literal | Kind::Null => key.into(),
    }
}

/// The cell to write for a term. Text becomes a quoted literal where a reader would trim or skip
/// it, or a spreadsheet would run it.
pub(crate) fn cell(key: &str) -> Cow<'_, str> {
    let fragile = key.is_empty()
        || key.starts_with(['=', '+', '-', '@', '\u{feff}'])
        || key
            .get(..4)
            .is_some_and(|start| start.eq_ignore_ascii_case("sep="))
        || key.trim().len() != key.len()
        || key.chars().any(|c| c.is_control() && c != '\n');
    if fragile && kind(key) == Kind::Text {
        quoted(key).into()
    } else {
        key.into()
    }
}

/// Other terms that a person could have meant by this one.
pub(crate) fn look_alikes(key: &str) -> Vec<String> {
    let text = match kind(key) {
        Kind::Null => return Vec::new(),
        Kind::Iri => name_of_dlgp(key),
        Kind::Literal if key.starts_with('"') => scan::string(key).map_or(key.into(), |s| s.0),
        _ => key.into(),
    };
    let local = text
        .rsplit(['/', '#'])
        .next()
        .filter(|local| kind(key) == Kind::Iri && is_name(local));
    let mut keys = vec![key_of_iri(&text), key_of_string(&text), key_of_cell(&text)];
    keys.extend(local.map(Cow::from));
    keys.sort();
    keys.dedup();
    keys.into_iter()
        .filter(|other| other != key)
        .map(Cow::into_owned)
        .collect()
}
