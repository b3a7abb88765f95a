//! Reads XML as elements and whole texts, with entities expanded and lines counted.
//!
//! RDF/XML, OWL/XML and catalogs all come through here, so one place guards against runaway
//! entities and nesting, and against a file that is cut short.

use std::io::{BufRead, Chain, Cursor};

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event as Raw};

use super::entities::Entities;
use super::expansion::ExpansionLimit;
use super::prolog;
use crate::formats::source::LineFault;
use crate::formats::terms::scan;

/// A list that is written as nested elements takes two levels for each item.
const MAX_DEPTH: usize = 4096;

/// Whether a text that starts so is XML. An IRI has no spaces, and starts with no `?` or `!`.
pub(crate) fn is_xml(start: &str) -> bool {
    let Some(tag) = start.trim_start().strip_prefix('<') else {
        return false;
    };
    let name = scan::run(tag, |c| scan::is_name_char(c) || c == ':' || c == '.');
    let has_attributes = tag[name.len()..].starts_with(char::is_whitespace)
        && scan::run(tag, |c| c != '>').contains('=');
    tag.starts_with("?xml") || tag.starts_with('!') || has_attributes
}

pub(crate) struct XmlElement {
    /// With its prefix, as are the names of the attributes.
    pub name: String,
    pub attributes: Vec<(String, String)>,
}

impl XmlElement {
    pub fn local_name(&self) -> &str {
        local_name(&self.name)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let mut attributes = self.attributes.iter();
        let (_, value) = attributes.find(|(known, _)| known == name)?;
        Some(value)
    }
}

pub(crate) fn local_name(name: &str) -> &str {
    name.split_once(':').map_or(name, |(_, local)| local)
}

pub(crate) enum Tag {
    Start(XmlElement),
    /// Of the element with this name.
    End(String),
}

pub(crate) struct Event {
    /// All text since the last tag.
    pub text: String,
    pub tag: Tag,
    /// Where the element starts.
    pub line: u64,
}

pub(crate) struct XmlReader<R> {
    /// The start of the root element, once that has been found, and the rest of the file.
    reader: Reader<Chain<Cursor<Vec<u8>>, R>>,
    has_read_prolog: bool,
    entities: Entities,
    expansion: ExpansionLimit,
    line: u64,
    /// The lines of the elements that are open.
    open: Vec<u64>,
}

impl<R: BufRead> XmlReader<R> {
    pub fn new(source: R) -> Self {
        let mut reader = Reader::from_reader(std::io::Read::chain(Cursor::default(), source));
        reader.config_mut().expand_empty_elements = true;
        XmlReader {
            reader,
            has_read_prolog: false,
            entities: Entities::default(),
            expansion: ExpansionLimit::default(),
            line: 1,
            open: Vec::new(),
        }
    }

    /// The bytes that have been read from the root element on.
    pub fn position(&self) -> u64 {
        self.reader.buffer_position()
    }

    /// `None` at the end of the file.
    pub fn next(&mut self) -> Result<Option<Event>, LineFault> {
        if !std::mem::replace(&mut self.has_read_prolog, true) {
            self.read_prolog()
                .map_err(|message| LineFault { line: 1, message })?;
        }
        let mut text = String::new();
        let mut buffer = Vec::new();
        loop {
            let line = self.line;
            let fault = |message: String| LineFault { line, message };
            buffer.clear();
            let raw = self.reader.read_event_into(&mut buffer);
            let raw = raw.map_err(|error| fault(malformed(error)))?;
            if raw == Raw::Eof {
                return self.end();
            }
            self.expansion.read(raw.len());
            let taken = self.take(&raw, &mut text).map_err(fault)?;
            self.line += memchr::memchr_iter(b'\n', &buffer).count() as u64;
            if let Some((tag, line)) = taken {
                return Ok(Some(Event { text, tag, line }));
            }
        }
    }

    fn read_prolog(&mut self) -> Result<(), String> {
        let (start_of_root, source) = self.reader.get_mut().get_mut();
        let (prolog, root) = prolog::read(source).map_err(malformed)?;
        *start_of_root = Cursor::new(root);
        self.line += memchr::memchr_iter(b'\n', &prolog).count() as u64;
        self.entities.declare(&decoded(&prolog)?)
    }

    /// Returns a tag with the line of its element, or adds to the text.
    fn take(&mut self, raw: &Raw, text: &mut String) -> Result<Option<(Tag, u64)>, String> {
        match raw {
            Raw::Start(_) if self.open.len() == MAX_DEPTH => {
                return Err(format!("elements are nested more than {MAX_DEPTH} deep"));
            }
            Raw::Start(start) => {
                self.open.push(self.line);
                return Ok(Some((Tag::Start(self.element(start)?), self.line)));
            }
            Raw::End(end) => {
                let name = decoded(end.name().as_ref())?;
                return Ok(Some((Tag::End(name), self.open.pop().unwrap_or(self.line))));
            }
            Raw::Text(raw) if self.open.is_empty() && !raw.trim_ascii().is_empty() => {
                return Err("this text stands outside the XML elements".to_owned());
            }
            Raw::Text(raw) => {
                let raw = decoded(raw)?;
                self.entities.expand(0, &raw, &mut self.expansion, text)?;
            }
            Raw::CData(raw) => *text += &decoded(raw)?,
            _ => {}
        }
        Ok(None)
    }

    fn element(&mut self, start: &BytesStart) -> Result<XmlElement, String> {
        let mut attributes = Vec::new();
        for attribute in start.attributes() {
            let attribute = attribute.map_err(malformed)?;
            let raw = decoded(&attribute.value)?.replace(['\n', '\t'], " ");
            let mut value = String::new();
            self.entities
                .expand(0, &raw, &mut self.expansion, &mut value)?;
            attributes.push((decoded(attribute.key.as_ref())?, value));
        }
        let name = decoded(start.name().as_ref())?;
        Ok(XmlElement { name, attributes })
    }

    fn end(&self) -> Result<Option<Event>, LineFault> {
        let Some(opened) = self.open.last() else {
            return Ok(None);
        };
        Err(LineFault {
            line: self.line,
            message: format!("the file ends inside the element that starts on line {opened}"),
        })
    }
}

fn malformed(error: impl std::fmt::Display) -> String {
    format!("this is not well-formed XML: {error}")
}

/// With line breaks as XML reads them.
fn decoded(raw: &[u8]) -> Result<String, String> {
    let text = str::from_utf8(raw)
        .map_err(|_| "this is not UTF-8, and the file declares no other encoding")?;
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}
