//! A triple, as the keys of its terms.

use std::borrow::Cow;
use std::fmt::Write;

use oxrdf::Term;

use crate::formats::terms::spelling::{self, key_of_tagged, key_of_typed};

pub(crate) struct Triple<'t> {
    pub subject: Cow<'t, str>,
    pub predicate: Cow<'t, str>,
    pub object: Cow<'t, str>,
}

impl Triple<'_> {
    /// `blank_node` gives the key for a label.
    pub(super) fn of(parsed: oxrdf::Triple, mut blank_node: impl FnMut(&str) -> String) -> Self {
        let mut key = |term: Term| match term {
            Term::NamedNode(iri) => spelling::bracketed(iri.as_str()),
            Term::BlankNode(node) => blank_node(node.as_str()),
            Term::Literal(literal) => match literal.language() {
                Some(tag) => key_of_tagged(literal.value(), tag),
                None => key_of_typed(literal.value(), literal.datatype().as_str()),
            },
        };
        Triple {
            subject: key(parsed.subject.into()).into(),
            predicate: key(parsed.predicate.into()).into(),
            object: key(parsed.object).into(),
        }
    }

    pub fn keys(&self) -> [&str; 3] {
        [&self.subject, &self.predicate, &self.object]
    }

    pub(super) fn bytes(&self) -> usize {
        self.subject.len() + self.predicate.len() + self.object.len()
    }
}

/// RDF allows more characters in a label than a null's name does. Such a label is written in
/// hexadecimal after a dot, with which no label starts.
pub(crate) fn key_of_blank_node(label: &str) -> String {
    let key = format!("_:{label}");
    if spelling::is_null(&key) {
        return key;
    }
    let mut key = String::from("_:.");
    for byte in label.bytes() {
        let _ = write!(key, "{byte:02x}");
    }
    key
}

/// For a blank node without a label. Its place in the file names it.
pub(super) fn key_of_unlabelled(place: impl std::fmt::Display) -> String {
    format!("_:.n{place}")
}
