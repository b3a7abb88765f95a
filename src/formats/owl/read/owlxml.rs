//! Reads OWL/XML into the tree that the functional syntax would give.

use super::tree::{Child, DeclaredPrefixes, Element, Tree};
use crate::error::Diagnostic;
use crate::formats::owl::axiom::{Iri, MAX_NESTING, TOO_DEEP};
use crate::formats::rdf::scopes::Scopes;
use crate::formats::rdf::triple::key_of_blank_node;
use crate::formats::rdf::xml::{self, Tag, XmlReader};
use crate::formats::source::SourceText;
use crate::formats::terms::scan;
use crate::formats::terms::spelling::{key_of_tagged, key_of_typed};

/// An element whose end has not come.
struct OpenElement {
    start: xml::XmlElement,
    children: Vec<Child>,
}

struct TreeBuilder {
    scopes: Scopes,
    prefixes: DeclaredPrefixes,
    open: Vec<OpenElement>,
    /// The children of the root, once that has ended.
    nodes: Option<Vec<Child>>,
}

pub(super) fn parse(source: &SourceText, base: String) -> Result<Tree, Diagnostic> {
    let mut builder = TreeBuilder {
        scopes: Scopes::new(base),
        prefixes: DeclaredPrefixes::default(),
        open: Vec::new(),
        nodes: None,
    };
    let mut xml = XmlReader::new(source.text.as_bytes());
    while let Some(event) = xml.next().map_err(|fault| fault.in_file(source.name))? {
        let taken = match event.tag {
            Tag::Start(element) => builder.start(element),
            Tag::End(_) => {
                let ended = builder.end(&event.text, event.line);
                builder.scopes.leave();
                ended
            }
        };
        taken.map_err(|message| Diagnostic::at_line(source.name, event.line, message))?;
    }
    Ok(Tree {
        prefixes: builder.prefixes,
        nodes: builder.nodes.unwrap_or_default(),
    })
}

impl TreeBuilder {
    fn start(&mut self, start: xml::XmlElement) -> Result<(), String> {
        if self.nodes.is_some() {
            return Err("this element stands after the end of the ontology".to_owned());
        }
        if self.open.len() == MAX_NESTING {
            return Err(TOO_DEEP.to_owned());
        }
        self.scopes.enter(&start);
        if self.scopes.is_at_root()
            && start.attribute("xml:base").is_none()
            && let Some(ontology) = start.attribute("ontologyIRI")
        {
            self.scopes.set_base(ontology);
        }
        // In the functional syntax these come first in the brackets.
        let mut children = Vec::new();
        for (name, value) in &start.attributes {
            children.push(match name.as_str() {
                "IRI" | "facet" => Child::Iri(self.resolve(value)?),
                "abbreviatedIRI" => Child::Iri(self.prefixes.expand(value)?),
                "ontologyIRI" | "versionIRI" => Child::Iri(value.as_str().into()),
                "cardinality" => Child::Number(cardinality(value)?),
                _ => continue,
            });
        }
        self.open.push(OpenElement { start, children });
        Ok(())
    }

    fn end(&mut self, text: &str, line: u64) -> Result<(), String> {
        let Some(OpenElement {
            start,
            mut children,
        }) = self.open.pop()
        else {
            return Ok(());
        };
        let required = |name: &str| {
            let missing = || format!("`{}` needs the attribute `{name}`", start.name);
            start.attribute(name).ok_or_else(missing)
        };
        let node = match start.local_name() {
            _ if self.open.is_empty() => {
                self.nodes = Some(children);
                return Ok(());
            }
            "Prefix" => {
                let prefix = start.attribute("name").unwrap_or_default().to_owned();
                let namespace = self.resolve(required("IRI")?)?.to_string();
                self.prefixes.declared.insert(prefix, namespace);
                return Ok(());
            }
            "IRI" => Child::Iri(self.resolve(text.trim())?),
            "AbbreviatedIRI" => Child::Iri(self.prefixes.expand(text.trim())?),
            "AnonymousIndividual" => {
                let label = required("nodeID")?.trim_start_matches("_:");
                Child::Anonymous(key_of_blank_node(label).into())
            }
            "Literal" => Child::Literal(self.literal(text, &start)?.into()),
            name => {
                if name == "Import" {
                    children.push(Child::Iri(text.trim().into()));
                }
                Child::Element(Element::new(name, line, children))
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
            scan::run(self.scopes.base(), |c| c != '#')
        } else {
            self.scopes.base()
        };
        self.prefixes.count(spelled, [base, spelled].concat())
    }

    fn literal(&mut self, text: &str, element: &xml::XmlElement) -> Result<String, String> {
        let tag = element.attribute("xml:lang").unwrap_or_default();
        Ok(match element.attribute("datatypeIRI") {
            Some(datatype) if tag.is_empty() && !datatype.ends_with("#PlainLiteral") => {
                key_of_typed(text, &self.resolve(datatype)?)
            }
            _ => key_of_tagged(text, tag),
        })
    }
}

fn cardinality(text: &str) -> Result<u64, String> {
    let parsed = text.trim().parse();
    parsed.map_err(|_| format!("the cardinality `{text}` is not a number"))
}
