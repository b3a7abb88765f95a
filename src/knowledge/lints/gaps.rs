//! Warns of what the maker of a table in memory has noted about its missing values.

use hashbrown::HashSet;

use crate::error::Diagnostic;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::logic::Predicate;
use crate::wording::count;

pub(crate) fn warnings_of_gaps(kb: &KnowledgeBase) -> Vec<Diagnostic> {
    let mut under_negation = None;
    let mut warnings = Vec::new();
    for table in &kb.sources.tables {
        let Some(rows) = &table.rows else { continue };
        let mut warn = |message| warnings.push(Diagnostic::in_file(table.path.display(), message));
        rows.warnings.iter().cloned().for_each(&mut warn);
        // Without negation, fewer facts give fewer answers, and no wrong one.
        if rows.dropped > 0
            && let Some(predicate) = kb.vocabulary.find_predicate(&table.name, rows.arity)
            && under_negation
                .get_or_insert_with(|| predicates_under_negation(kb))
                .contains(&predicate)
        {
            warn(format!(
                "dropped {} with a missing value, so a negated atom may be absent only for \
                 that reason, and what follows from its absence may be wrong",
                count(rows.dropped, "row")
            ));
        }
    }
    warnings
}

/// Those that are negated, and all that they are derived from.
fn predicates_under_negation(kb: &KnowledgeBase) -> HashSet<Predicate> {
    let negated = kb
        .statements
        .clauses()
        .flat_map(|(rule, _)| rule.extensions.negated_atoms());
    let mut pending: Vec<Predicate> = negated.map(|atom| atom.predicate).collect();
    let mut found = HashSet::new();
    while let Some(predicate) = pending.pop() {
        if found.insert(predicate) {
            for &(writer, _) in kb.statements.rules.writers(predicate) {
                let body = &kb.statements.rules[writer].body;
                pending.extend(body.iter().map(|atom| atom.predicate));
            }
        }
    }
    found
}
