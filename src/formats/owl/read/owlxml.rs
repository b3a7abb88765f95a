//! Reads OWL/XML into the tree that the functional syntax would give.

use super::tree::{Element, Node, Prefixes, Tree};
use crate::error::Diagnostic;
use crate::formats::owl::axiom::{Iri, MAX_NESTING, TOO_DEEP};
use crate::formats::rdf::triple::{key_of_blank_node, key_of_tagged, key_of_typed};
use crate::formats::rdf::xml::{self, Tag, XmlReader};
use crate::formats::source::Source;
use crate::formats::terms::scan;

/// An element whose end has not come.
struct Open {
    start: xml::Element,
    children: Vec<Node>,
}

struct Builder {
    base: String,
    prefixes: Prefixes,
    open: Vec<Open>,
    /// The children of the root, once that has ended.
    nodes: Option<Vec<Node>>,
}

pub(super) fn parse(source: &Source, base: String) -> Result<Tree, Diagnostic> {
    let mut builder = Builder {
        base,
        prefixes: Prefixes::default(),
        open: Vec::new(),
        nodes: None,
    };
    let mut xml = XmlReader::new(source.text.as_bytes());
    while let Some(event) = xml.next().map_err(|fault| fault.in_file(source.name))? {
        let taken = match event.tag {
            Tag::Start(element) => builder.start(element),
            Tag::End(_) => builder.end(&event.text, event.line),
        };
        taken.map_err(|message| Diagnostic::at_line(source.name, event.line, message))?;
    }
    Ok(Tree {
        prefixes: builder.prefixes,
        nodes: builder.nodes.unwrap_or_default(),
    })
}

impl Builder {
    fn start(&mut self, start: xml::Element) -> Result<(), String> {
        if self.nodes.is_some() {
            return Err("this element stands after the end of the ontology".to_owned());
        }
        if self.open.len() == MAX_NESTING {
            return Err(TOO_DEEP.to_owned());
        }
        if self.open.is_empty()
            && let Some(base) = start
                .attribute("xml:base")
                .or(start.attribute("ontologyIRI"))
        {
            self.base = base.to_owned();
        }
        // In the functional syntax these come first in the brackets.
        let mut children = Vec::new();
        for (name, value) in &start.attributes {
            children.push(match name.as_str() {
                "IRI" | "facet" => Node::Iri(self.resolve(value)?),
                "abbreviatedIRI" => Node::Iri(self.prefixes.expand(value)?),
                "ontologyIRI" | "versionIRI" => Node::Iri(value.as_str().into()),
                "cardinality" => Node::Number(cardinality(value)?),
                _ => continue,
            });
        }
        self.open.push(Open { start, children });
        Ok(())
    }

    fn end(&mut self, text: &str, line: u64) -> Result<(), String> {
        let Some(Open {
            start,
            mut children,
        }) = self.open.pop()
        else {
            return Ok(());
        };
        let attribute = |name: &str| start.attribute(name).unwrap_or_default();
        let node = match start.local_name() {
            _ if self.open.is_empty() => {
                self.nodes = Some(children);
                return Ok(());
            }
            "Prefix" => {
                let declared = &mut self.prefixes.declared;
                declared.insert(attribute("name").to_owned(), attribute("IRI").to_owned());
                return Ok(());
            }
            "IRI" => Node::Iri(self.resolve(text.trim())?),
            "AbbreviatedIRI" => Node::Iri(self.prefixes.expand(text.trim())?),
            "AnonymousIndividual" => {
                let label = attribute("nodeID").trim_start_matches("_:");
                Node::Anonymous(key_of_blank_node(label).into())
            }
            "Literal" => Node::Literal(literal(text, &start).into()),
            name => {
                if name == "Import" {
                    children.push(Node::Iri(text.trim().into()));
                }
                Node::Element(Element::new(name, line, children))
            }
        };
        if let Some(parent) = self.open.last_mut() {
            parent.children.push(node);
        }
        Ok(())
    }

    /// The OWL API, and so Protégé and ROBOT, write an IRI that starts with the base as the rest
    /// of it. So `/A` follows the whole base, and does not replace its path as in RFC 3986.
    fn resolve(&mut self, spelled: &str) -> Result<Iri, String> {
        let base = if scan::has_scheme(spelled) {
            ""
        } else if spelled.starts_with('#') {
            scan::run(&self.base, |c| c != '#')
        } else {
            &self.base
        };
        self.prefixes.count(spelled, [base, spelled].concat())
    }
}

fn cardinality(text: &str) -> Result<u64, String> {
    let parsed = text.trim().parse();
    parsed.map_err(|_| format!("the cardinality `{text}` is not a number"))
}

fn literal(text: &str, element: &xml::Element) -> String {
    match (
        element.attribute("xml:lang"),
        element.attribute("datatypeIRI"),
    ) {
        (None | Some(""), Some(datatype)) if !datatype.ends_with("#PlainLiteral") => {
            key_of_typed(text, datatype)
        }
        (tag, _) => key_of_tagged(text, tag.unwrap_or_default()),
    }
}
