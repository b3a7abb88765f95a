//! From any spelling of a term to its key.

use std::borrow::Cow;

use super::kind::{TermKind, XSD, datatype_of_bare};
use super::written::{bracketed, quoted};
use crate::formats::terms::scan;

const PLAIN_LITERAL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral";

pub(crate) fn key_of_iri(iri: &str) -> Cow<'_, str> {
    if TermKind::of(iri) == TermKind::Name {
        iri.into()
    } else {
        bracketed(iri).into()
    }
}

pub(crate) fn key_of_string(text: &str) -> Cow<'_, str> {
    if TermKind::of(text) == TermKind::Text && !text.contains('\0') {
        text.into()
    } else {
        quoted(text).into()
    }
}

/// Language tags ignore case. An empty one, as in `xml:lang=""`, is none.
pub(crate) fn key_of_tagged(text: &str, tag: &str) -> String {
    if tag.is_empty() {
        return key_of_string(text).into_owned();
    }
    let mut key = quoted(text) + "@";
    // XML files have tags such as `en_US` and `1996`, which no other syntax could spell.
    if !tag.starts_with(|c: char| c.is_ascii_alphabetic()) {
        key += "x-";
    }
    key.extend(tag.chars().map(|c| match c {
        _ if c.is_ascii_alphanumeric() => c.to_ascii_lowercase(),
        _ => '-',
    }));
    key
}

pub(crate) fn key_of_typed(text: &str, datatype: &str) -> String {
    if datatype == PLAIN_LITERAL {
        return key_of_plain_literal(text);
    }
    match datatype.strip_prefix(XSD) {
        Some("string") => key_of_string(text).into_owned(),
        Some(name) if datatype_of_bare(text) == Some(name) => text.to_owned(),
        _ => format!("{}^^{}", quoted(text), bracketed(datatype)),
    }
}

/// OWL 2 also spells `"chat"@fr` as `"chat@fr"^^rdf:PlainLiteral`.
fn key_of_plain_literal(text: &str) -> String {
    let is_tag = |tag: &str| tag.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-');
    match text.rsplit_once('@') {
        Some((text, tag)) if is_tag(tag) => key_of_tagged(text, tag),
        _ => key_of_tagged(text, ""),
    }
}

/// The key of a text that is one IRI in brackets or one literal in quotes, and nothing more.
pub(crate) fn key_of_marked(text: &str) -> Option<String> {
    if text.starts_with('"') {
        return key_of_quoted(text);
    }
    let iri = whole_iri(text)?;
    Some(key_of_iri(&iri).into_owned())
}

/// The IRI that the whole text spells in brackets.
fn whole_iri(text: &str) -> Option<Cow<'_, str>> {
    if !text.starts_with('<') {
        return None;
    }
    scan::iri(text).ok()?.if_all_of(text)
}

fn key_of_quoted(text: &str) -> Option<String> {
    let string = scan::string(text).ok()?;
    let suffix = &text[string.length..];
    if suffix.is_empty() {
        return Some(key_of_string(&string.value).into_owned());
    }
    if let Some(datatype) = suffix.strip_prefix("^^") {
        return Some(key_of_typed(&string.value, &whole_iri(datatype)?));
    }
    let tag = suffix.strip_prefix('@')?;
    let is_language = !tag.is_empty() && scan::language(tag) == tag;
    is_language.then(|| key_of_tagged(&string.value, tag))
}

/// Whether a cell is sure to be its own key.
#[inline]
pub(crate) fn is_plain_cell(cell: &[u8]) -> bool {
    match cell {
        [b'<', iri @ .., b'>'] => iri.contains(&b':') && scan::is_plain_iri(iri),
        [b'<' | b'"', ..] => false,
        _ => true,
    }
}

/// A cell that only starts like an IRI or a literal is a string.
pub(crate) fn key_of_cell(cell: &str) -> Cow<'_, str> {
    if is_plain_cell(cell.as_bytes()) {
        return cell.into();
    }
    match key_of_marked(cell) {
        Some(key) => key.into(),
        None => key_of_string(cell),
    }
}

/// The key of a term as DLGP spells it, if it is one.
pub(crate) fn key_of_dlgp(spelled: &str) -> Option<String> {
    if spelled.starts_with(['<', '"']) {
        return key_of_marked(spelled);
    }
    match TermKind::of(spelled) {
        TermKind::Text => None,
        _ => Some(spelled.to_owned()),
    }
}
