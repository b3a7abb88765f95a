//! Terms that differ, though a person would read them alike: `alice`, `"alice"`, `<ex/alice>`.

use std::borrow::Cow;

use super::keys::{key_of_cell, key_of_iri, key_of_string};
use super::kind::{TermKind, is_name};
use super::parts::name_of_dlgp;
use crate::formats::terms::scan;

/// The keys of other terms that a person could have meant by this one.
pub(crate) fn look_alikes(key: &str) -> Vec<String> {
    let kind = TermKind::of(key);
    let text = match kind {
        TermKind::Null => return Vec::new(),
        TermKind::Iri => name_of_dlgp(key),
        TermKind::Literal if key.starts_with('"') => {
            scan::string(key).map_or(key.into(), |string| string.value)
        }
        _ => key.into(),
    };
    let mut keys = vec![key_of_iri(&text), key_of_string(&text), key_of_cell(&text)];
    if kind == TermKind::Iri
        && let Some(local) = text.rsplit(['/', '#']).next()
        && is_name(local)
    {
        keys.push(local.into());
    }
    keys.sort();
    keys.dedup();
    keys.retain(|other| other != key);
    keys.into_iter().map(Cow::into_owned).collect()
}
