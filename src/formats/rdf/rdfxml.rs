//! Reads RDF/XML, a triple at a time.
//!
//! `oxrdfxml` gets the file as [`XmlReader`] has cleaned it. On its own it would expand entities
//! without limit, keep only the last part of a text that a comment splits, and take a file that is
//! cut short for a whole one.

use std::cell::RefCell;
use std::io::{self, BufRead, Cursor, Read};
use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::IndexMap;
use oxrdfxml::{RdfXmlParser, ReaderRdfXmlParser};
use quick_xml::escape::escape;

use super::expansion::Expansion;
use super::triple::{Triple, key_of_blank_node, key_of_unlabelled};
use super::xml::{Element, Event, Fault, Tag, XmlReader, local_name};
use crate::formats::terms::datatypes::RDF;

/// Goes before each label that the file spells. Those that the parser makes up are hexadecimal.
const LABEL_MARK: char = 'x';

/// Fills an empty XML literal, which the parser would refuse. XML text cannot hold it.
const FILLER: char = '\u{ffff}';

/// Early files have these attributes without a prefix, and RDF/XML still takes them for RDF's.
const BARE_ATTRIBUTES: [&str; 5] = ["ID", "about", "resource", "parseType", "type"];
const BARE_PREFIX: &str = "bare-rdf";

/// How far the XML has been read. The parser asks for one tag at a time, so it is just as far.
#[derive(Default)]
struct Progress {
    line: u64,
    position: u64,
    /// The first declaration of each.
    prefixes: IndexMap<String, String>,
    /// The last tag has opened an XML literal.
    has_opened_literal: bool,
    /// The open elements from that of an XML literal on. The attributes inside it are text.
    literal_depth: usize,
    expansion: Expansion,
    fault: Option<Fault>,
}

/// The events of an XML file, spelled again.
struct Cleaned<R> {
    xml: XmlReader<R>,
    /// What the parser has yet to get of the last event.
    spelled: Cursor<String>,
    progress: Rc<RefCell<Progress>>,
}

impl<R: BufRead> Read for Cleaned<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.spelled.fill_buf()?.is_empty() {
            let progress = &mut *self.progress.borrow_mut();
            match self.xml.next() {
                Ok(Some(event)) => self.spelled = Cursor::new(progress.spell(&event)),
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

impl Progress {
    fn spell(&mut self, event: &Event) -> String {
        self.line = event.line;
        let mut spelled = escape(&event.text).into_owned();
        let has_opened_literal = std::mem::take(&mut self.has_opened_literal);
        if let Tag::End(_) = event.tag {
            self.literal_depth = self.literal_depth.saturating_sub(1);
        }
        match &event.tag {
            Tag::End(name) if has_opened_literal && spelled.is_empty() => {
                spelled = format!("{FILLER}</{name}>")
            }
            Tag::Start(element) => self.spell_start(element, &mut spelled),
            Tag::End(name) => spelled.extend(["</", name, ">"]),
        }
        spelled
    }

    fn spell_start(&mut self, element: &Element, spelled: &mut String) {
        spelled.extend(["<", &element.name]);
        let is_in_literal = self.literal_depth > 0;
        let is_bare = |name: &str| !is_in_literal && BARE_ATTRIBUTES.contains(&name);
        if element.attributes.iter().any(|(name, _)| is_bare(name)) {
            spelled.extend([" xmlns:", BARE_PREFIX, "=\"", RDF, "\""]);
        }
        for (name, value) in &element.attributes {
            if name == "xmlns" || name.starts_with("xmlns:") {
                let prefix = name["xmlns".len()..].trim_start_matches(':');
                let declared = self.prefixes.entry(prefix.to_owned());
                declared.or_insert_with(|| value.clone());
            }
            self.has_opened_literal |= local_name(name) == "parseType" && value == "Literal";
            spelled.push(' ');
            if is_bare(name) {
                spelled.extend([BARE_PREFIX, ":"]);
            }
            spelled.extend([name, "=\""]);
            if local_name(name) == "nodeID" {
                spelled.push(LABEL_MARK);
            }
            spelled.extend([&escape(value), "\""]);
        }
        spelled.push('>');
        self.literal_depth += usize::from(is_in_literal || self.has_opened_literal);
    }
}

pub(crate) struct RdfXml<R: BufRead> {
    parser: ReaderRdfXmlParser<Cleaned<R>>,
    progress: Rc<RefCell<Progress>>,
    /// The numbers of the blank nodes without labels, by the labels that the parser made up.
    unlabelled: HashMap<Box<str>, usize>,
}

impl<R: BufRead> RdfXml<R> {
    pub fn new(source: R, base: &str) -> Self {
        let progress = Rc::<RefCell<Progress>>::default();
        let cleaned = Cleaned {
            xml: XmlReader::new(source),
            spelled: Cursor::default(),
            progress: progress.clone(),
        };
        // The strict mode also wants RFC 3987 and BCP 47, which public files break.
        let parser = RdfXmlParser::new().lenient();
        let parser = parser.clone().with_base_iri(base).unwrap_or(parser);
        RdfXml {
            parser: parser.for_reader(cleaned),
            progress,
            unlabelled: HashMap::new(),
        }
    }

    /// That of the element which gave the last triple.
    pub fn line(&self) -> u64 {
        self.progress.borrow().line.max(1)
    }

    /// The bytes that have been read.
    pub fn position(&self) -> u64 {
        self.progress.borrow().position
    }

    /// The namespaces that have been declared so far.
    pub fn prefixes(&self) -> Vec<(String, String)> {
        self.progress
            .borrow()
            .prefixes
            .clone()
            .into_iter()
            .collect()
    }

    pub fn next(&mut self) -> Result<Option<Triple<'static>>, Fault> {
        let parsed = self.parser.next().transpose();
        let line = self.line();
        let progress = &mut *self.progress.borrow_mut();
        let parsed = parsed.map_err(|error| {
            let message = format!("this is not RDF/XML: {error}");
            progress.fault.take().unwrap_or(Fault { line, message })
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
        produced.map_err(|message| Fault { line, message })?;
        Ok(Some(triple))
    }
}
