//! Reads a line that is one triple without prefixes or escapes, as nearly all of N-Triples is.
//!
//! Its IRIs are their own keys, so nothing is copied. That makes a large graph load several times
//! as fast as through `oxttl`, which gets every other line.

use std::borrow::Cow;

use super::triple::{Triple, key_of_tagged, key_of_typed};
use crate::formats::terms::{scan, spelling};

#[inline]
pub(super) fn read(line: &[u8]) -> Option<Triple<'_>> {
    if !matches!(line.first()?, b'<' | b'_') {
        return None;
    }
    let mut rest = str::from_utf8(line).ok()?;
    let subject = node(&mut rest)?.into();
    let predicate = iri(&mut rest)?.into();
    let object = if rest.starts_with('"') {
        literal(&mut rest)?
    } else {
        node(&mut rest)?.into()
    };
    (rest.trim_ascii_end() == ".").then_some(Triple {
        subject,
        predicate,
        object,
    })
}

/// Takes so many bytes, and the spaces after them.
#[inline]
fn take<'t>(rest: &mut &'t str, length: usize) -> &'t str {
    let (taken, after) = rest.split_at(length);
    *rest = after.trim_ascii_start();
    taken
}

#[inline]
fn node<'t>(rest: &mut &'t str) -> Option<&'t str> {
    let Some(label) = rest.strip_prefix("_:") else {
        return iri(rest);
    };
    let label = scan::run(label, |c| c.is_ascii_alphanumeric() || c == '_');
    (!label.is_empty()).then(|| take(rest, "_:".len() + label.len()))
}

/// An absolute IRI, with its brackets.
#[inline]
fn iri<'t>(rest: &mut &'t str) -> Option<&'t str> {
    let inside = rest.strip_prefix('<')?;
    let inside = &inside[..memchr::memchr(b'>', inside.as_bytes())?];
    let is_plain = scan::has_scheme(inside) && scan::is_plain_iri(inside.as_bytes());
    is_plain.then(|| take(rest, inside.len() + "<>".len()))
}

#[inline]
fn literal<'t>(rest: &mut &'t str) -> Option<Cow<'t, str>> {
    let inside = &rest[1..];
    let (text, after) = inside.split_at(memchr::memchr2(b'"', b'\\', inside.as_bytes())?);
    *rest = after.strip_prefix('"')?;
    if let Some(datatype) = rest.strip_prefix("^^") {
        *rest = datatype;
        let datatype = iri(rest)?;
        return Some(key_of_typed(text, &datatype[1..datatype.len() - 1]).into());
    }
    if let Some(tagged) = rest.strip_prefix('@') {
        let tag = scan::language(tagged);
        take(rest, 1 + tag.len());
        return (!tag.is_empty()).then(|| key_of_tagged(text, tag).into());
    }
    take(rest, 0);
    Some(spelling::key_of_string(text))
}
