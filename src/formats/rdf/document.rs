//! Tells the syntaxes of RDF and OWL by the start of a text, and the prefixes that it declares.

use std::fmt;
use std::path::Path;

use super::ntriples;
use super::rdfxml::RdfXml;
use super::stream::TripleStream;
use super::trig::TriG;
use super::triple::Triple;
use super::turtle::{self, Declarations, Turtle};
use super::xml::{self, Tag, XmlReader};
use crate::formats::decode;
use crate::formats::graph_names::GraphNames;
use crate::formats::terms::datatypes::{OWL, RDF};
use crate::formats::terms::scan;

/// The bytes in which a named graph is looked for, where a text starts as Turtle does.
pub(crate) const HEAD: usize = 1 << 20;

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
    TriG,
    NQuads,
    /// Any JSON.
    JsonLd,
    OwlXml,
    Functional,
    Manchester,
    Obo,
    WebPage,
    OtherXml,
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Document::RdfXml => "RDF/XML",
            Document::Turtle => "Turtle",
            Document::TriG => "TriG",
            Document::NQuads => "N-Quads",
            Document::JsonLd => "JSON-LD",
            Document::OwlXml => "OWL/XML",
            Document::Functional => "OWL's functional syntax",
            Document::Manchester => "OWL's Manchester syntax",
            Document::Obo => "the OBO format",
            Document::WebPage => "a web page",
            Document::OtherXml => "XML, but neither RDF/XML nor OWL/XML",
        })
    }
}

impl Document {
    /// By its content. Turtle, TriG and N-Quads may start alike, so among those the name decides.
    /// `None` for anything else, and so for every rule file.
    pub fn of_file(path: &Path, text: &str) -> Option<Document> {
        let by_content = Document::of(text)?;
        let has_triples = matches!(by_content, Self::Turtle | Self::TriG | Self::NQuads);
        Some(match &*decode::extension(path) {
            "nt" | "nq" | "trig" if has_triples => Document::by_name(path),
            _ => by_content,
        })
    }

    /// For a file that is meant as RDF, and whose content tells nothing.
    pub fn by_name(path: &Path) -> Document {
        match &*decode::extension(path) {
            "trig" => Document::TriG,
            "nq" => Document::NQuads,
            "jsonld" => Document::JsonLd,
            _ => Document::Turtle,
        }
    }

    fn of(text: &str) -> Option<Document> {
        if xml::is_xml(text) {
            return Some(of_xml(text));
        }
        if let Some(document) = of_triples(text) {
            return Some(document);
        }
        let start = without_comments(text);
        let word = scan::run(start, |c| !c.is_whitespace());
        let next = start[word.len()..].trim_start();
        if is_functional(start) {
            Some(Document::Functional)
        } else if is_json(start) {
            Some(Document::JsonLd)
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

/// Turtle, if the first line with a triple is that, as all before it are. But if Turtle fails
/// early on at a graph or its name, the syntax that has those.
fn of_triples(text: &str) -> Option<Document> {
    let mut turtle = Turtle::new(Declarations::with_base("file:///".to_owned()), 0);
    let mut triples = 0;
    let mut document = None;
    let mut offset = 0;
    for piece in turtle::pieces(text.as_bytes()) {
        let read = turtle.read(piece, &mut |_: &Triple| {
            triples += 1;
            Ok(())
        });
        if let Err(fault) = read {
            let quad = ntriples::read_quad(piece, &mut GraphNames::default());
            if matches!(quad, Ok(Some(_))) && turtle.declarations().prefixes.is_empty() {
                return Some(Document::NQuads);
            }
            let rest = text
                .as_bytes()
                .get(fault.offset as usize..)
                .unwrap_or_default();
            let is_keyword = |word: &[u8]| word.eq_ignore_ascii_case(b"graph");
            let is_at_graph = rest.starts_with(b"{") || rest.get(..5).is_some_and(is_keyword);
            if is_at_graph && has_more_as_trig(text, triples) {
                return Some(Document::TriG);
            }
            break;
        }
        offset += piece.len();
        if triples > 0 {
            document = Some(Document::Turtle);
            if offset > HEAD {
                break;
            }
        }
    }
    document
}

fn has_more_as_trig(text: &str, triples: usize) -> bool {
    let mut trig = TriG::new(text.as_bytes(), "file:///");
    (0..=triples).all(|_| matches!(trig.next(), Ok(Some(_))))
}

/// Those that the start of a file declares, up to any fault. Its last line may be cut short.
pub(crate) fn first_prefixes(
    document: Document,
    start: &[u8],
    base: String,
) -> Vec<(String, String)> {
    if document == Document::RdfXml {
        let mut triples = RdfXml::new(start, &base);
        let _ = triples.next();
        return triples.prefixes();
    }
    let mut turtle = Turtle::new(Declarations::with_base(base.clone()), 0);
    for piece in turtle::pieces(start) {
        if !turtle::ends_line(piece) || turtle.read(piece, &mut |_: &Triple| Ok(())).is_err() {
            break;
        }
    }
    let mut prefixes = turtle.declarations().prefixes.clone();
    // Turtle has stopped at the first graph, and knows the order of those before it.
    if document == Document::TriG {
        let mut trig = TriG::new(start, &base);
        while let Ok(Some(_)) = trig.next() {}
        for (prefix, iri) in trig.prefixes() {
            prefixes.entry(prefix).or_insert(iri);
        }
    }
    prefixes.into_iter().collect()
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
