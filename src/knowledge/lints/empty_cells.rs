//! Finds a join that empty cells can satisfy.

use std::path::Path;

use crate::error::Diagnostic;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::logic::{Position, Term, positions_of};

/// `columns` are those that have empty cells, each with its file.
pub(crate) fn join_on_empty_cells(
    kb: &KnowledgeBase,
    columns: &[(&Path, Position)],
) -> Option<Diagnostic> {
    let rules = &kb.statements.rules;
    let reached = rules.targets(columns.iter().map(|&(_, position)| position));
    kb.statements.clauses().find_map(|(rule, origin)| {
        let joined = (0..rule.universal).find_map(|variable| {
            let places = Vec::from_iter(positions_of(Term::variable(variable), rule.read_atoms()));
            let are_empty = places.iter().all(|place| reached.contains(place));
            (places.len() > 1 && are_empty).then_some(places)
        })?;
        let sources = rules.sources(joined);
        let (file, (_, argument)) = columns.iter().find(|(_, at)| sources.contains(at))?;
        let message = format!(
            "column {} has empty cells, and {}:{} joins on them, as each is the empty string; \
             if they stand for NULL, pass --null ''",
            argument + 1,
            origin.file,
            origin.line
        );
        Some(Diagnostic::in_file(file.display(), message))
    })
}
