//! An ontology as nested elements, as the functional syntax and OWL/XML both have it.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::formats::owl::axiom::Iri;
use crate::formats::rdf::expansion::ExpansionLimit;
use crate::formats::terms::datatypes::{OWL, RDF, RDFS};
use crate::formats::terms::spelling::XSD;

pub(crate) enum Child {
    Element(Element),
    Iri(Iri),
    /// The keys of a literal and of a blank node.
    Literal(Arc<str>),
    Anonymous(Arc<str>),
    Number(u64),
}

impl Child {
    /// Its property and its value, if it is an annotation.
    pub fn as_annotation(&self) -> Option<&[Child]> {
        match self {
            Child::Element(element) if &*element.name == "Annotation" => Some(&element.children),
            _ => None,
        }
    }
}

pub(crate) struct Element {
    /// Empty for mere brackets.
    pub name: Box<str>,
    pub line: u64,
    pub children: Vec<Child>,
}

impl Element {
    /// Leaves out annotations, which may stand in any element. Only those of a rule can matter.
    pub fn new(name: &str, line: u64, mut children: Vec<Child>) -> Element {
        if name != "DLSafeRule" {
            children.retain(|child| child.as_annotation().is_none());
        }
        children.shrink_to_fit();
        Element {
            name: name.into(),
            line,
            children,
        }
    }
}

pub(super) struct Tree {
    pub prefixes: DeclaredPrefixes,
    /// Those of the `Ontology` element: its IRIs, imports and axioms.
    pub nodes: Vec<Child>,
}

pub(crate) struct DeclaredPrefixes {
    pub declared: IndexMap<String, String>,
    expansion: ExpansionLimit,
}

impl Default for DeclaredPrefixes {
    fn default() -> Self {
        let standard = [("owl", OWL), ("rdf", RDF), ("rdfs", RDFS), ("xsd", XSD)];
        let owned = |(prefix, iri): (&str, &str)| (prefix.to_owned(), iri.to_owned());
        DeclaredPrefixes {
            declared: standard.map(owned).into(),
            expansion: ExpansionLimit::default(),
        }
    }
}

impl DeclaredPrefixes {
    /// A name without a colon has the empty prefix.
    pub fn expand(&mut self, name: &str) -> Result<Iri, String> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let Some(namespace) = self.declared.get(prefix) else {
            return Err(format!("the prefix `{prefix}:` is not declared"));
        };
        let iri = [namespace, local].concat();
        self.count(name, iri)
    }

    /// Notes that a short spelling stands for this IRI.
    pub fn count(&mut self, spelled: &str, iri: String) -> Result<Iri, String> {
        self.expansion.read(spelled.len());
        self.expansion.produce(iri.len())?;
        Ok(iri.into())
    }
}
