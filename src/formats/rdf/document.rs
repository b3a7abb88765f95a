//! Tells the syntaxes of RDF and OWL by the start of a text, and the prefixes that it declares.

use std::fmt;

use super::rdfxml::RdfXml;
use super::triple::Triple;
use super::turtle::{self, Declarations, Turtle};
use super::xml::{self, Tag, XmlReader};
use crate::formats::terms::datatypes::{OWL, RDF};
use crate::formats::terms::scan;

const MANCHESTER_KEYWORDS: [&str; 7] = [
    "Prefix:",
    "Ontology:",
    "Class:",
    "ObjectProperty:",
    "DataProperty:",
    "AnnotationProperty:",
    "Individual:",
];
const OBO_TAGS: [&str; 4] = [
    "format-version:",
    "data-version:",
    "ontology:",
    "default-namespace:",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Document {
    RdfXml,
    /// N-Triples too.
    Turtle,
    OwlXml,
    Functional,
    Manchester,
    Obo,
    Json,
    WebPage,
    OtherXml,
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Document::RdfXml => "RDF/XML",
            Document::Turtle => "Turtle",
            Document::OwlXml => "OWL/XML",
            Document::Functional => "OWL's functional syntax",
            Document::Manchester => "OWL's Manchester syntax",
            Document::Obo => "the OBO format",
            Document::Json => "JSON or JSON-LD",
            Document::WebPage => "a web page",
            Document::OtherXml => "XML, but neither RDF/XML nor OWL/XML",
        })
    }
}

impl Document {
    /// `None` for anything else, and so for every rule file.
    pub fn of(text: &str) -> Option<Document> {
        if xml::is_xml(text) {
            return Some(of_xml(text));
        }
        if starts_with_triples(text) {
            return Some(Document::Turtle);
        }
        let start = without_comments(text);
        let word = scan::run(start, |c| !c.is_whitespace());
        let next = start[word.len()..].trim_start();
        if is_functional(start) {
            Some(Document::Functional)
        } else if is_json(start) {
            Some(Document::Json)
        } else if next.starts_with('(') {
            None
        } else if MANCHESTER_KEYWORDS.contains(&word) {
            Some(Document::Manchester)
        } else if OBO_TAGS.contains(&word) || word == "[Term]" && next.starts_with("id: ") {
            Some(Document::Obo)
        } else {
            None
        }
    }
}

/// By the root element. A fault before that is left for the reader of RDF/XML to report.
fn of_xml(text: &str) -> Document {
    let start = text.trim_start().get(.."<!doctype html".len());
    if start.is_some_and(|start| start.eq_ignore_ascii_case("<!doctype html")) {
        return Document::WebPage;
    }
    let Ok(Some(xml::Event {
        tag: Tag::Start(root),
        ..
    })) = XmlReader::new(text.as_bytes()).next()
    else {
        return Document::RdfXml;
    };
    let declares = |iri: &str| root.attributes.iter().any(|(_, value)| value == iri);
    let mut names = root
        .attributes
        .iter()
        .map(|(name, _)| xml::local_name(name));
    match root.local_name() {
        "html" => Document::WebPage,
        "Ontology" if declares(OWL) && !names.any(|name| name == "about") => Document::OwlXml,
        "RDF" => Document::RdfXml,
        _ if declares(RDF) => Document::RdfXml,
        _ => Document::OtherXml,
    }
}

/// Whether the first line with a triple is Turtle, as all before it are.
fn starts_with_triples(text: &str) -> bool {
    let mut turtle = Turtle::new(Declarations::with_base("file:///".to_owned()), 0);
    let mut has_triple = false;
    for piece in turtle::pieces(text.as_bytes()) {
        let read = turtle.read(piece, &mut |_: &Triple| {
            has_triple = true;
            Ok(())
        });
        if has_triple || read.is_err() {
            return read.is_ok();
        }
    }
    false
}

/// Those that the start of a file declares, up to any fault. Its last line may be cut short.
pub(crate) fn first_prefixes(start: &[u8], base: String) -> Vec<(String, String)> {
    if xml::is_xml(&String::from_utf8_lossy(start)) {
        let mut triples = RdfXml::new(start, &base);
        let _ = triples.next();
        return triples.prefixes();
    }
    let mut turtle = Turtle::new(Declarations::with_base(base), 0);
    for piece in turtle::pieces(start) {
        if !turtle::ends_line(piece) || turtle.read(piece, &mut |_: &Triple| Ok(())).is_err() {
            break;
        }
    }
    turtle.declarations().prefixes.clone().into_iter().collect()
}

/// An object with a key, perhaps in an array.
fn is_json(start: &str) -> bool {
    let object = start.strip_prefix('[').unwrap_or(start).trim_start();
    let inside = object.strip_prefix('{').map(str::trim_start);
    inside.is_some_and(|inside| inside.starts_with('"') && scan::line(inside).contains(':'))
}

fn without_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') || rest.starts_with("! ") && !scan::line(rest).contains(":-") {
        rest = rest[scan::line(rest).len()..].trim_start();
    }
    rest
}

/// ChaseBench and Nemo can have atoms such as `Ontology(x)`, but something of a rule follows those.
fn is_functional(start: &str) -> bool {
    let inside = |keyword: &str| start.strip_prefix(keyword)?.trim_start().strip_prefix('(');
    if let Some(declaration) = inside("Prefix") {
        let name = scan::run(declaration, |c| !"=,()".contains(c));
        return declaration[name.len()..].starts_with('=') && name.trim_end().ends_with(':');
    }
    inside("Ontology").is_some_and(|content| {
        let (first, after) = content.split_once(')').unwrap_or((content, ""));
        first.contains('(') || after.trim().is_empty()
    })
}
