//! What kind of term a key stands for.

use crate::formats::terms::scan::{self, Number};

pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TermKind {
    /// An IRI that needs no brackets: `alice`.
    Name,
    /// Any other IRI: `<http://example.org/alice>`.
    Iri,
    /// A number, a Boolean, or a quoted literal.
    Literal,
    /// `_:name`.
    Null,
    /// A string without its quotes.
    Text,
}

impl TermKind {
    pub fn of(key: &str) -> TermKind {
        match key.as_bytes().first() {
            Some(b'<') => TermKind::Iri,
            Some(b'"') => TermKind::Literal,
            _ if datatype_of_bare(key).is_some() => TermKind::Literal,
            _ if is_name(key) => TermKind::Name,
            _ if is_null(key) => TermKind::Null,
            _ => TermKind::Text,
        }
    }
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().all(scan::is_name_char)
}

/// Whether a key is an IRI that needs no brackets.
pub(crate) fn is_bare_name(key: &str) -> bool {
    is_name(key) && !matches!(key, "true" | "false")
}

pub(crate) fn is_null(key: &str) -> bool {
    let label = key.strip_prefix("_:").unwrap_or_default();
    !label.is_empty() && label.chars().all(|c| scan::is_name_char(c) || c == '.')
}

/// Whether a term is an IRI or a null, and so no literal.
pub(crate) fn is_individual(key: &str) -> bool {
    matches!(
        TermKind::of(key),
        TermKind::Name | TermKind::Iri | TermKind::Null
    )
}

pub(crate) fn is_number(text: &str) -> bool {
    as_number(text).is_some()
}

pub(crate) fn is_integer(key: &[u8]) -> bool {
    let digits = key.strip_prefix(b"-").unwrap_or(key);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// `7` for `7.0` or `7.00`.
#[inline]
pub(crate) fn integer_of_whole_float(key: &[u8]) -> Option<&[u8]> {
    let rest = key.strip_suffix(b"0")?;
    let point = rest.iter().rposition(|&byte| byte != b'0')?;
    (rest[point] == b'.' && is_integer(&rest[..point])).then(|| &rest[..point])
}

fn as_number(text: &str) -> Option<Number> {
    scan::number(text)?.if_all_of(text)
}

/// The XSD name of the datatype of a literal that needs no quotes, if the text is one.
pub(super) fn datatype_of_bare(text: &str) -> Option<&'static str> {
    match text {
        "true" | "false" => Some("boolean"),
        _ => as_number(text).map(Number::datatype),
    }
}
