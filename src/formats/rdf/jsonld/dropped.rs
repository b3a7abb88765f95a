//! What JSON-LD leaves out of a document. It shows in the quads of a lenient reading.

use indexmap::IndexSet;
use oxiri::Iri;
use oxrdf::{BlankNodeRef, Literal, Quad, TermRef};

use super::outline::Outline;
use crate::formats::rdf::dataset;
use crate::formats::terms::labels::shortened;
use crate::formats::terms::scan;
use crate::wording;

/// Of each kind, so many are named.
const NAMED: usize = 5;

#[derive(Default)]
pub(super) struct DroppedParts {
    /// That expand to no IRI.
    keys: IndexSet<String>,
    /// IRIs, language tags and labels of blank nodes.
    malformed: IndexSet<String>,
}

impl DroppedParts {
    pub fn of(outline: &Outline) -> DroppedParts {
        let mut dropped = DroppedParts::default();
        for key in &outline.false_keywords {
            add(&mut dropped.keys, key);
        }
        dropped
    }

    /// Whether a strict reading drops this quad. If so, the cause is noted.
    pub fn note(&mut self, quad: &Quad) -> bool {
        let key = quad.predicate.as_str();
        if !scan::has_scheme(key) {
            add(&mut self.keys, key);
            return true;
        }
        let Some(malformed) = dataset::terms(quad).find_map(malformed) else {
            return false;
        };
        add(&mut self.malformed, &malformed);
        true
    }

    pub fn messages(&self) -> Vec<String> {
        let mut messages = Vec::new();
        if !self.keys.is_empty() {
            messages.push(format!(
                "JSON-LD leaves out each key that the `@context` gives no IRI, with all that is under it: {}",
                listed(&self.keys)
            ));
        }
        if !self.malformed.is_empty() {
            messages.push(format!(
                "JSON-LD leaves out each triple with a malformed IRI, language tag or blank node: {}",
                listed(&self.malformed)
            ));
        }
        messages
    }
}

fn malformed(term: TermRef) -> Option<String> {
    if let TermRef::BlankNode(node) = term {
        return BlankNodeRef::new(node.as_str())
            .is_err()
            .then(|| node.to_string());
    }
    if let TermRef::Literal(literal) = term
        && let Some(tag) = literal.language()
    {
        let is_malformed = Literal::new_language_tagged_literal("", tag).is_err();
        return is_malformed.then(|| format!("@{tag}"));
    }
    let iri = dataset::iri_in(term)?;
    Iri::parse(iri).is_err().then(|| format!("<{iri}>"))
}

/// One more than are named tells that there are others.
fn add(names: &mut IndexSet<String>, name: &str) {
    if names.len() <= NAMED {
        names.insert(format!("`{}`", shortened(name, 120)));
    }
}

fn listed(names: &IndexSet<String>) -> String {
    let named = names.iter().take(NAMED).map(String::as_str);
    wording::in_words(named.chain((names.len() > NAMED).then_some("others")))
}
