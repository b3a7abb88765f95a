//! Tells a built-in of Nemo from a predicate that has its name.
//!
//! `contains(?x, ?y)` is a predicate if anything fills it: a fact, a rule or a table. Those may come
//! after the rule that reads it. So such a rule is refused only when it is to run, and one that is
//! skipped comes back once its predicate is filled.

use hashbrown::HashSet;

use crate::error::Diagnostic;
use crate::formats::tables::TableFormat;
use crate::formats::terms::scan;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::origin::{Likelihood, Origin, SetAside};
use crate::logic::{Predicate, Rule};

impl KnowledgeBase {
    pub(crate) fn has_calls(&self) -> bool {
        !self.statements.set_aside.is_empty()
            || self
                .statements
                .origins
                .iter()
                .any(|origin| !origin.calls.is_empty())
    }

    /// After each file and each table.
    pub(crate) fn settle_calls(&mut self) {
        self.settle_calls_beside(|_| false);
    }

    /// `is_in_database` tells the predicates that have a table elsewhere, by their names.
    pub(crate) fn settle_calls_beside(&mut self, is_in_database: impl Fn(&str) -> bool) {
        if !self.has_calls() {
            return;
        }
        let all = self.take_all_rules();
        let filled = self.filled_predicates(&all);
        for (rule, mut origin) in all {
            origin.calls.retain(|call| {
                !filled.contains(&call.predicate)
                    && !is_in_database(self.vocabulary.name(call.predicate))
            });
            match origin.built_in() {
                Some(note) if self.skip_unsupported => {
                    self.remarks.skipped.push(note.clone());
                    self.statements.set_aside.push(SetAside {
                        place: self.statements.rules.len(),
                        rule,
                        origin,
                    });
                }
                _ => {
                    self.statements.rules.push(rule);
                    self.statements.origins.push(origin);
                }
            }
        }
    }

    /// With those that were set aside, in input order. These no longer count as skipped.
    fn take_all_rules(&mut self) -> Vec<(Rule, Origin)> {
        let set_aside = std::mem::take(&mut self.statements.set_aside);
        self.forget_notes(&set_aside);

        let rules = std::mem::take(&mut self.statements.rules);
        let origins = std::mem::take(&mut self.statements.origins);
        let mut kept = rules.as_slice().iter().cloned().zip(origins);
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

    fn forget_notes(&mut self, set_aside: &[SetAside]) {
        let notes = set_aside.iter().filter_map(|each| each.origin.built_in());
        let notes: HashSet<_> = notes.map(place_of).collect();
        self.remarks
            .skipped
            .retain(|note| !notes.contains(&place_of(note)));
    }

    fn filled_predicates(&self, rules: &[(Rule, Origin)]) -> HashSet<Predicate> {
        let heads = rules.iter().flat_map(|(rule, _)| &rule.head);
        let stated = heads
            .chain(&self.statements.facts)
            .map(|atom| atom.predicate);
        let tables: HashSet<&str> = self
            .sources
            .tables
            .iter()
            .map(|table| &*table.name)
            .collect();
        let has_table = |&predicate: &Predicate| tables.contains(self.vocabulary.name(predicate));
        let with_tables = self.vocabulary.predicates().filter(has_table);
        stated.chain(with_tables).collect()
    }

    /// For a run on data: the namesakes of built-ins that are read as predicates, and stay empty.
    pub(crate) fn empty_namesakes(&self) -> Vec<Diagnostic> {
        let mut formats = self.sources.tables.iter().map(|table| table.format);
        let has_graph = formats.any(|format| format == TableFormat::Graph);
        let may_be_in_graph =
            |predicate| has_graph && scan::has_scheme(self.vocabulary.name(predicate));
        let mut seen = HashSet::new();
        let calls = self
            .statements
            .origins
            .iter()
            .flat_map(|origin| &origin.calls);
        calls
            .filter(|call| call.likelihood == Likelihood::Possible)
            .filter(|call| !may_be_in_graph(call.predicate) && seen.insert(call.predicate))
            .map(|call| call.note.clone())
            .collect()
    }
}

fn place_of(note: &Diagnostic) -> (&str, Option<u64>, Option<u64>) {
    (&note.file, note.line, note.column)
}
