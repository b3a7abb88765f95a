//! Reads N-Triples, a line at a time, so that workers can share a file.

use std::fmt::Write;

use oxrdf::{Literal, Term};
use oxttl::NTriplesParser;

use crate::formats::terms::{scan, spelling};

/// What a line holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Line {
    Triple,
    /// Nothing, or a comment.
    Blank,
}

/// Gives `sink` the keys of the line's subject, predicate and object.
pub(crate) fn read_line(line: &[u8], sink: &mut impl FnMut(&[u8])) -> Result<Line, String> {
    let line = str::from_utf8(line).map_err(|_| "N-Triples must be UTF-8")?;
    // Files that were joined end to end have a byte-order mark at each seam.
    let line = line.trim_start_matches('\u{feff}');
    // The strict mode also wants RFC 3987 and BCP 47, which the grammar of N-Triples does not,
    // and which public dumps break. `checked_iri` asks for what the grammar does.
    let mut found = None;
    for triple in NTriplesParser::new().lenient().for_slice(line) {
        found = Some(triple.map_err(|error| {
            let column = error.location().start.column + 1;
            format!(
                "this is no N-Triples statement: {} (column {column})",
                error.message()
            )
        })?);
    }
    let Some(triple) = found else {
        return Ok(Line::Blank);
    };
    for term in [
        triple.subject.into(),
        triple.predicate.into(),
        triple.object,
    ] {
        sink(key_of_term(&term, line)?.as_bytes());
    }
    Ok(Line::Triple)
}

fn key_of_term(term: &Term, line: &str) -> Result<String, String> {
    match term {
        Term::NamedNode(iri) => Ok(spelling::bracketed(checked_iri(iri.as_str(), line)?)),
        Term::BlankNode(node) => Ok(key_of_blank_node(node.as_str())),
        Term::Literal(literal) => key_of_literal(literal, line),
    }
}

fn checked_iri<'i>(iri: &'i str, line: &str) -> Result<&'i str, String> {
    let is_escaped = |(at, _)| scan::iri(&line[at..]).is_ok_and(|read| read.value == iri);
    if let Some(wrong) = iri.chars().find(|&c| !scan::is_iri_char(c))
        && !line.match_indices('<').any(is_escaped)
    {
        return Err(format!("an IRI cannot hold the character {wrong:?}"));
    }
    let in_scheme = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    let scheme = scan::run(iri, in_scheme);
    if !scheme.starts_with(char::is_alphabetic) || !iri[scheme.len()..].starts_with(':') {
        return Err(format!(
            "<{iri}> is relative, and N-Triples takes only absolute IRIs; give it a scheme, or save the triples as a TSV table"
        ));
    }
    Ok(iri)
}

/// RDF allows more characters in a label than a null's name does. Such a label is written in
/// hexadecimal after a dot, with which no label starts.
fn key_of_blank_node(label: &str) -> String {
    let key = format!("_:{label}");
    if spelling::is_null(&key) {
        return key;
    }
    let mut key = String::from("_:.");
    for byte in label.bytes() {
        let _ = write!(key, "{byte:02x}");
    }
    key
}

fn key_of_literal(literal: &Literal, line: &str) -> Result<String, String> {
    Ok(match literal.language() {
        Some(tag) => spelling::key_of_tagged(literal.value(), tag_as_written(line).unwrap_or(tag)),
        None => spelling::key_of_typed(
            literal.value(),
            checked_iri(literal.datatype().as_str(), line)?,
        ),
    })
}

/// The parser gives a language tag in lower case, but terms are told apart by their spelling.
/// The first quote of a statement opens its object.
fn tag_as_written(line: &str) -> Option<&str> {
    let literal = &line[line.find('"')?..];
    let length = scan::string(literal).ok()?.length;
    literal[length..]
        .trim_start()
        .strip_prefix('@')
        .map(scan::language)
}
