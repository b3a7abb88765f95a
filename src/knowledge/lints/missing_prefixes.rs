//! Warns of a given fact that has `ann` where the chase has `:ann`.
//!
//! The short names of an ontology are resolved when a fact is parsed. Those that only a graph has
//! are not known before it is loaded.

use std::collections::BTreeSet;

use crate::error::Diagnostic;
use crate::formats::terms::labels::local_name;
use crate::formats::terms::spelling;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::wording::first_and_count;

const MAX_NAMED: usize = 3;

/// For the keys of a fact that a chase lacks. `in_chase` has those of all its terms.
pub(crate) fn missing_prefixes<'c>(
    kb: &KnowledgeBase,
    keys: &[String],
    in_chase: impl Iterator<Item = &'c [u8]>,
) -> Vec<Diagnostic> {
    let is_plain_name = |key: &&str| spelling::iri(key).is_some_and(|iri| iri == *key);
    let names: BTreeSet<&str> = keys
        .iter()
        .map(String::as_str)
        .filter(is_plain_name)
        .collect();
    if names.is_empty() || kb.ontologies.scope.is_none() && kb.sources.first_graph().is_none() {
        return Vec::new();
    }
    let in_chase = in_chase.filter_map(|key| str::from_utf8(key).ok());
    let alike: BTreeSet<&str> = in_chase
        .filter(|key| names.contains(short_name(key)))
        .collect();
    let mut warnings = Vec::new();
    for &name in names.iter().filter(|&name| !alike.contains(name)) {
        let iris = alike.iter().filter(|key| short_name(key) == name);
        let iris: Vec<String> = iris.map(|key| kb.abbreviate(key)).collect();
        if !iris.is_empty() {
            let message = format!(
                "the chase has no term {}, but it has {}; write an individual with its prefix, or as its <IRI>",
                spelling::dlgp(name),
                first_and_count(iris.iter(), MAX_NAMED)
            );
            warnings.push(Diagnostic::in_file(kb.sources.first_file(), message));
        }
    }
    warnings
}

/// The local name of an IRI in brackets, and any other key as it is.
fn short_name(key: &str) -> &str {
    let iri = key.strip_prefix('<').and_then(|key| key.strip_suffix('>'));
    iri.map_or(key, local_name)
}
