//! What a file says beside its axioms.

use super::axiom::{Axiom, Iri};
use crate::formats::terms::signature::Signature;
use crate::formats::terms::{scan, spelling};

/// A thing, and the line on which its file has it.
pub(crate) struct OnLine<T> {
    pub value: T,
    pub line: u64,
}

pub(crate) type Axioms = Vec<OnLine<Axiom>>;

/// It comes first, as the axioms in RDF can be told only with the signatures of all imports.
#[derive(Default)]
pub(crate) struct OntologyHeader {
    /// Its ontology and version IRIs.
    pub identities: Vec<String>,
    pub imports: Vec<OnLine<String>>,
    pub prefixes: Vec<(String, String)>,
    pub signature: Signature,
    pub labels: Vec<Label>,
}

/// An `rdfs:label`.
pub(crate) struct Label {
    pub iri: Iri,
    pub text: String,
    /// Or in no language.
    pub is_english: bool,
}

impl Label {
    /// `None` unless the key is that of a text.
    pub fn new(iri: Iri, key: &str) -> Option<Label> {
        let (text, is_english) = match spelling::split_language(key) {
            Some((quoted, tag)) => (
                scan::string(quoted).ok()?.value,
                tag.split('-').next() == Some("en"),
            ),
            None => (spelling::string(key)?, true),
        };
        Some(Label {
            iri,
            text: text.into_owned(),
            is_english,
        })
    }
}
