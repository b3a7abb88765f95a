//! The triples of an ontology, with a way to look up what is said of a node in OWL's own words.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::error::Diagnostic;
use crate::formats::allowance::{Allowance, EXHAUSTED};
use crate::formats::graph_names::GraphNames;
use crate::formats::owl::axiom::Iri;
use crate::formats::rdf::stream::TripleStream;
use crate::formats::rdf::{ntriples, triple, turtle};
use crate::formats::source::SourceText;
use crate::formats::terms::{spelling, words};

/// The bytes that a triple, and a node beside its text, take here and as an axiom.
const TRIPLE_COST: usize = 256;
const NODE_COST: usize = 160;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct RdfNode(u32);

#[derive(Clone, Copy)]
pub(super) struct NodeTriple {
    pub subject: RdfNode,
    pub predicate: RdfNode,
    pub object: RdfNode,
    pub line: u64,
}

struct NodeEntry {
    key: Arc<str>,
    iri: Option<Iri>,
    word: Option<Box<str>>,
}

#[derive(Default)]
pub(super) struct Graph {
    pub triples: Vec<NodeTriple>,
    pub prefixes: Vec<(String, String)>,
    /// About its file as a whole.
    pub warnings: Vec<String>,
    nodes: Vec<NodeEntry>,
    by_key: HashMap<Arc<str>, RdfNode>,
    by_word: HashMap<Box<str>, RdfNode>,
    /// By subject and predicate, if that is a word. They may repeat.
    objects: HashMap<(RdfNode, RdfNode), SmallVec<[RdfNode; 2]>>,
    /// By subject, the predicate and object of a triple such as `xsd:minInclusive 18`.
    facets: HashMap<RdfNode, (RdfNode, RdfNode)>,
    memory: Allowance,
}

impl Graph {
    pub fn of_turtle(source: &SourceText, base: String) -> Result<Graph, Diagnostic> {
        let mut graph = Graph::default();
        let grammar = turtle::Grammar::of_file(Path::new(source.name));
        let read = turtle::read_all(source.text, base, grammar, |triple, line| {
            graph.add(triple, line)
        });
        let declarations = read.map_err(|fault| fault.in_text(source))?;
        graph.prefixes = declarations.prefixes.into_iter().collect();
        Ok(graph)
    }

    pub fn of_nquads(source: &SourceText) -> Result<Graph, Diagnostic> {
        let mut graph = Graph::default();
        let mut names = GraphNames::default();
        for (text, line) in source.text.lines().zip(1..) {
            let fault = |message| Diagnostic::at_line(source.name, line, message);
            if let Some(triple) = ntriples::read_quad(text.as_bytes(), &mut names).map_err(fault)? {
                graph.add(&triple, line).map_err(fault)?;
            }
        }
        graph.warnings.extend(names.warning());
        Ok(graph)
    }

    pub fn of_stream(
        source: &SourceText,
        mut triples: impl TripleStream,
    ) -> Result<Graph, Diagnostic> {
        let mut graph = Graph::default();
        while let Some(triple) = triples.next().map_err(|fault| fault.in_file(source.name))? {
            let line = triples.line();
            let added = graph.add(&triple, line);
            added.map_err(|message| Diagnostic::at_line(source.name, line, message))?;
        }
        graph.prefixes = triples.prefixes();
        graph.warnings = triples.warnings();
        Ok(graph)
    }

    fn add(&mut self, triple: &triple::Triple, line: u64) -> Result<(), String> {
        let mut cost = TRIPLE_COST;
        let [subject, predicate, object] = triple.keys().map(|key| {
            self.by_key.get(key).copied().unwrap_or_else(|| {
                cost += NODE_COST + 2 * key.len();
                self.new_node(key)
            })
        });
        if !self.word(predicate).is_empty() {
            let objects = self.objects.entry((subject, predicate)).or_default();
            if objects.last() != Some(&object) {
                objects.push(object);
            }
        }
        if self.is_facet(predicate) {
            self.facets.insert(subject, (predicate, object));
        }
        self.triples.push(NodeTriple {
            subject,
            predicate,
            object,
            line,
        });
        if !self.memory.admits(cost) {
            return Err(EXHAUSTED.to_owned());
        }
        Ok(())
    }

    fn new_node(&mut self, key: &str) -> RdfNode {
        let node = RdfNode(self.nodes.len() as u32);
        let iri: Option<Iri> = key
            .starts_with('<')
            .then(|| spelling::name_of_dlgp(key).into());
        let word: Option<Box<str>> = iri.as_deref().and_then(words::of_iri).map(Box::from);
        if let Some(word) = &word {
            self.by_word.insert(word.clone(), node);
        }
        let key: Arc<str> = key.into();
        self.by_key.insert(key.clone(), node);
        self.nodes.push(NodeEntry { key, iri, word });
        node
    }

    fn known(&self, node: RdfNode) -> &NodeEntry {
        &self.nodes[node.0 as usize]
    }

    pub fn key(&self, node: RdfNode) -> &Arc<str> {
        &self.known(node).key
    }

    pub fn iri(&self, node: RdfNode) -> Option<&Iri> {
        self.known(node).iri.as_ref()
    }

    /// Empty if the node is none.
    pub fn word(&self, node: RdfNode) -> &str {
        self.known(node).word.as_deref().unwrap_or_default()
    }

    pub fn is_blank(&self, node: RdfNode) -> bool {
        spelling::is_null(self.key(node))
    }

    pub fn is_literal(&self, node: RdfNode) -> bool {
        self.iri(node).is_none() && !self.is_blank(node)
    }

    pub fn objects(&self, subject: RdfNode, word: &str) -> &[RdfNode] {
        let predicate = self.node_of_word(word);
        let objects = predicate.and_then(|predicate| self.objects.get(&(subject, predicate)));
        objects.map_or(&[], |objects| objects)
    }

    pub fn node_of_word(&self, word: &str) -> Option<RdfNode> {
        self.by_word.get(word).copied()
    }

    pub fn is_facet(&self, predicate: RdfNode) -> bool {
        let is_of_xsd = self
            .iri(predicate)
            .is_some_and(|iri| iri.starts_with(spelling::XSD));
        is_of_xsd || self.word(predicate) == "rdf:langRange"
    }

    pub fn facet(&self, subject: RdfNode) -> Option<(RdfNode, RdfNode)> {
        self.facets.get(&subject).copied()
    }

    pub fn has_type(&self, subject: RdfNode, word: &str) -> bool {
        let mut types = self.objects(subject, "rdf:type").iter();
        types.any(|&class| self.word(class) == word)
    }

    pub fn has(&self, subject: RdfNode, word: &str) -> bool {
        !self.objects(subject, word).is_empty()
    }
}
