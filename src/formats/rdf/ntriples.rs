//! Reads N-Triples, a line at a time, so that workers can share a file.

use oxrdf::{Literal, Term};
use oxttl::NTriplesParser;

use super::triple::{Triple, key_of_blank_node};
use crate::formats::terms::{scan, spelling};

/// `None` for a line that is blank, or a comment.
pub(crate) fn read_line(line: &[u8]) -> Result<Option<Triple<'static>>, String> {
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
        return Ok(None);
    };
    Ok(Some(Triple {
        subject: key_of_term(&triple.subject.into(), line)?.into(),
        predicate: key_of_term(&triple.predicate.into(), line)?.into(),
        object: key_of_term(&triple.object, line)?.into(),
    }))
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
    if !scan::has_scheme(iri) {
        return Err(format!(
            "{}; give it a scheme, or save the triples as a TSV table",
            is_relative(iri)
        ));
    }
    Ok(iri)
}

pub(super) fn is_relative(iri: &str) -> String {
    format!("<{iri}> is relative, and N-Triples takes only absolute IRIs")
}

fn key_of_literal(literal: &Literal, line: &str) -> Result<String, String> {
    Ok(match literal.language() {
        Some(tag) => spelling::key_of_tagged(literal.value(), tag),
        None => spelling::key_of_typed(
            literal.value(),
            checked_iri(literal.datatype().as_str(), line)?,
        ),
    })
}
