//! The answers and the violations of a watch, and how a commit changes them.

use std::collections::{BTreeMap, BTreeSet};

use super::overlaps::{ChangedMatches, Keys, LiveOverlaps};
use super::update::{AnswerChanges, Update, ViolationChanges};
use crate::chase::findings::{QueryFindings, is_certain, matched_facts, spelled};
use crate::chase::report::{Chase, Violation};
use crate::dataflow::Edit;
use crate::knowledge::{KnowledgeBase, Query, QueryKind};
use crate::limits::{Budget, Halt};

/// Which answers a report lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AnswerListing {
    All,
    None,
}

pub(super) struct LiveFindings {
    /// By query. A question has only its certain answers.
    rows: Vec<BTreeSet<Keys>>,
    overlaps: LiveOverlaps,
}

/// The rows that a commit has removed and added.
#[derive(Default)]
pub(super) struct ChangedRows {
    by_query: BTreeMap<usize, [Vec<Keys>; 2]>,
    by_pair: ChangedMatches,
}

impl LiveFindings {
    pub fn new(kb: &KnowledgeBase) -> LiveFindings {
        LiveFindings {
            rows: vec![BTreeSet::new(); kb.statements.queries.len()],
            overlaps: LiveOverlaps::new(&kb.statements.disjoint),
        }
    }

    /// Takes a row that has come or gone. The queries for the members of disjoint groups come last.
    pub fn edit(
        &mut self,
        kb: &KnowledgeBase,
        query: usize,
        keys: Keys,
        edit: Edit,
        changed: Option<&mut ChangedRows>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        if let Some(member) = query.checked_sub(self.rows.len()) {
            let changed = changed.map(|changed| &mut changed.by_pair);
            let disjoint = &kb.statements.disjoint;
            return budget.spend(self.overlaps.edit(disjoint, member, keys, edit, changed));
        }
        if kb.statements.queries[query].kind == QueryKind::Question && !is_certain(&keys) {
            return Ok(());
        }
        if let Some(changed) = changed {
            changed.by_query.entry(query).or_default()[edit as usize].push(keys.clone());
        }
        match edit {
            Edit::Remove => self.rows[query].remove(&keys),
            Edit::Insert => self.rows[query].insert(keys),
        };
        Ok(())
    }

    /// Adds the violations, and the answers if they are wanted.
    pub fn report(&self, kb: &KnowledgeBase, listing: AnswerListing, chase: &mut Chase) {
        let violated = self.overlaps.matches.keys();
        let violated =
            Vec::from_iter(violated.map(|&pair| kb.statements.disjoint.constraint(pair)));
        let queries = Vec::from_iter(kb.statements.queries.iter().chain(&violated));
        let all_rows = self.rows.iter().chain(self.overlaps.matches.values());
        let mut findings = QueryFindings::new(&queries, &kb.vocabulary);
        for (number, (query, rows)) in queries.iter().zip(all_rows.clone()).enumerate() {
            let listed = match (query.kind, listing) {
                (QueryKind::Constraint, _) => Violation::MAX_MATCHES,
                (QueryKind::Question, AnswerListing::All) => rows.len(),
                (QueryKind::Question, AnswerListing::None) => 0,
            };
            for row in rows.iter().take(listed) {
                findings.add(number, &Vec::from_iter(row.iter().map(String::as_str)));
            }
        }
        let sizes = Vec::from_iter(all_rows.map(|rows| rows.len() as u64));
        findings.report(&sizes, chase);
        if listing == AnswerListing::None {
            chase.answers.clear();
        }
    }

    pub fn report_changes(&self, kb: &KnowledgeBase, changed: ChangedRows, update: &mut Update) {
        for (number, rows) in changed.by_query {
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
                let changes = violation_changes(kb, query, count, rows);
                update.violation_changes.push(changes);
            }
        }
        for (pair, rows) in changed.by_pair {
            let constraint = kb.statements.disjoint.constraint(pair);
            let count = self.overlaps.matches.get(&pair).map_or(0, BTreeSet::len);
            let changes =
                violation_changes(kb, &constraint, count as u64, rows.map(Vec::from_iter));
            update.violation_changes.push(changes);
        }
    }
}

fn violation_changes(
    kb: &KnowledgeBase,
    constraint: &Query,
    count: u64,
    rows: [Vec<Keys>; 2],
) -> ViolationChanges {
    let atoms = |keys: &Keys| matched_facts(constraint, &kb.vocabulary, keys);
    let [removed, added] = rows.map(|rows| sorted(rows.iter().map(atoms)));
    ViolationChanges {
        constraint: constraint.name.clone(),
        file: constraint.origin.file.to_string(),
        line: constraint.origin.line,
        count,
        added,
        removed,
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items
}
