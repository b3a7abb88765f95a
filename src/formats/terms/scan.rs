//! The shapes that the rule languages, the tables and the keys of terms share. Each function looks
//! at the start of its text.
//!
//! Numbers are patterns. IRIs and strings are loops, as they decode escapes and must say at which
//! byte they go wrong.

use std::borrow::Cow;

use logos::Logos;

/// What is wrong at a byte of the scanned text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScanFlaw {
    pub at: usize,
    pub message: &'static str,
}

impl ScanFlaw {
    pub fn at(at: usize, message: &'static str) -> ScanFlaw {
        ScanFlaw { at, message }
    }

    pub fn at_start(message: &'static str) -> ScanFlaw {
        ScanFlaw::at(0, message)
    }
}

/// What the start of a text stands for, and how many bytes spell it.
pub(crate) struct Scanned<T> {
    pub value: T,
    pub length: usize,
}

impl<T> Scanned<T> {
    /// The value, if nothing follows it in the scanned text.
    pub fn if_all_of(self, text: &str) -> Option<T> {
        (self.length == text.len()).then_some(self.value)
    }
}

/// The bytes that stand for themselves between `<` and `>`.
pub(crate) const IRI_BYTES: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte: u8 = 0;
    while byte.is_ascii() {
        let is_reserved = matches!(
            byte,
            b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\'
        );
        table[byte as usize] = byte.is_ascii_graphic() && !is_reserved;
        byte += 1;
    }
    table
};

/// Whether no byte of an IRI needs an escape. Unlike `all`, this has no branch for each byte.
#[inline]
pub(crate) fn is_plain_iri(iri: &[u8]) -> bool {
    let and_plain = |all: bool, &byte: &u8| all & IRI_BYTES[byte as usize];
    iri.iter().fold(true, and_plain)
}

/// Whether an IRI is absolute, as RDF wants it.
#[inline]
pub(crate) fn has_scheme(iri: &str) -> bool {
    let in_scheme = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
    iri.starts_with(|c: char| c.is_ascii_alphabetic())
        && iri.bytes().find(|byte| !in_scheme(byte)) == Some(b':')
}

/// With bytes in place of each `%XX`, if that gives UTF-8.
pub(crate) fn percent_decoded(text: &str) -> String {
    let escaped_byte = |at: usize| {
        let digits = text.get(at..at + "%XX".len())?.strip_prefix('%')?;
        u8::from_str_radix(digits, 16).ok()
    };
    let mut bytes = Vec::new();
    let mut at = 0;
    while at < text.len() {
        if let Some(byte) = escaped_byte(at) {
            bytes.push(byte);
            at += "%XX".len();
        } else {
            bytes.push(text.as_bytes()[at]);
            at += 1;
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

pub(crate) fn is_iri_char(c: char) -> bool {
    !c.is_ascii() || IRI_BYTES[c as usize]
}

pub(crate) fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '\u{b7}' | '\u{300}'..='\u{36f}')
}

/// The longest start of the text whose characters are all wanted.
pub(crate) fn run(text: &str, wanted: impl Fn(char) -> bool) -> &str {
    let end = text.find(|c| !wanted(c)).unwrap_or(text.len());
    &text[..end]
}

/// The text up to its first line break.
pub(crate) fn line(text: &str) -> &str {
    run(text, |c| c != '\n')
}

/// A language tag without its `@`, or nothing.
pub(crate) fn language(text: &str) -> &str {
    if !text.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return "";
    }
    run(text, |c| c.is_ascii_alphanumeric() || c == '-')
}

/// The numbers of Turtle.
#[derive(Logos, Clone, Copy)]
pub(crate) enum Number {
    #[regex(r"[+-]?[0-9]+")]
    Integer,
    #[regex(r"[+-]?[0-9]*\.[0-9]+")]
    Decimal,
    #[regex(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+")]
    Double,
}

impl Number {
    /// Its name in XSD.
    pub fn datatype(self) -> &'static str {
        match self {
            Number::Integer => "integer",
            Number::Decimal => "decimal",
            Number::Double => "double",
        }
    }
}

pub(crate) fn number(text: &str) -> Option<Scanned<Number>> {
    let mut lexer = Number::lexer(text);
    let value = lexer.next()?.ok()?;
    let length = lexer.span().end;
    Some(Scanned { value, length })
}

/// `\uXXXX` or `\UXXXXXXXX`.
fn unicode_escape(text: &str) -> Option<Scanned<char>> {
    let length = match text.as_bytes().get(1)? {
        b'u' => r"\uXXXX".len(),
        b'U' => r"\UXXXXXXXX".len(),
        _ => return None,
    };
    let digits = text.get(2..length)?;
    if !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    let code = u32::from_str_radix(digits, 16).ok()?;
    let value = char::from_u32(code)?;
    Some(Scanned { value, length })
}

/// Reads `<...>`.
pub(crate) fn iri(text: &str) -> Result<Scanned<Cow<'_, str>>, ScanFlaw> {
    let mut iri = Cow::Borrowed("");
    let mut at = 1;
    loop {
        let bytes = text[at..].bytes();
        let plain = bytes.take_while(|&byte| IRI_BYTES[byte as usize]).count();
        iri += &text[at..at + plain];
        at += plain;
        match text.as_bytes().get(at) {
            Some(b'>') => {
                return Ok(Scanned {
                    value: iri,
                    length: at + 1,
                });
            }
            Some(b'\\') => {
                let message = "an IRI takes only the escapes \\uXXXX and \\UXXXXXXXX";
                let escape = unicode_escape(&text[at..]).ok_or(ScanFlaw::at(at, message))?;
                iri.to_mut().push(escape.value);
                at += escape.length;
            }
            None | Some(b'\n' | b'\r') => {
                return Err(ScanFlaw::at_start("this IRI has no closing `>`"));
            }
            Some(_) => {
                let message = "an IRI cannot hold this character; is a `>` missing?";
                return Err(ScanFlaw::at(at, message));
            }
        }
    }
}

/// An escape in a string.
fn escape(text: &str) -> Option<Scanned<char>> {
    let value = match text.as_bytes().get(1)? {
        b't' => '\t',
        b'b' => '\u{8}',
        b'n' => '\n',
        b'r' => '\r',
        b'f' => '\u{c}',
        &byte @ (b'"' | b'\'' | b'\\') => char::from(byte),
        _ => return unicode_escape(text),
    };
    Some(Scanned { value, length: 2 })
}

pub(crate) const UNCLOSED_STRING: &str = "this string has no closing quote";

/// A string that has been read.
#[derive(Default)]
pub(crate) struct Quoted<'t> {
    pub text: Cow<'t, str>,
    pub length: usize,
    /// Where the first escape is.
    pub escape: Option<usize>,
    /// Where the first backslash is that starts no escape.
    pub stray_backslash: Option<usize>,
}

impl Quoted<'_> {
    /// Adds what the backslash at this byte stands for, and returns how many bytes that took.
    fn push_backslash(&mut self, text: &str, at: usize) -> usize {
        let Some(escape) = escape(&text[at..]) else {
            self.stray_backslash.get_or_insert(at);
            self.text.to_mut().push('\\');
            return 1;
        };
        self.escape.get_or_insert(at);
        self.text.to_mut().push(escape.value);
        escape.length
    }
}

/// Reads a string in single or triple quotes of either kind. A backslash that starts no escape
/// stands for itself.
pub(crate) fn lenient_string(text: &str) -> Result<Quoted<'_>, ScanFlaw> {
    let bytes = text.as_bytes();
    let quote = bytes[0];
    let is_triple = text.starts_with("\"\"\"") || text.starts_with("'''");
    let closing = if is_triple { &text[..3] } else { &text[..1] };
    let mut string = Quoted::default();
    let mut at = closing.len();
    loop {
        let plain = memchr::memchr3(quote, b'\\', b'\n', &bytes[at..])
            .ok_or(ScanFlaw::at_start(UNCLOSED_STRING))?;
        string.text += &text[at..at + plain];
        at += plain;
        if text[at..].starts_with(closing) {
            string.length = at + closing.len();
            return Ok(string);
        }
        match bytes[at] {
            b'\n' if !is_triple => {
                let message = "this string has no closing quote on its line";
                return Err(ScanFlaw::at_start(message));
            }
            b'\\' => at += string.push_backslash(text, at),
            byte => {
                string.text.to_mut().push(char::from(byte));
                at += 1;
            }
        }
    }
}

/// Reads a string as Turtle has it.
pub(crate) fn string(text: &str) -> Result<Scanned<Cow<'_, str>>, ScanFlaw> {
    let string = lenient_string(text)?;
    if let Some(at) = string.stray_backslash {
        return Err(ScanFlaw::at(
            at,
            "unknown escape; write a backslash as \\\\",
        ));
    }
    Ok(Scanned {
        value: string.text,
        length: string.length,
    })
}
