//! Reads Turtle, and so N-Triples, a line at a time.
//!
//! Reading can start between any two statements, given the declarations before them. The keys do
//! not depend on where it starts, so workers can share a file.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use oxttl::TurtleParser;
use oxttl::turtle::LowLevelTurtleParser;
use serde::{Deserialize, Serialize};

use super::expansion::Expansion;
use super::lexical::Lexical;
use super::plain_line;
use super::triple::{Triple, key_of_blank_node, key_of_unlabelled};
use crate::formats::decode::BYTE_ORDER_MARK;
use crate::formats::terms::{spelling, term_limit};

/// A longer line is read in pieces of this size.
const PIECE: usize = 64 << 10;

/// The base and the prefixes that hold at a place in a text.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Declarations {
    pub base: String,
    pub prefixes: BTreeMap<String, String>,
}

impl Declarations {
    pub fn with_base(base: String) -> Declarations {
        let prefixes = BTreeMap::new();
        Declarations { base, prefixes }
    }

    fn as_turtle(&self) -> String {
        let mut text = format!("@base {} .\n", spelling::bracketed(&self.base));
        for (prefix, iri) in &self.prefixes {
            text += &format!("@prefix {prefix}: {} .\n", spelling::bracketed(iri));
        }
        text
    }
}

/// What is wrong at a byte of the text.
pub(crate) struct Fault {
    pub offset: u64,
    pub message: String,
}

/// The first line of a text with its break, or a piece of it. `None` if more must be read to tell.
#[inline]
pub(crate) fn first_piece(text: &[u8]) -> Option<&[u8]> {
    let searched = &text[..text.len().min(PIECE)];
    let Some(end) = memchr::memchr2(b'\n', b'\r', searched) else {
        return text.get(..PIECE);
    };
    match text[end..] {
        [b'\r'] => None,
        [b'\r', b'\n', ..] => Some(&text[..end + 2]),
        _ => Some(&text[..=end]),
    }
}

#[inline]
pub(crate) fn ends_line(piece: &[u8]) -> bool {
    matches!(piece.last(), Some(b'\n' | b'\r'))
}

/// Takes the pieces of a text in turn, and then [`Self::finish`].
pub(crate) struct Turtle {
    parser: LowLevelTurtleParser,
    lexical: Lexical,
    expansion: Expansion,
    /// Of the next piece in the text.
    offset: u64,
    /// The bytes that the parser has got, and the last of them that it has not been asked about.
    fed: u64,
    unparsed: usize,
    is_at_line_start: bool,
    /// The offset of the line on which the current statement starts.
    statement: u64,
    /// The numbers of its blank nodes without labels, by the random labels that they got.
    unlabelled: HashMap<u128, usize>,
}

impl Turtle {
    pub fn new(declarations: &Declarations, offset: u64) -> Turtle {
        // The strict mode also wants RFC 3987 and BCP 47, which public files break.
        let mut parser = TurtleParser::new().lenient().low_level();
        let prologue = declarations.as_turtle();
        parser.extend_from_slice(prologue.as_bytes());
        // Declarations give no triples, and these are well formed.
        while parser.parse_next().is_some() {}
        Turtle {
            parser,
            lexical: Lexical::default(),
            expansion: Expansion::default(),
            offset,
            fed: prologue.len() as u64,
            unparsed: 0,
            is_at_line_start: true,
            statement: offset,
            unlabelled: HashMap::new(),
        }
    }

    pub fn is_between_statements(&self) -> bool {
        self.is_at_line_start && self.lexical.is_between_statements()
    }

    pub fn declarations(&self) -> Declarations {
        let owned = |(prefix, iri): (&str, &str)| (prefix.to_owned(), iri.to_owned());
        Declarations {
            base: self.parser.base_iri().unwrap_or_default().to_owned(),
            prefixes: self.parser.prefixes().map(owned).collect(),
        }
    }

    /// Gives `sink` the triples that this piece completes.
    #[inline]
    pub fn read(
        &mut self,
        mut piece: &[u8],
        sink: &mut impl FnMut(&Triple) -> Result<(), String>,
    ) -> Result<(), Fault> {
        if self.is_between_statements() {
            if ends_line(piece)
                && let Some(triple) = plain_line::read(piece)
            {
                sink(&triple).map_err(|message| self.fault(0, message))?;
                self.offset += piece.len() as u64;
                return Ok(());
            }
            // Files that were joined end to end have a byte-order mark at each seam.
            if let Some(rest) = piece.strip_prefix(BYTE_ORDER_MARK) {
                self.offset += BYTE_ORDER_MARK.len() as u64;
                piece = rest;
            }
            self.start_statement();
        }
        self.feed(piece)?;
        // The parser would go through an open string again for each of its lines.
        if !self.lexical.is_in_long_string() {
            self.drain(sink)?;
        }
        Ok(())
    }

    pub fn finish(
        &mut self,
        sink: &mut impl FnMut(&Triple) -> Result<(), String>,
    ) -> Result<(), Fault> {
        if !self.is_at_line_start {
            self.feed(b"\n")?;
        }
        self.parser.end();
        self.drain(sink)
    }

    fn start_statement(&mut self) {
        self.statement = self.offset;
        self.lexical.start_statement();
        if !self.unlabelled.is_empty() {
            self.unlabelled = HashMap::new();
        }
    }

    fn feed(&mut self, piece: &[u8]) -> Result<(), Fault> {
        let passed = self.lexical.pass(piece);
        passed.map_err(|flaw| self.fault(flaw.at, flaw.message.to_owned()))?;
        self.unparsed += piece.len();
        if self.unparsed > term_limit::MAX_SPELLING {
            return Err(self.fault(0, term_limit::TOO_LONG.to_owned()));
        }
        self.parser.extend_from_slice(piece);
        self.expansion.read(piece.len());
        self.fed += piece.len() as u64;
        self.offset += piece.len() as u64;
        self.is_at_line_start = ends_line(piece);
        Ok(())
    }

    fn drain(&mut self, sink: &mut impl FnMut(&Triple) -> Result<(), String>) -> Result<(), Fault> {
        self.unparsed = 0;
        while let Some(parsed) = self.parser.parse_next() {
            let parsed = parsed.map_err(|error| {
                // The parser has got all of the current statement, but not all lines before it.
                let back = self.fed.saturating_sub(error.location().start.offset);
                Fault {
                    offset: self.offset.saturating_sub(back).max(self.statement),
                    message: format!("this is not Turtle: {}", error.message()),
                }
            })?;
            let triple = Triple::of(parsed, |label| self.key_of_label(label));
            let taken = self.expansion.produce(triple.bytes());
            taken
                .and_then(|()| sink(&triple))
                .map_err(|message| Fault {
                    offset: self.statement,
                    message,
                })?;
        }
        Ok(())
    }

    fn key_of_label(&mut self, label: &str) -> String {
        let Some(random) = self.lexical.random_label(label) else {
            return key_of_blank_node(label);
        };
        let next = self.unlabelled.len();
        let number = *self.unlabelled.entry(random).or_insert(next);
        key_of_unlabelled(format_args!("{}-{number}", self.statement))
    }

    /// At this byte of the piece that comes next.
    fn fault(&self, at: usize, message: String) -> Fault {
        let offset = self.offset + at as u64;
        Fault { offset, message }
    }
}

/// Reads a whole text, and gives `sink` each triple with the line on which it ends.
pub(crate) fn read_all(
    text: &str,
    base: String,
    mut sink: impl FnMut(&Triple, u64) -> Result<(), String>,
) -> Result<Declarations, Fault> {
    let mut turtle = Turtle::new(&Declarations::with_base(base), 0);
    let mut rest = text.as_bytes();
    let mut line = 1;
    while !rest.is_empty() {
        let piece = first_piece(rest).unwrap_or(rest);
        turtle.read(piece, &mut |triple| sink(triple, line))?;
        line += u64::from(ends_line(piece));
        rest = &rest[piece.len()..];
    }
    turtle.finish(&mut |triple| sink(triple, line))?;
    Ok(turtle.declarations())
}
