//! Reads N-Triples, a line at a time, so that workers can share a file.

use oxrdf::TermRef;
use oxttl::NTriplesParser;

use super::triple::{Triple, key_of_blank_node};
use crate::formats::terms::scan;

/// `None` for a line that is blank, or a comment.
pub(crate) fn read_line(line: &[u8]) -> Result<Option<Triple<'static>>, String> {
    let line = str::from_utf8(line).map_err(|_| "N-Triples must be UTF-8")?;
    // Files that were joined end to end have a byte-order mark at each seam.
    let line = line.trim_start_matches('\u{feff}');
    // The strict mode also wants RFC 3987 and BCP 47, which the grammar of N-Triples does not,
    // and which public dumps break. `check_iri` asks for what the grammar does.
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
    let terms: [TermRef; 3] = [
        triple.subject.as_ref().into(),
        triple.predicate.as_ref().into(),
        triple.object.as_ref(),
    ];
    for term in terms {
        match term {
            TermRef::NamedNode(iri) => check_iri(iri.as_str(), line)?,
            TermRef::Literal(literal) if literal.language().is_none() => {
                check_iri(literal.datatype().as_str(), line)?
            }
            _ => {}
        }
    }
    Ok(Some(Triple::of(triple, key_of_blank_node)))
}

fn check_iri(iri: &str, line: &str) -> Result<(), String> {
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
    Ok(())
}

pub(super) fn is_relative(iri: &str) -> String {
    format!("<{iri}> is relative, and N-Triples takes only absolute IRIs")
}
