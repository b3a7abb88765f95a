//! Turns the quads that `oxttl` and `oxjsonld` give into the triples of one graph.

use hashbrown::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{GraphName, LiteralRef, NamedNodeRef, Quad, TermRef, TripleRef};

use super::triple::{Triple, key_of_blank_node, key_of_unlabelled};
use crate::formats::graph_names::GraphNames;
use crate::formats::terms::scan;

/// The union of the graphs of one file.
#[derive(Default)]
pub(super) struct GraphUnion {
    pub graphs: GraphNames,
    /// The numbers of the blank nodes whose labels are random, so that all runs name them alike.
    unlabelled: HashMap<u128, usize>,
}

impl GraphUnion {
    pub fn add(&mut self, quad: Quad) -> Triple<'static> {
        self.graphs.note(name_of_graph(&quad.graph_name));
        Triple::of(quad.into(), |label| match random_number(label) {
            Some(random) => {
                let next = self.unlabelled.len();
                key_of_unlabelled(*self.unlabelled.entry(random).or_insert(next))
            }
            None => key_of_blank_node(label),
        })
    }
}

/// The parsers label a blank node with 128 random bits. A label in the file that looks the same is
/// numbered too, which changes only its name.
fn random_number(label: &str) -> Option<u128> {
    let is_digit = |byte: u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    let looks_random = label.len() >= 20 && !label.starts_with('0') && label.bytes().all(is_digit);
    looks_random.then(|| u128::from_str_radix(label, 16).ok())?
}

pub(super) fn name_of_graph(graph: &GraphName) -> &str {
    match graph {
        GraphName::NamedNode(iri) => iri.as_str(),
        GraphName::BlankNode(node) => node.as_str(),
        GraphName::DefaultGraph => "",
    }
}

/// Its three terms, and the name of its graph if it has one.
pub(super) fn terms(quad: &Quad) -> impl Iterator<Item = TermRef<'_>> {
    let graph = match &quad.graph_name {
        GraphName::NamedNode(iri) => Some(iri.into()),
        GraphName::BlankNode(node) => Some(node.into()),
        GraphName::DefaultGraph => None,
    };
    let triple = TripleRef::from(quad.as_ref());
    let terms = [
        triple.subject.into(),
        triple.predicate.into(),
        triple.object,
    ];
    terms.into_iter().chain(graph)
}

/// The IRI that a term is, or the datatype that it spells out.
pub(super) fn iri_in(term: TermRef<'_>) -> Option<&str> {
    let is_plain = |it: LiteralRef| it.language().is_some() || it.datatype() == xsd::STRING;
    let iri = match term {
        TermRef::NamedNode(iri) => Some(iri),
        TermRef::Literal(literal) if !is_plain(literal) => Some(literal.datatype()),
        _ => None,
    };
    iri.map(NamedNodeRef::as_str)
}

/// The parsers give them in an order that differs from run to run.
pub(super) fn sorted_prefixes<'p>(
    prefixes: impl Iterator<Item = (&'p str, &'p str)>,
) -> Vec<(String, String)> {
    let plain = prefixes.filter(|(_, iri)| iri.chars().all(scan::is_iri_char));
    let mut prefixes = Vec::from_iter(plain.map(|(name, iri)| (name.to_owned(), iri.to_owned())));
    prefixes.sort_unstable();
    prefixes
}
