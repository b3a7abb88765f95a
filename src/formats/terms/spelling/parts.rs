//! Takes keys apart.

use std::borrow::Cow;

use super::kind::{TermKind, XSD, datatype_of_bare};
use crate::formats::terms::scan;

/// The IRI with this key, if it is one.
pub(crate) fn iri(key: &str) -> Option<Cow<'_, str>> {
    match TermKind::of(key) {
        TermKind::Name | TermKind::Iri => Some(name_of_dlgp(key)),
        _ => None,
    }
}

/// The name of a predicate or constant that DLGP spells so. Anything without brackets is taken as
/// it is.
pub(crate) fn name_of_dlgp(spelled: &str) -> Cow<'_, str> {
    if spelled.starts_with('<')
        && let Ok(iri) = scan::iri(spelled)
        && let Some(name) = iri.if_all_of(spelled)
    {
        return name;
    }
    spelled.into()
}

/// The plain string with this key, if it is one.
pub(crate) fn string(key: &str) -> Option<Cow<'_, str>> {
    match TermKind::of(key) {
        TermKind::Text => Some(key.into()),
        TermKind::Literal if key.ends_with('"') => Some(scan::string(key).ok()?.value),
        _ => None,
    }
}

/// The quoted text and the language tag of a key that has one.
pub(crate) fn split_language(key: &str) -> Option<(&str, &str)> {
    if !key.starts_with('"') || key.ends_with(['"', '>']) {
        return None;
    }
    key.rsplit_once('@')
}

/// The quoted text and the bracketed datatype of a key that spells them out.
pub(crate) fn split_datatype(key: &str) -> Option<(&str, &str)> {
    if !key.starts_with('"') || !key.ends_with('>') {
        return None;
    }
    key.rsplit_once("^^")
}

/// A literal of an XSD type other than `string`.
pub(crate) struct XsdLiteral<'k> {
    /// Still escaped.
    pub text: &'k str,
    /// Without the namespace, as in `integer`.
    pub datatype: &'k str,
}

pub(crate) fn xsd_literal(key: &str) -> Option<XsdLiteral<'_>> {
    let Some((quoted, bracketed)) = split_datatype(key) else {
        return Some(XsdLiteral {
            text: key,
            datatype: datatype_of_bare(key)?,
        });
    };
    let iri = bracketed.strip_prefix('<')?.strip_suffix('>')?;
    Some(XsdLiteral {
        text: quoted.strip_prefix('"')?.strip_suffix('"')?,
        datatype: iri.strip_prefix(XSD)?,
    })
}
