//! The shapes of tokens that the rule languages and the tables share. Each function looks at the
//! start of its text.

use std::borrow::Cow;

/// A fault, at a byte of the scanned text.
pub(crate) type Flaw = (usize, &'static str);

/// The bytes that stand for themselves between `<` and `>`.
pub(crate) const IRI_BYTES: [bool; 256] = {
    let mut table = [true; 256];
    let mut byte = 0;
    while byte < 128 {
        table[byte] = byte > 32
            && !matches!(
                byte as u8,
                b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\' | 127
            );
        byte += 1;
    }
    table
};

pub(crate) fn is_iri_char(c: char) -> bool {
    !c.is_ascii() || IRI_BYTES[c as usize]
}

pub(crate) fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '\u{b7}' | '\u{300}'..='\u{36f}')
}

pub(crate) fn run(text: &str, wanted: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !wanted(c)).unwrap_or(text.len())]
}

pub(crate) fn language(text: &str) -> &str {
    let is_tag = text.starts_with(|c: char| c.is_ascii_alphabetic());
    run(text, |c| is_tag && (c.is_ascii_alphanumeric() || c == '-'))
}

/// The length of a Turtle integer, decimal or double, or 0.
pub(crate) fn number(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| {
        bytes
            .iter()
            .skip(from)
            .take_while(|b| b.is_ascii_digit())
            .count()
    };
    let sign = |at: usize| usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let exponent = |at: usize| match bytes.get(at) {
        Some(b'e' | b'E') if digits(at + 1 + sign(at + 1)) > 0 => {
            1 + sign(at + 1) + digits(at + 1 + sign(at + 1))
        }
        _ => 0,
    };
    let whole = digits(sign(0));
    let mut end = sign(0) + whole;
    if bytes.get(end) == Some(&b'.') && (digits(end + 1) > 0 || whole > 0 && exponent(end + 1) > 0)
    {
        end += 1 + digits(end + 1);
    } else if whole == 0 {
        return 0;
    }
    end + exponent(end)
}

/// The radix that `0x`, `0o` or `0b` names, and the digits that follow.
pub(crate) fn radix(text: &str) -> Option<(u32, &str)> {
    let radix = match text.as_bytes() {
        [b'0', b'x', ..] => 16,
        [b'0', b'o', ..] => 8,
        [b'0', b'b', ..] => 2,
        _ => return None,
    };
    let digits = run(&text[2..], |c| c.is_digit(radix));
    (!digits.is_empty()).then_some((radix, digits))
}

/// The length of a number of Nemo, which may name its radix, or end in `f` or `d`.
pub(crate) fn nemo_number(text: &str) -> usize {
    if let Some((_, digits)) = radix(text) {
        return 2 + digits.len();
    }
    let length = number(text);
    length + usize::from(text[length..].starts_with(['f', 'd']))
}

/// A name of Nemo, in which `%` and two hexadecimal digits start no comment.
pub(crate) fn nemo_name(text: &str) -> &str {
    let mut end = run(text, is_name_char).len();
    while let [b'%', high, low, ..] = text.as_bytes()[end..]
        && high.is_ascii_hexdigit()
        && low.is_ascii_hexdigit()
    {
        end += 1 + run(&text[end + 1..], is_name_char).len();
    }
    &text[..end]
}

/// `\uXXXX` or `\UXXXXXXXX`, with its length.
fn unicode_escape(text: &str) -> Option<(char, usize)> {
    let length = match text.as_bytes().get(1)? {
        b'u' => 6,
        b'U' => 10,
        _ => return None,
    };
    let digits = text
        .get(2..length)
        .filter(|hex| hex.bytes().all(|b| b.is_ascii_hexdigit()))?;
    Some((
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)?,
        length,
    ))
}

/// Reads `<...>`, and returns the IRI and the length.
pub(crate) fn iri(text: &str) -> Result<(Cow<'_, str>, usize), Flaw> {
    let mut iri = Cow::Borrowed("");
    let mut at = 1;
    loop {
        let plain = text[at..]
            .bytes()
            .take_while(|&byte| IRI_BYTES[byte as usize])
            .count();
        iri += &text[at..at + plain];
        at += plain;
        match text.as_bytes().get(at) {
            Some(b'>') => return Ok((iri, at + 1)),
            Some(b'\\') => {
                let flaw = (at, "an IRI takes only the escapes \\uXXXX and \\UXXXXXXXX");
                let (c, length) = unicode_escape(&text[at..]).ok_or(flaw)?;
                iri.to_mut().push(c);
                at += length;
            }
            None | Some(b'\n' | b'\r') => return Err((0, "this IRI has no closing `>`")),
            Some(_) => return Err((at, "an IRI cannot hold this character; is a `>` missing?")),
        }
    }
}

/// An escape in a string, with its length.
fn escape(text: &str) -> Option<(char, usize)> {
    let escaped = match text.as_bytes().get(1)? {
        b't' => '\t',
        b'b' => '\u{8}',
        b'n' => '\n',
        b'r' => '\r',
        b'f' => '\u{c}',
        &byte @ (b'"' | b'\'' | b'\\') => char::from(byte),
        _ => return unicode_escape(text),
    };
    Some((escaped, 2))
}

/// A string that has been read.
pub(crate) struct Quoted<'t> {
    pub text: Cow<'t, str>,
    pub length: usize,
    /// Where the first escape is.
    pub escape: Option<usize>,
    /// Where the first backslash is that starts no escape.
    pub stray_backslash: Option<usize>,
}

/// Reads a string in single or triple quotes of either kind. A backslash that starts no escape
/// stands for itself.
pub(crate) fn lenient_string(text: &str) -> Result<Quoted<'_>, Flaw> {
    let triple = text.starts_with("\"\"\"") || text.starts_with("'''");
    let closing = &text[..if triple { 3 } else { 1 }];
    let mut string = Quoted {
        text: "".into(),
        length: 0,
        escape: None,
        stray_backslash: None,
    };
    let mut at = closing.len();
    loop {
        let plain = memchr::memchr3(text.as_bytes()[0], b'\\', b'\n', &text.as_bytes()[at..]);
        let plain = plain.ok_or((0, "this string has no closing quote"))?;
        string.text += &text[at..at + plain];
        at += plain;
        let rest = &text[at..];
        if rest.starts_with(closing) {
            string.length = at + closing.len();
            return Ok(string);
        }
        let (c, length) = match rest.as_bytes()[0] {
            b'\n' if !triple => return Err((0, "this string has no closing quote on its line")),
            b'\\' => match escape(rest) {
                Some(escaped) => {
                    string.escape.get_or_insert(at);
                    escaped
                }
                None => {
                    string.stray_backslash.get_or_insert(at);
                    ('\\', 1)
                }
            },
            byte => (char::from(byte), 1),
        };
        string.text.to_mut().push(c);
        at += length;
    }
}

/// Reads a string as Turtle has it, and returns its text and length.
pub(crate) fn string(text: &str) -> Result<(Cow<'_, str>, usize), Flaw> {
    let string = lenient_string(text)?;
    match string.stray_backslash {
        Some(at) => Err((at, "unknown escape; write a backslash as \\\\")),
        None => Ok((string.text, string.length)),
    }
}

/// What would be the prefix, if a colon followed.
pub(crate) fn prefix(text: &str) -> &str {
    run(text, |c| is_name_char(c) || c == '.')
}

/// Reads `prefix:local` as Turtle has it, and returns both parts, the second still escaped.
pub(crate) fn prefixed_name(text: &str) -> Option<(&str, &str)> {
    let prefix = prefix(text);
    let rest = text[prefix.len()..].strip_prefix(':')?;
    let well_formed =
        prefix.is_empty() || prefix.starts_with(char::is_alphabetic) && !prefix.ends_with('.');
    if !well_formed || rest.starts_with('-') {
        return None;
    }
    let (mut at, mut end) = (0, 0);
    while let Some(c) = rest[at..].chars().next() {
        at += match rest.as_bytes()[at..] {
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            [b'\\', mark, ..] if mark.is_ascii_punctuation() => 2,
            [b':', b'-', ..] => break,
            _ if is_name_char(c) || c == ':' || c == '.' && at > 0 => c.len_utf8(),
            _ => break,
        };
        if c != '.' {
            end = at;
        }
    }
    Some((prefix, &rest[..end]))
}
