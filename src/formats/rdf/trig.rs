//! Reads TriG, a triple at a time.
//!
//! `oxttl` gets the text line by line, so each triple has its line. Its strict mode wants RFC 3987
//! and BCP 47, which Turtle is not held to here. Its lenient mode takes anything up to a `>` for an
//! IRI, so those are checked afterwards.

use std::io::{BufRead, Read};

use hashbrown::HashSet;
use oxrdf::Quad;
use oxttl::trig::{LowLevelTriGParser, TriGParser};

use super::dataset::{self, GraphUnion};
use super::expansion::ExpansionLimit;
use super::stream::TripleStream;
use super::triple::Triple;
use crate::formats::source::LineFault;
use crate::formats::terms::labels::shortened;
use crate::formats::terms::scan;

/// A longer line is given in parts.
const MAX_PART: u64 = 1 << 20;
/// Up to so many bytes after a triple, the parser is asked after every line.
const NEAR: u64 = 16 << 10;

pub(crate) struct TriG<R> {
    source: R,
    parser: LowLevelTriGParser,
    union: GraphUnion,
    expansion: ExpansionLimit,
    /// The characters that an IRI can have only as escapes, and that some IRI has had so.
    escaped: HashSet<char>,
    /// What the parser was given last.
    part: Vec<u8>,
    line: u64,
    position: u64,
    /// The position at the last triple.
    last_triple: u64,
}

impl<R: BufRead> TriG<R> {
    pub fn new(source: R, base: &str) -> Self {
        let parser = TriGParser::new().lenient();
        let parser = parser.clone().with_base_iri(base).unwrap_or(parser);
        TriG {
            source,
            parser: parser.low_level(),
            union: GraphUnion::default(),
            expansion: ExpansionLimit::default(),
            escaped: HashSet::new(),
            part: Vec::new(),
            line: 1,
            position: 0,
            last_triple: 0,
        }
    }

    /// The parser goes through an open string again whenever it is asked. So far from the last
    /// triple it gets more than a line, or a long string would take quadratic time.
    fn feed(&mut self) -> Result<(), LineFault> {
        let wanted = self.position + (self.position - self.last_triple).saturating_sub(NEAR) / 8;
        while self.position <= wanted {
            self.line += u64::from(self.part.ends_with(b"\n"));
            self.part.clear();
            let mut source = self.source.by_ref().take(MAX_PART);
            let read = source.read_until(b'\n', &mut self.part);
            if read.map_err(|error| self.fault(error.to_string()))? == 0 {
                self.parser.end();
                break;
            }
            self.position += self.part.len() as u64;
            self.expansion.read(self.part.len());
            self.note_escapes();
            self.parser.extend_from_slice(&self.part);
        }
        Ok(())
    }

    fn note_escapes(&mut self) {
        if !self.part.contains(&b'\\') {
            return;
        }
        let text = String::from_utf8_lossy(&self.part);
        for (at, _) in text.match_indices('<') {
            if let Ok(iri) = scan::iri(&text[at..]) {
                let odd = iri.value.chars().filter(|&c| !scan::is_iri_char(c));
                self.escaped.extend(odd);
            }
        }
    }

    fn take(&mut self, quad: Quad) -> Result<Triple<'static>, String> {
        self.last_triple = self.position;
        for iri in dataset::terms(&quad).filter_map(dataset::iri_in) {
            self.check_iri(iri)?;
        }
        let triple = self.union.add(quad);
        self.expansion.produce(triple.bytes())?;
        Ok(triple)
    }

    fn check_iri(&self, iri: &str) -> Result<(), String> {
        let is_wrong = |c: &char| !scan::is_iri_char(*c) && !self.escaped.contains(c);
        let Some(wrong) = iri.chars().find(is_wrong) else {
            return Ok(());
        };
        let start = shortened(scan::line(iri), 80);
        Err(format!(
            "an IRI cannot hold the character {wrong:?}; is a `>` missing in `<{start}`?"
        ))
    }

    /// A directive that lacks its `>` has swallowed a statement, even if no triple uses its IRI.
    fn check_directives(&self) -> Result<(), LineFault> {
        let prefixes = self.parser.prefixes().map(|(_, iri)| iri);
        let mut iris = prefixes.chain(self.parser.base_iri());
        let checked = iris.try_for_each(|iri| self.check_iri(iri));
        checked.map_err(|message| self.fault(format!("in a directive before here, {message}")))
    }

    fn fault(&self, message: String) -> LineFault {
        LineFault::new(self.line, message)
    }
}

impl<R: BufRead> TripleStream for TriG<R> {
    fn next(&mut self) -> Result<Option<Triple<'static>>, LineFault> {
        loop {
            match self.parser.parse_next() {
                Some(Ok(quad)) => {
                    let triple = self.take(quad);
                    return triple.map(Some).map_err(|message| self.fault(message));
                }
                Some(Err(error)) => {
                    return Err(LineFault {
                        line: error.location().start.line + 1,
                        message: format!("this is not TriG: {}", shortened(error.message(), 200)),
                    });
                }
                None if self.parser.is_end() => return self.check_directives().map(|()| None),
                None => self.feed()?,
            }
        }
    }

    fn line(&self) -> u64 {
        self.line
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn prefixes(&self) -> Vec<(String, String)> {
        dataset::sorted_prefixes(self.parser.prefixes())
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.union.graphs.warning())
    }
}
