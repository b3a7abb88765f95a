//! The tokens of Turtle.

use std::borrow::Cow;

use crate::formats::terms::scan::{self, ScanFlaw, Scanned};

pub(super) enum Token<'t> {
    /// Absolute and without escapes, so that with its brackets it is its own key.
    PlainIri(&'t str),
    /// Any other, without its brackets.
    Iri(Cow<'t, str>),
    /// The prefix, and the local part with its escapes.
    Prefixed(&'t str, &'t str),
    /// The label of a blank node.
    Blank(&'t str),
    String(Cow<'t, str>),
    Number(&'t str),
    /// What follows an `@`: a language tag or a directive.
    At(&'t str),
    /// Such as `a`, `true` or `PREFIX`.
    Word(&'t str),
    Hats,
    Mark(u8),
}

/// The token that a text starts with. It starts with neither a space nor a comment.
#[inline]
pub(super) fn first(text: &str) -> Result<Scanned<Token<'_>>, ScanFlaw> {
    let token = |value, length| Ok(Scanned { value, length });
    match text.as_bytes() {
        [b'<', b'<', ..] => Err(ScanFlaw::at_start(
            "quoted triples (RDF-star) are not supported",
        )),
        [b'<', ..] => iri(text),
        [b'"' | b'\'', ..] => {
            let string = scan::string(text)?;
            token(Token::String(string.value), string.length)
        }
        [b'0'..=b'9' | b'+' | b'-', ..] | [b'.', b'0'..=b'9', ..] => {
            let number = scan::number(text).ok_or(ScanFlaw::at_start("this is no number"))?;
            token(Token::Number(&text[..number.length]), number.length)
        }
        [mark @ (b'.' | b';' | b',' | b'[' | b']' | b'(' | b')'), ..] => {
            token(Token::Mark(*mark), 1)
        }
        [b'^', b'^', ..] => token(Token::Hats, 2),
        [b'@', ..] => match scan::language(&text[1..]) {
            "" => Err(ScanFlaw::at_start(
                "a language tag or a directive must follow `@`",
            )),
            word => token(Token::At(word), 1 + word.len()),
        },
        [b'_', b':', ..] => match name(&text[2..]) {
            "" => Err(ScanFlaw::at_start("a blank node needs a label after `_:`")),
            label if label.starts_with(['-', '.']) => Err(ScanFlaw::at_start(
                "the label of a blank node cannot start with `-` or `.`",
            )),
            label => token(Token::Blank(label), 2 + label.len()),
        },
        [b'{', ..] => Err(ScanFlaw::at_start(
            "Turtle has no `{`; if this is TriG, name the file .trig; N3's formulas are not supported",
        )),
        _ => {
            let word = name(text);
            if let Some(rest) = text[word.len()..].strip_prefix(':') {
                let local = local_part(rest);
                if local.starts_with('-') {
                    let message = "a local name cannot start with `-`; write it as `\\-`";
                    return Err(ScanFlaw::at(word.len() + 1, message));
                }
                token(Token::Prefixed(word, local), word.len() + 1 + local.len())
            } else if word.is_empty() {
                Err(ScanFlaw::at_start(
                    "no term or mark of Turtle starts with this character",
                ))
            } else {
                token(Token::Word(word), word.len())
            }
        }
    }
}

#[inline]
fn iri(text: &str) -> Result<Scanned<Token<'_>>, ScanFlaw> {
    if let Some(end) = memchr::memchr(b'>', text.as_bytes())
        && scan::has_scheme(&text[1..end])
        && scan::is_plain_iri(&text.as_bytes()[1..end])
    {
        return Ok(Scanned {
            value: Token::PlainIri(&text[..=end]),
            length: end + 1,
        });
    }
    let iri = scan::iri(text)?;
    Ok(Scanned {
        value: Token::Iri(iri.value),
        length: iri.length,
    })
}

/// Beyond ASCII, all but a space is taken, which is a little more than the grammar does.
#[inline]
fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '-') || !c.is_ascii() && !c.is_whitespace()
}

/// It may hold dots, but does not end with one.
#[inline]
fn name(text: &str) -> &str {
    scan::run(text, |c| is_name_char(c) || c == '.').trim_end_matches('.')
}

#[inline]
fn local_part(text: &str) -> &str {
    let mut end = 0;
    let mut characters = text.char_indices();
    while let Some((at, c)) = characters.next() {
        match (c, &text.as_bytes()[at + 1..]) {
            _ if is_name_char(c) || c == ':' => end = at + c.len_utf8(),
            ('.', _) if at > 0 => {}
            ('%', [high, low, ..]) if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {}
            ('\\', [mark, ..]) if b"_~.-!$&'()*+,;=/?#@%".contains(mark) => {
                characters.next();
                end = at + 2;
            }
            _ => break,
        }
    }
    &text[..end]
}
