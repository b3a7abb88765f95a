//! Reads N-Triples and N-Quads, a line at a time, so that workers can share a file.

use oxrdf::{GraphName, Quad};
use oxttl::{NQuadsParser, NTriplesParser, TurtleSyntaxError};

use super::dataset;
use super::triple::{Triple, key_of_blank_node};
use crate::formats::graph_names::GraphNames;
use crate::formats::terms::scan;

/// `None` for a line that is blank, or a comment.
pub(crate) fn read_line(line: &[u8]) -> Result<Option<Triple<'static>>, String> {
    let line = text_of(line, "N-Triples")?;
    let triples = NTriplesParser::new().lenient().for_slice(line);
    let quads = triples.map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph)));
    let quad = checked(quads, line, "N-Triples")?;
    Ok(quad.map(|quad| Triple::of(quad.into(), key_of_blank_node)))
}

/// The same for N-Quads. The triple's graph is noted in `graphs`.
pub(crate) fn read_quad(
    line: &[u8],
    graphs: &mut GraphNames,
) -> Result<Option<Triple<'static>>, String> {
    let line = text_of(line, "N-Quads")?;
    let quads = NQuadsParser::new().lenient().for_slice(line);
    let Some(quad) = checked(quads, line, "N-Quads")? else {
        return Ok(None);
    };
    graphs.note(dataset::name_of_graph(&quad.graph_name));
    Ok(Some(Triple::of(quad.into(), key_of_blank_node)))
}

fn text_of<'l>(line: &'l [u8], syntax: &str) -> Result<&'l str, String> {
    let line = str::from_utf8(line).map_err(|_| format!("{syntax} must be UTF-8"))?;
    // Files that were joined end to end have a byte-order mark at each seam.
    Ok(line.trim_start_matches('\u{feff}'))
}

/// The statement of a line, from a lenient parser. The strict mode also wants RFC 3987 and BCP 47,
/// which the grammar does not, and which public dumps break. `check_iri` asks for what it does.
fn checked(
    quads: impl Iterator<Item = Result<Quad, TurtleSyntaxError>>,
    line: &str,
    syntax: &str,
) -> Result<Option<Quad>, String> {
    let mut found = None;
    for quad in quads {
        found = Some(quad.map_err(|error| {
            let column = error.location().start.column + 1;
            format!(
                "this is no {syntax} statement: {} (column {column})",
                error.message()
            )
        })?);
    }
    for iri in found
        .iter()
        .flat_map(dataset::terms)
        .filter_map(dataset::iri_in)
    {
        check_iri(iri, line, syntax)?;
    }
    Ok(found)
}

fn check_iri(iri: &str, line: &str, syntax: &str) -> Result<(), String> {
    let is_escaped = |(at, _)| scan::iri(&line[at..]).is_ok_and(|read| read.value == iri);
    if let Some(wrong) = iri.chars().find(|&c| !scan::is_iri_char(c))
        && !line.match_indices('<').any(is_escaped)
    {
        return Err(format!("an IRI cannot hold the character {wrong:?}"));
    }
    if !scan::has_scheme(iri) {
        return Err(format!(
            "{}; give it a scheme, or save the triples as a TSV table",
            is_relative(iri, syntax)
        ));
    }
    Ok(())
}

pub(super) fn is_relative(iri: &str, syntax: &str) -> String {
    format!("<{iri}> is relative, and {syntax} takes only absolute IRIs")
}
