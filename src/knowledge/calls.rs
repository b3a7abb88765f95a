//! Tells a built-in of Nemo from a predicate that has its name.
//!
//! `contains(?x, ?y)` is a predicate if anything fills it: a fact, a rule or a table. Those may come
//! after the rule that reads it. So such a rule is refused only when it is to run, and one that is
//! skipped comes back once its predicate is filled.

use hashbrown::HashSet;

use super::knowledge_base::KnowledgeBase;
use super::origin::{Likelihood, Origin};
use super::remarks::SkippedStatements;
use super::statements::SetAside;
use crate::error::Diagnostic;
use crate::formats::terms::scan;
use crate::logic::Rule;

/// After each file and each table.
pub(super) fn settle_calls(kb: &mut KnowledgeBase) {
    settle_calls_beside(kb, |_| false);
}

/// `is_in_database` tells the predicates that have a table elsewhere, by their names.
pub(crate) fn settle_calls_beside(kb: &mut KnowledgeBase, is_in_database: impl Fn(&str) -> bool) {
    if !kb.statements.has_calls() {
        return;
    }
    let all = take_all_rules(kb);
    let mut filled = kb.statements.predicates_of_facts();
    let heads = all.iter().flat_map(|(rule, _)| &rule.head);
    filled.extend(heads.map(|atom| atom.predicate));
    let tables = kb.sources.table_names();
    for (rule, mut origin) in all {
        origin.calls.retain(|call| {
            let name = kb.vocabulary.name(call.predicate);
            !filled.contains(&call.predicate) && !tables.contains(name) && !is_in_database(name)
        });
        match origin.built_in() {
            Some(note) if kb.skip_unsupported => {
                let digest = kb.rule_digest(&rule, &origin);
                kb.remarks.skipped.push(note.clone(), digest);
                let place = kb.statements.rules.len();
                kb.statements.set_aside.push(SetAside {
                    place,
                    rule,
                    origin,
                });
            }
            _ => kb.statements.add_rule(rule, origin),
        }
    }
}

/// With those that were set aside, in input order. These no longer count as skipped.
fn take_all_rules(kb: &mut KnowledgeBase) -> Vec<(Rule, Origin)> {
    let set_aside = std::mem::take(&mut kb.statements.set_aside);
    forget_notes(&mut kb.remarks.skipped, &set_aside);

    let mut kept = kb.statements.take_rules().into_iter();
    let mut all = Vec::new();
    let mut taken = 0;
    for each in set_aside {
        all.extend(kept.by_ref().take(each.place - taken));
        taken = each.place;
        all.push((each.rule, each.origin));
    }
    all.extend(kept);
    all
}

fn forget_notes(skipped: &mut SkippedStatements, set_aside: &[SetAside]) {
    let notes = set_aside.iter().filter_map(|each| each.origin.built_in());
    let notes: HashSet<_> = notes.map(place_of).collect();
    skipped.retain(|note| !notes.contains(&place_of(note)));
}

fn place_of(note: &Diagnostic) -> (&str, Option<u64>, Option<u64>) {
    (&note.file, note.line, note.column)
}

/// For a run on data: the namesakes of built-ins that are read as predicates, and stay empty.
pub(super) fn empty_namesakes(kb: &KnowledgeBase) -> Vec<Diagnostic> {
    let has_graph = kb.sources.first_graph().is_some();
    let may_be_in_graph = |predicate| has_graph && scan::has_scheme(kb.vocabulary.name(predicate));
    let mut seen = HashSet::new();
    let origins = kb.statements.origins.iter();
    origins
        .flat_map(|origin| &origin.calls)
        .filter(|call| call.likelihood == Likelihood::Possible)
        .filter(|call| !may_be_in_graph(call.predicate) && seen.insert(call.predicate))
        .map(|call| call.note.clone())
        .collect()
}
