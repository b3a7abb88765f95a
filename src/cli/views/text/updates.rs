//! What `watch` says after loading, and after each commit.

use std::fmt::Write;

use kbound::{AnswerChanges, KnowledgeBase, Update, ViolationChanges};

use super::chases::{answer, chase_headline, findings, matched};
use crate::wording::grouped_count;

/// With all answers and violations.
pub fn update(kb: &KnowledgeBase, update: &Update, label: &str) -> String {
    atoms(kb, update, label) + &findings(kb, &update.chase)
}

/// With only those that have changed.
pub fn commit(kb: &KnowledgeBase, update: &Update, label: &str) -> String {
    let mut text = atoms(kb, update, label);
    text.extend(
        update
            .violation_changes
            .iter()
            .map(|changes| violations(kb, changes)),
    );
    text.extend(
        update
            .answer_changes
            .iter()
            .map(|changes| answers(kb, changes)),
    );
    text
}

fn atoms(kb: &KnowledgeBase, update: &Update, label: &str) -> String {
    let mut text = format!("{label}: {}\n", chase_headline(&update.chase));
    for change in &update.changes {
        let atom = kb.show_fact(&change.atom);
        let _ = match (change.before, change.after) {
            (Some(before), Some(after)) => writeln!(text, "  ~ {atom}  rank {before} -> {after}"),
            (Some(before), None) => writeln!(text, "  - {atom}  was rank {before}"),
            (None, after) => writeln!(text, "  + {atom}  rank {}", after.unwrap_or_default()),
        };
    }
    text
}

fn violations(kb: &KnowledgeBase, changes: &ViolationChanges) -> String {
    let ViolationChanges {
        constraint,
        file,
        line,
        ..
    } = changes;
    let state = match changes.count {
        0 => "no longer violated".to_owned(),
        count => format!("violated {}", grouped_count(count, "time")),
    };
    let lines = signed(&changes.removed, &changes.added, |atoms| matched(kb, atoms));
    format!("\nConstraint {constraint} ({file}:{line}) is {state}:\n{lines}")
}

fn answers(kb: &KnowledgeBase, changes: &AnswerChanges) -> String {
    let is_yes_or_no = changes
        .added
        .iter()
        .chain(&changes.removed)
        .any(Vec::is_empty);
    let state = match changes.count {
        0 => "no answer".to_owned(),
        _ if is_yes_or_no => "yes".to_owned(),
        count => grouped_count(count, "answer"),
    };
    let mut text = format!("\nQuery {}: {state}\n", changes.query);
    if !is_yes_or_no {
        text += &signed(&changes.removed, &changes.added, |row| answer(kb, row));
    }
    text
}

fn signed<T>(removed: &[T], added: &[T], show: impl Fn(&T) -> String) -> String {
    let removed = removed.iter().map(|item| format!("  - {}\n", show(item)));
    let added = added.iter().map(|item| format!("  + {}\n", show(item)));
    removed.chain(added).collect()
}
