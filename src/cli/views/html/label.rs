//! An atom, short enough for a box. The whole is in the tooltip.

use kbound::{Fact, KnowledgeBase};

/// In characters.
const MAX_TERM: usize = 44;
const MAX_LABEL: usize = 96;

pub fn label(kb: &KnowledgeBase, atom: &Fact) -> String {
    let predicate = brief(kb, atom.predicate());
    let terms = atom.terms().iter().map(|term| brief(kb, term));
    shorten(&Fact::new(predicate, terms).to_string(), MAX_LABEL)
}

/// An IRI that no prefix shortens keeps its last part.
fn brief(kb: &KnowledgeBase, name: &str) -> String {
    let name = kb.abbreviate(name);
    shorten(last_part_of_iri(&name).unwrap_or(&name), MAX_TERM)
}

fn last_part_of_iri(name: &str) -> Option<&str> {
    let iri = name.strip_prefix('<')?.strip_suffix('>')?;
    let last_part = iri.rsplit(['/', '#']).find(|part| !part.is_empty());
    Some(last_part.unwrap_or(iri))
}

/// Cuts out the middle.
fn shorten(text: &str, most: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    if characters.len() <= most {
        return text.to_owned();
    }
    let start = &characters[..most / 3];
    let room_for_end = most - start.len() - 1;
    let end = &characters[characters.len() - room_for_end..];
    start.iter().chain(&['…']).chain(end).collect()
}
