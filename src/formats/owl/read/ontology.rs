//! One ontology file, in any syntax.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::graph::Graph;
use super::tree::Tree;
use super::{as_triples, declarations, functional, mapping, owlxml, structure};
use crate::error::Diagnostic;
use crate::formats::owl::header::{Axioms, OntologyHeader};
use crate::formats::rdf::base;
use crate::formats::rdf::document::Document;
use crate::formats::rdf::jsonld::{Contexts, JsonLd, NodeLines, Outline};
use crate::formats::rdf::rdfxml::RdfXml;
use crate::formats::rdf::trig::TriG;
use crate::formats::source::SourceText;
use crate::formats::terms::signature::{DroppedTriples, Signature};

pub(crate) struct Ontology {
    /// As messages name the file.
    pub name: String,
    /// Of its text.
    pub digest: u64,
    pub header: OntologyHeader,
    pub warnings: Vec<Diagnostic>,
    /// Only of JSON-LD.
    pub contexts: Option<Arc<Contexts>>,
    content: OntologyContent,
}

enum OntologyContent {
    Axioms(Axioms, DroppedTriples),
    Triples(Box<Graph>),
}

impl Ontology {
    /// `catalogs` are those that the user has named.
    pub fn parse(
        document: Document,
        name: &str,
        text: &str,
        catalogs: &[PathBuf],
    ) -> Result<Ontology, Diagnostic> {
        let source = SourceText::new(name, text);
        let bytes = text.as_bytes();
        let base = base::iri_of_file(Path::new(name));
        let mut warnings = Vec::new();
        let mut contexts = None;
        let mut of_graph = |graph: Graph| {
            warnings.extend(
                graph
                    .warnings
                    .iter()
                    .map(|it| Diagnostic::in_file(name, it)),
            );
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
            Document::RdfXml => of_graph(Graph::of_stream(&source, RdfXml::new(bytes, &base))?),
            Document::TriG => of_graph(Graph::of_stream(&source, TriG::new(bytes, &base))?),
            Document::NQuads => of_graph(Graph::of_nquads(&source)?),
            Document::JsonLd => {
                let outline = Outline::of(bytes).map_err(|fault| fault.in_file(name))?;
                let found = Arc::new(Contexts::of(Path::new(name), &outline, catalogs));
                contexts = Some(found.clone());
                let triples = JsonLd::new(bytes, outline.into(), found, NodeLines::OfAllTriples);
                of_graph(Graph::of_stream(&source, triples)?)
            }
            Document::Turtle => of_graph(Graph::of_turtle(&source, base)?),
            Document::OwlXml => of_tree(owlxml::parse(&source, base)?),
            Document::Functional => of_tree(functional::parse(&source)?),
            other => return Err(Diagnostic::in_file(name, refusal(other))),
        };
        Ok(Ontology {
            name: name.to_owned(),
            digest: xxhash_rust::xxh3::xxh3_64(bytes),
            header,
            warnings,
            contexts,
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
        _ => {
            "kbound does not read it, so convert it with `robot convert --input FILE --output \
             FILE.ofn`, or save it from Protégé as RDF/XML, Turtle, OWL/XML or functional syntax"
        }
    };
    format!("this is {document}; {advice}")
}
