//! Follows the strings, IRIs and comments of Turtle, to tell what `oxttl` does not: where a
//! statement ends, and which labels of blank nodes the text spells.

use hashbrown::HashSet;

use crate::formats::terms::scan::{Flaw, IRI_BYTES};

/// `oxttl` labels a node such as `[]` with a random number of about 32 hexadecimal digits.
const RANDOM_DIGITS: std::ops::RangeInclusive<usize> = 16..=32;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Code,
    Comment,
    Iri,
    /// After so many quotes in a row: they open a string, a long one, or are an empty one.
    Opening(u8),
    String,
    /// After so many of the three closing quotes.
    LongString(u8),
}

#[derive(Default)]
pub(super) struct Lexical {
    state: State,
    /// That of the current string.
    quote: u8,
    is_escaped: bool,
    /// Something has come since the last dot.
    is_in_statement: bool,
    /// The hexadecimal digits that came last: their value, and how many they are.
    number: u128,
    digits: usize,
    /// The numbers in the current statement that a random label could be taken for.
    numbers: HashSet<u128>,
}

impl Lexical {
    /// Holds only at the end of a line. Elsewhere a dot may be part of a name or a number.
    pub fn is_between_statements(&self) -> bool {
        self.state == State::Code && !self.is_in_statement
    }

    pub fn is_in_long_string(&self) -> bool {
        matches!(self.state, State::LongString(_))
    }

    pub fn start_statement(&mut self) {
        if !self.numbers.is_empty() {
            self.numbers = HashSet::new();
        }
    }

    /// The number of a label that the parser made up.
    pub fn random_label(&self, label: &str) -> Option<u128> {
        let is_hex = |byte: u8| hex_digit(byte).is_some();
        if !RANDOM_DIGITS.contains(&label.len()) || !label.bytes().all(is_hex) {
            return None;
        }
        let number = u128::from_str_radix(label, 16).ok()?;
        (!self.numbers.contains(&number)).then_some(number)
    }

    pub fn pass(&mut self, text: &[u8]) -> Result<(), Flaw> {
        for (at, &byte) in text.iter().enumerate() {
            self.pass_byte(byte)
                .map_err(|message| Flaw::at(at, message))?;
        }
        Ok(())
    }

    #[inline]
    fn pass_byte(&mut self, byte: u8) -> Result<(), &'static str> {
        if std::mem::take(&mut self.is_escaped) {
            return Ok(());
        }
        let is_quote = byte == self.quote;
        let is_line_break = matches!(byte, b'\n' | b'\r');
        self.is_escaped = byte == b'\\' && self.state != State::Comment;
        self.state = match self.state {
            State::Code => self.after_code(byte),
            State::Comment if is_line_break => State::Code,
            State::Comment => State::Comment,
            State::Iri if byte == b'>' => State::Code,
            State::Iri if IRI_BYTES[usize::from(byte)] || self.is_escaped => State::Iri,
            State::Iri => return Err("an IRI cannot hold this character; is a `>` missing?"),
            State::Opening(1) if is_quote => State::Opening(2),
            State::Opening(2) if is_quote => State::LongString(0),
            State::Opening(2) => self.after_code(byte),
            State::String if is_quote => State::Code,
            State::Opening(_) | State::String if is_line_break => {
                return Err("this string has no closing quote on its line");
            }
            State::Opening(_) | State::String => State::String,
            State::LongString(2) if is_quote => State::Code,
            State::LongString(quotes) if is_quote => State::LongString(quotes + 1),
            State::LongString(_) => State::LongString(0),
        };
        Ok(())
    }

    #[inline]
    fn after_code(&mut self, byte: u8) -> State {
        self.note_digit(byte);
        if byte == b'#' {
            return State::Comment;
        }
        if !byte.is_ascii_whitespace() {
            self.is_in_statement = byte != b'.';
        }
        match byte {
            b'<' => State::Iri,
            b'"' | b'\'' => {
                self.quote = byte;
                State::Opening(1)
            }
            _ => State::Code,
        }
    }

    #[inline]
    fn note_digit(&mut self, byte: u8) {
        if let Some(digit) = hex_digit(byte) {
            self.number = self.number << 4 | u128::from(digit);
            self.digits += 1;
            return;
        }
        if RANDOM_DIGITS.contains(&self.digits) {
            self.numbers.insert(self.number);
        }
        self.number = 0;
        self.digits = 0;
    }
}

#[inline]
fn hex_digit(byte: u8) -> Option<u8> {
    match byte {
        b'0'..=b'9' => Some(byte - b'0'),
        b'a'..=b'f' => Some(byte - b'a' + 10),
        _ => None,
    }
}
