//! Warns of constants that look like variables, unless the facts show that they are constants.

use hashbrown::HashSet;

use crate::error::Diagnostic;
use crate::knowledge::knowledge_base::KnowledgeBase;

/// One for each file: such a slip is mostly in every rule.
pub(super) fn constants_like_variables(kb: &KnowledgeBase) -> Vec<Diagnostic> {
    if kb.remarks.false_constants.is_empty() {
        return Vec::new();
    }
    let suspects = kb.remarks.false_constants.iter();
    let keys = suspects.clone().flat_map(|suspect| &suspect.keys);
    let mut unstated: HashSet<&str> = keys.map(String::as_str).collect();
    for &term in kb.statements.facts.iter().flat_map(|fact| &fact.terms) {
        unstated.remove(kb.vocabulary.key(term));
    }
    let mut files = HashSet::new();
    suspects
        .filter(|suspect| suspect.keys.iter().any(|key| unstated.contains(&**key)))
        .filter(|suspect| files.insert(&suspect.warning.file))
        .map(|suspect| suspect.warning.clone())
        .collect()
}
