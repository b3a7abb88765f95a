//! The answers and the violations of a watch, and how a commit changes them.

use std::collections::{BTreeMap, BTreeSet};

use super::update::{AnswerChanges, Update, ViolationChanges};
use crate::chase::findings::{QueryFindings, is_certain, matched_facts, spelled};
use crate::chase::report::{Chase, Violation};
use crate::dataflow::Edit;
use crate::knowledge::{KnowledgeBase, QueryKind};

/// The keys of the terms of a query's head.
pub(super) type Keys = Vec<String>;

/// Which answers a report lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AnswerListing {
    All,
    None,
}

pub(super) struct LiveFindings {
    /// By query. A question has only its certain answers.
    rows: Vec<BTreeSet<Keys>>,
}

/// The rows that a commit has added and removed, by query.
#[derive(Default)]
pub(super) struct ChangedRows(BTreeMap<usize, [Vec<Keys>; 2]>);

impl LiveFindings {
    pub fn new(queries: usize) -> LiveFindings {
        LiveFindings {
            rows: vec![BTreeSet::new(); queries],
        }
    }

    /// Takes a row that has come or gone.
    pub fn edit(
        &mut self,
        kb: &KnowledgeBase,
        query: usize,
        keys: Keys,
        edit: Edit,
        changed: Option<&mut ChangedRows>,
    ) {
        if kb.statements.queries[query].kind == QueryKind::Question && !is_certain(&keys) {
            return;
        }
        if let Some(ChangedRows(changed)) = changed {
            changed.entry(query).or_default()[edit as usize].push(keys.clone());
        }
        match edit {
            Edit::Remove => self.rows[query].remove(&keys),
            Edit::Insert => self.rows[query].insert(keys),
        };
    }

    /// Adds the violations, and the answers if they are wanted.
    pub fn report(&self, kb: &KnowledgeBase, listing: AnswerListing, chase: &mut Chase) {
        let mut findings = QueryFindings::new(kb, &kb.vocabulary);
        for (number, (query, rows)) in kb.statements.queries.iter().zip(&self.rows).enumerate() {
            let listed = match (query.kind, listing) {
                (QueryKind::Constraint, _) => Violation::MAX_MATCHES,
                (QueryKind::Question, AnswerListing::All) => rows.len(),
                (QueryKind::Question, AnswerListing::None) => 0,
            };
            for row in rows.iter().take(listed) {
                findings.add(number, &Vec::from_iter(row.iter().map(String::as_str)));
            }
        }
        let sizes = Vec::from_iter(self.rows.iter().map(|rows| rows.len() as u64));
        findings.report(&sizes, chase);
        if listing == AnswerListing::None {
            chase.answers.clear();
        }
    }

    pub fn report_changes(&self, kb: &KnowledgeBase, changed: ChangedRows, update: &mut Update) {
        for (number, rows) in changed.0 {
            let query = &kb.statements.queries[number];
            let count = self.rows[number].len() as u64;
            if query.kind == QueryKind::Question {
                let answer = |keys: &Keys| keys.iter().map(|key| spelled(key)).collect();
                let [removed, added] = rows.map(|rows| sorted(rows.iter().map(answer)));
                update.answer_changes.push(AnswerChanges {
                    query: query.name.clone(),
                    count,
                    added,
                    removed,
                });
            } else {
                let atoms = |keys: &Keys| matched_facts(query, &kb.vocabulary, keys);
                let [removed, added] = rows.map(|rows| sorted(rows.iter().map(atoms)));
                update.violation_changes.push(ViolationChanges {
                    constraint: query.name.clone(),
                    file: query.origin.file.to_string(),
                    line: query.origin.line,
                    count,
                    added,
                    removed,
                });
            }
        }
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items
}
