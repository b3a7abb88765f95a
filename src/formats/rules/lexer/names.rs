//! The shapes of names. Each function looks at the start of its text.

use super::token::{Found, PrefixedName, Token, token};
use crate::formats::terms::scan::{self, ScanFlaw, is_name_char};

pub(super) fn identifier(text: &str) -> &str {
    scan::run(text, |c| c.is_alphanumeric() || c == '_')
}

/// `?name`
pub(super) fn marked_variable(text: &str) -> Found<'_> {
    match identifier(&text[1..]) {
        "" => Err(ScanFlaw::at_start("a variable needs a name after `?`")),
        name => token(Token::Variable(name), 1 + name.len()),
    }
}

/// Whether the text starts with `%` and two hexadecimal digits.
fn is_percent_escape(text: &str) -> bool {
    matches!(text.as_bytes(), [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit())
}

/// A name of Nemo, in which `%` and two hexadecimal digits start no comment.
pub(super) fn nemo_name(text: &str) -> &str {
    let mut end = scan::run(text, is_name_char).len();
    while is_percent_escape(&text[end..]) {
        end += 1 + scan::run(&text[end + 1..], is_name_char).len();
    }
    &text[..end]
}

/// What would be the prefix, if a colon followed.
pub(super) fn prefix(text: &str) -> &str {
    scan::run(text, |c| is_name_char(c) || c == '.')
}

/// Reads `prefix:local` as Turtle has it.
pub(super) fn prefixed_name(text: &str) -> Option<PrefixedName<'_>> {
    let prefix = prefix(text);
    let rest = text[prefix.len()..].strip_prefix(':')?;
    let is_well_formed =
        prefix.is_empty() || prefix.starts_with(char::is_alphabetic) && !prefix.ends_with('.');
    if !is_well_formed || rest.starts_with('-') {
        return None;
    }
    let local = local_name(rest);
    Some(PrefixedName { prefix, local })
}

/// The part after the colon. It may hold dots, but neither starts nor ends with one.
fn local_name(text: &str) -> &str {
    let mut at = 0;
    let mut end = 0;
    while let Some(c) = text[at..].chars().next() {
        at += match text.as_bytes()[at..] {
            [b'%', ..] if is_percent_escape(&text[at..]) => "%XX".len(),
            [b'\\', mark, ..] if mark.is_ascii_punctuation() => 2,
            [b':', b'-', ..] => break,
            _ if is_name_char(c) || c == ':' || c == '.' && at > 0 => c.len_utf8(),
            _ => break,
        };
        if c != '.' {
            end = at;
        }
    }
    &text[..end]
}
