//! Reads RDF/XML, a triple at a time.
//!
//! `oxrdfxml` gets the file as [`XmlReader`] has cleaned it. On its own it would expand entities
//! without limit, keep only the last part of a text that a comment splits, take a file that is
//! cut short for a whole one, leave a relative `xml:base` unresolved, and drop a property with an
//! unknown `rdf:parseType`.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{self, BufRead, Cursor, Read};
use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::IndexMap;
use oxrdfxml::{RdfXmlParser, ReaderRdfXmlParser};
use quick_xml::escape::escape;

use super::expansion::ExpansionLimit;
use super::scopes::Scopes;
use super::stream::TripleStream;
use super::stripes::{BARE_ATTRIBUTES, Stripes, name_in_rdf};
use super::triple::{Triple, key_of_blank_node, key_of_unlabelled};
use super::xml::{Event, Tag, XmlElement, XmlReader};
use crate::formats::source::LineFault;
use crate::formats::terms::datatypes::RDF;

/// Goes before each label that the file spells. Those that the parser makes up are hexadecimal.
const LABEL_MARK: char = 'x';

/// Fills an empty XML literal, which the parser would refuse. XML text cannot hold it.
const FILLER: char = '\u{ffff}';

/// For the attributes of RDF that a file has without a prefix.
const BARE_PREFIX: &str = "bare-rdf";

/// How far the XML has been read. The parser asks for one tag at a time, so it is just as far.
struct XmlProgress {
    line: u64,
    position: u64,
    /// The first declaration of each.
    prefixes: IndexMap<String, String>,
    scopes: Scopes,
    /// The last tag has opened an XML literal.
    has_opened_literal: bool,
    stripes: Stripes,
    expansion: ExpansionLimit,
    fault: Option<LineFault>,
}

/// The events of an XML file, spelled again.
struct Cleaned<R> {
    xml: XmlReader<R>,
    /// What the parser has yet to get of the last event.
    spelled: Cursor<String>,
    progress: Rc<RefCell<XmlProgress>>,
}

impl<R: BufRead> Read for Cleaned<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.spelled.fill_buf()?.is_empty() {
            let progress = &mut *self.progress.borrow_mut();
            let spelled = self.xml.next().and_then(|event| {
                let spelled = event.map(|event| progress.spell(&event));
                spelled.transpose()
            });
            match spelled {
                Ok(Some(spelled)) => self.spelled = Cursor::new(spelled),
                Ok(None) => {}
                Err(fault) => {
                    progress.fault = Some(fault);
                    return Err(io::ErrorKind::InvalidData.into());
                }
            }
            let position = self.xml.position();
            progress
                .expansion
                .read((position - progress.position) as usize);
            progress.position = position;
        }
        self.spelled.read(buffer)
    }
}

impl XmlProgress {
    fn new(base: &str) -> XmlProgress {
        XmlProgress {
            line: 0,
            position: 0,
            prefixes: IndexMap::new(),
            scopes: Scopes::new(base.to_owned()),
            has_opened_literal: false,
            stripes: Stripes::default(),
            expansion: ExpansionLimit::default(),
            fault: None,
        }
    }

    fn spell(&mut self, event: &Event) -> Result<String, LineFault> {
        self.line = event.line;
        let mut spelled = escape(&event.text).into_owned();
        let has_opened_literal = std::mem::take(&mut self.has_opened_literal);
        if let Tag::End(_) = event.tag {
            self.stripes.leave();
            self.scopes.leave();
        }
        match &event.tag {
            Tag::End(name) if has_opened_literal && spelled.is_empty() => {
                spelled = format!("{FILLER}</{name}>")
            }
            Tag::Start(element) => {
                let line = event.line;
                let started = self.spell_start(element, &mut spelled);
                started.map_err(|message| LineFault { line, message })?
            }
            Tag::End(name) => spelled.extend(["</", name, ">"]),
        }
        Ok(spelled)
    }

    fn spell_start(&mut self, element: &XmlElement, spelled: &mut String) -> Result<(), String> {
        let is_in_literal = self.stripes.is_in_literal();
        self.scopes.enter(element);
        self.stripes.enter(element, &self.scopes)?;
        spelled.extend(["<", &element.name]);
        if is_in_literal {
            for (name, value) in &element.attributes {
                spell_attribute(name, value, spelled);
            }
        } else {
            if self.scopes.is_at_root() || element.attribute("xml:base").is_some() {
                self.expansion.produce(self.scopes.base().len())?;
                spell_attribute("xml:base", self.scopes.base(), spelled);
            }
            self.has_opened_literal = self.stripes.is_in_literal();
            self.spell_attributes(element, spelled);
        }
        spelled.push('>');
        Ok(())
    }

    /// Of an element outside XML literals, and apart from its base.
    fn spell_attributes(&mut self, element: &XmlElement, spelled: &mut String) {
        let is_bare = |name: &str| BARE_ATTRIBUTES.contains(&name);
        let has = |wanted: &str| {
            let mut attributes = element.attributes.iter();
            attributes.any(|(name, _)| name_in_rdf(name, &self.scopes) == wanted)
        };
        // The value is a blank node of that type, which the parser would take for an empty text.
        let needs_node =
            self.stripes.is_in_property() && has("type") && !has("resource") && !has("nodeID");
        if needs_node || element.attributes.iter().any(|(name, _)| is_bare(name)) {
            spell_attribute(&format!("xmlns:{BARE_PREFIX}"), RDF, spelled);
        }
        if needs_node {
            let label = format!("at{}", self.position);
            spell_attribute(&format!("{BARE_PREFIX}:nodeID"), &label, spelled);
        }
        for (name, value) in &element.attributes {
            if name == "xmlns" || name.starts_with("xmlns:") {
                let prefix = name["xmlns".len()..].trim_start_matches(':');
                let declared = self.prefixes.entry(prefix.to_owned());
                declared.or_insert_with(|| value.clone());
            }
            if name == "xml:base" {
                continue;
            }
            let value: Cow<str> = match name_in_rdf(name, &self.scopes) {
                "nodeID" => format!("{LABEL_MARK}{value}").into(),
                "parseType" if self.has_opened_literal => "Literal".into(),
                "datatype" if only_announces_tag(value, element) => continue,
                _ => value.into(),
            };
            if is_bare(name) {
                spell_attribute(&format!("{BARE_PREFIX}:{name}"), &value, spelled);
            } else {
                spell_attribute(name, &value, spelled);
            }
        }
    }
}

fn spell_attribute(name: &str, value: &str, spelled: &mut String) {
    spelled.extend([" ", name, "=\"", &escape(value), "\""]);
}

/// Whether a datatype says only that its text has a language tag. The parser would drop the tag for it.
fn only_announces_tag(datatype: &str, element: &XmlElement) -> bool {
    match datatype.strip_prefix(RDF) {
        Some("langString") => true,
        Some("PlainLiteral") => element.attribute("xml:lang").is_some(),
        _ => false,
    }
}

pub(crate) struct RdfXml<R: BufRead> {
    parser: ReaderRdfXmlParser<Cleaned<R>>,
    progress: Rc<RefCell<XmlProgress>>,
    /// The numbers of the blank nodes without labels, by the labels that the parser made up.
    unlabelled: HashMap<Box<str>, usize>,
}

impl<R: BufRead> RdfXml<R> {
    pub fn new(source: R, base: &str) -> Self {
        let progress = Rc::new(RefCell::new(XmlProgress::new(base)));
        let cleaned = Cleaned {
            xml: XmlReader::new(source),
            spelled: Cursor::default(),
            progress: progress.clone(),
        };
        // The strict mode also wants RFC 3987 and BCP 47, which public files break.
        let parser = RdfXmlParser::new().lenient();
        RdfXml {
            parser: parser.for_reader(cleaned),
            progress,
            unlabelled: HashMap::new(),
        }
    }
}

impl<R: BufRead> TripleStream for RdfXml<R> {
    /// That of the element which gave the last triple.
    fn line(&self) -> u64 {
        self.progress.borrow().line.max(1)
    }

    fn position(&self) -> u64 {
        self.progress.borrow().position
    }

    fn prefixes(&self) -> Vec<(String, String)> {
        Vec::from_iter(self.progress.borrow().prefixes.clone())
    }

    fn next(&mut self) -> Result<Option<Triple<'static>>, LineFault> {
        let parsed = self.parser.next().transpose();
        let line = self.line();
        let progress = &mut *self.progress.borrow_mut();
        let parsed = parsed.map_err(|error| {
            let message = format!("this is not RDF/XML: {error}");
            progress.fault.take().unwrap_or(LineFault { line, message })
        })?;
        let Some(parsed) = parsed else {
            return Ok(None);
        };
        let mut triple = Triple::of(parsed, |label| match label.strip_prefix(LABEL_MARK) {
            Some(label) => key_of_blank_node(label),
            None => {
                let next = self.unlabelled.len();
                key_of_unlabelled(*self.unlabelled.entry(label.into()).or_insert(next))
            }
        });
        if triple.object.trim_start_matches('"').starts_with(FILLER) {
            triple.object = triple.object.replacen(FILLER, "", 1).into();
        }
        let produced = progress.expansion.produce(triple.bytes());
        produced.map_err(|message| LineFault { line, message })?;
        Ok(Some(triple))
    }
}
