//! Cuts a text into pieces, and those into tokens.

use std::path::Path;

use super::statements::{TakeTriple, TurtleGrammar};
use super::strict::Line;
use super::terms::Declarations;
use super::tokens;
use crate::formats::decode;
use crate::formats::rdf::expansion::ExpansionLimit;
use crate::formats::rdf::triple::Triple;
use crate::formats::source::TextFault;
use crate::formats::terms::labels::shortened;
use crate::formats::terms::{scan, term_limit};

/// A longer line is cut at the first space after so many bytes.
const PIECE: usize = 64 << 10;

/// The first line of a text with its break, or a piece of it. So no token but a string spans two.
/// `None` if more must be read to tell.
#[inline]
pub(crate) fn first_piece(text: &[u8]) -> Option<&[u8]> {
    let (near, far) = text.split_at(text.len().min(PIECE));
    let end = match memchr::memchr2(b'\n', b'\r', near) {
        Some(end) => end,
        None => near.len() + far.iter().position(u8::is_ascii_whitespace)?,
    };
    match text[end..] {
        [b'\r'] => None,
        [b'\r', b'\n', ..] => Some(&text[..end + 2]),
        _ => Some(&text[..=end]),
    }
}

/// Those of a text that is all at hand.
pub(crate) fn pieces(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let piece = first_piece(text).unwrap_or(text);
        text = &text[piece.len()..];
        (!piece.is_empty()).then_some(piece)
    })
}

#[inline]
pub(crate) fn ends_line(piece: &[u8]) -> bool {
    matches!(piece.last(), Some(b'\n' | b'\r'))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Grammar {
    Turtle,
    NTriples,
}

impl Grammar {
    /// By its name. No content could tell a broken file of N-Triples from one of Turtle.
    pub fn of_file(path: &Path) -> Grammar {
        match &*decode::extension(path) {
            "nt" => Grammar::NTriples,
            _ => Grammar::Turtle,
        }
    }
}

/// Takes the pieces of a text in turn, and then [`Self::finish`].
pub(crate) struct Turtle {
    statements: TurtleGrammar,
    /// Only for N-Triples.
    line: Option<Line>,
    expansion: ExpansionLimit,
    /// The start of a string or a comment that the last piece has not ended.
    open: String,
    /// Of the next piece in the text.
    offset: u64,
}

impl Turtle {
    pub fn new(declarations: Declarations, offset: u64) -> Turtle {
        Turtle {
            statements: TurtleGrammar::new(declarations),
            line: None,
            expansion: ExpansionLimit::default(),
            open: String::new(),
            offset,
        }
    }

    pub fn held_to(mut self, grammar: Grammar) -> Turtle {
        self.line = (grammar == Grammar::NTriples).then_some(Line::Subject);
        self
    }

    pub fn is_between_statements(&self) -> bool {
        self.open.is_empty() && self.statements.is_between_statements()
    }

    pub fn declarations(&self) -> &Declarations {
        &self.statements.declarations
    }

    /// Gives `sink` the triples that this piece completes.
    #[inline]
    pub fn read(&mut self, piece: &[u8], sink: &mut impl TakeTriple) -> Result<(), TextFault> {
        self.read_piece(piece, sink)?;
        match &mut self.line {
            Some(line) if ends_line(piece) => line.end().map_err(|message| TextFault {
                offset: self.offset - 1,
                message,
            }),
            _ => Ok(()),
        }
    }

    #[inline]
    fn read_piece(&mut self, piece: &[u8], sink: &mut impl TakeTriple) -> Result<(), TextFault> {
        let piece = str::from_utf8(piece).map_err(|error| TextFault {
            offset: self.offset + error.valid_up_to() as u64,
            message: "Turtle and N-Triples must be UTF-8".to_owned(),
        })?;
        self.expansion.read(piece.len());
        self.offset += piece.len() as u64;
        if self.open.is_empty() {
            return self.read_tokens(piece, sink);
        }
        self.open.push_str(piece);
        if self.open.len() > term_limit::MAX_SPELLING {
            return Err(self.fault(&self.open, term_limit::TOO_LONG));
        }
        // Going through a long string again for each of its lines would take quadratic time.
        let is_still_open = |quotes: &str| self.open.starts_with(quotes) && !piece.contains(quotes);
        if is_still_open("\"\"\"") || is_still_open("'''") {
            return Ok(());
        }
        let text = std::mem::take(&mut self.open);
        self.read_tokens(&text, sink)
    }

    /// Fails if the text has ended too soon.
    pub fn finish(&self) -> Result<(), TextFault> {
        if self.open.starts_with(['"', '\'']) {
            Err(self.fault(&self.open, scan::UNCLOSED_STRING))
        } else if self.statements.is_between_statements() {
            Ok(())
        } else {
            Err(self.mismatch("", "the end of the file"))
        }
    }

    /// The text ends where the next piece starts.
    #[inline]
    fn read_tokens(&mut self, mut text: &str, sink: &mut impl TakeTriple) -> Result<(), TextFault> {
        loop {
            text = text.trim_ascii_start();
            // Files that were joined end to end have a byte-order mark at each seam.
            if let Some(rest) = text.strip_prefix('\u{feff}') {
                text = rest;
                continue;
            }
            if text.is_empty() || text.starts_with('#') {
                if !text.is_empty() && !ends_line(text.as_bytes()) {
                    self.open.push('#');
                }
                return Ok(());
            }
            let token = match tokens::first(text) {
                Ok(token) => token,
                Err(flaw) if flaw.message == scan::UNCLOSED_STRING => {
                    self.open.push_str(text);
                    return Ok(());
                }
                Err(flaw) => return Err(self.fault(&text[flaw.at..], flaw.message)),
            };
            let offset = self.offset - text.len() as u64;
            if let Some(line) = &mut self.line {
                let taken = line.take(&token.value, &text[..token.length]);
                taken.map_err(|message| TextFault { offset, message })?;
            }
            let mut metered = |triple: &Triple| {
                self.expansion.produce(triple.bytes())?;
                sink(triple)
            };
            match self.statements.take(&token.value, offset, &mut metered) {
                Ok(true) => text = &text[token.length..],
                Ok(false) => {
                    let found = format!("`{}`", shortened(&text[..token.length], 40));
                    return Err(self.mismatch(text, &found));
                }
                Err(message) => return Err(TextFault { offset, message }),
            }
        }
    }

    /// At the start of `rest`, which is the end of what has been read.
    fn fault(&self, rest: &str, message: &str) -> TextFault {
        TextFault {
            offset: self.offset - rest.len() as u64,
            message: message.to_owned(),
        }
    }

    fn mismatch(&self, rest: &str, found: &str) -> TextFault {
        let expected = self.statements.expected();
        self.fault(
            rest,
            &format!("Turtle expects {expected} here, but finds {found}"),
        )
    }
}

/// Reads a whole text, and gives `sink` each triple with the line on which it is complete.
pub(crate) fn read_all(
    text: &str,
    base: String,
    grammar: Grammar,
    mut sink: impl FnMut(&Triple, u64) -> Result<(), String>,
) -> Result<Declarations, TextFault> {
    let mut turtle = Turtle::new(Declarations::with_base(base), 0).held_to(grammar);
    let mut line = 1;
    for piece in pieces(text.as_bytes()) {
        turtle.read(piece, &mut |triple: &Triple| sink(triple, line))?;
        line += u64::from(ends_line(piece));
    }
    turtle.finish()?;
    Ok(turtle.statements.declarations)
}
