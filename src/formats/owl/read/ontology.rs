//! One ontology file, in any syntax.

use std::path::Path;

use super::graph::Graph;
use super::tree::Tree;
use super::{as_triples, declarations, functional, mapping, owlxml, structure};
use crate::error::Diagnostic;
use crate::formats::owl::header::{Axioms, OntologyHeader};
use crate::formats::rdf::base;
use crate::formats::rdf::document::Document;
use crate::formats::source::SourceText;
use crate::formats::terms::signature::{DroppedTriples, Signature};

pub(crate) struct Ontology {
    /// As messages name the file.
    pub name: String,
    /// Of its text.
    pub digest: u64,
    pub header: OntologyHeader,
    content: OntologyContent,
}

enum OntologyContent {
    Axioms(Axioms, DroppedTriples),
    Triples(Box<Graph>),
}

impl Ontology {
    pub fn parse(document: Document, name: &str, text: &str) -> Result<Ontology, Diagnostic> {
        let source = SourceText::new(name, text);
        let base = base::iri_of_file(Path::new(name));
        let of_graph = |graph: Graph| {
            (
                declarations::header(&graph),
                OntologyContent::Triples(graph.into()),
            )
        };
        let of_tree = |tree: Tree| {
            let dropped = as_triples::dropped(&tree.nodes);
            let (header, axioms) = structure::read(tree);
            (header, OntologyContent::Axioms(axioms, dropped))
        };
        let (header, content) = match document {
            Document::RdfXml => of_graph(Graph::of_rdfxml(&source, &base)?),
            Document::Turtle => of_graph(Graph::of_turtle(&source, base)?),
            Document::OwlXml => of_tree(owlxml::parse(&source, base)?),
            Document::Functional => of_tree(functional::parse(&source)?),
            other => return Err(Diagnostic::in_file(name, refusal(other))),
        };
        Ok(Ontology {
            name: name.to_owned(),
            digest: xxhash_rust::xxh3::xxh3_64(text.as_bytes()),
            header,
            content,
        })
    }

    /// `signature` has the declarations of all files that are read with this one.
    pub fn into_axioms(
        self,
        signature: &Signature,
    ) -> Result<(Axioms, DroppedTriples), Diagnostic> {
        match self.content {
            OntologyContent::Axioms(axioms, dropped) => Ok((axioms, dropped)),
            OntologyContent::Triples(graph) => mapping::axioms(&graph, signature, &self.name),
        }
    }
}

fn refusal(document: Document) -> String {
    let advice = match document {
        Document::WebPage => "download the file itself, and not the page that shows it",
        Document::OtherXml => "kbound reads no other XML",
        Document::Json => "kbound does not read it, so convert it to Turtle or RDF/XML",
        _ => {
            "kbound does not read it, so convert it with `robot convert --input FILE --output \
             FILE.ofn`, or save it from Protégé as RDF/XML, Turtle, OWL/XML or functional syntax"
        }
    };
    format!("this is {document}; {advice}")
}
