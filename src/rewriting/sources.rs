//! Which predicates and rules data can reach. The others have no part in a rewriting.

use crate::error::Diagnostic;
use crate::knowledge::{KnowledgeBase, lints};
use crate::logic::{Cq, Predicate, RuleId};

pub(super) struct Reachable {
    /// By predicate: whether it has a table, or facts in the files.
    holds_data: Vec<bool>,
    /// By predicate: whether it holds data, or rules derive it from some that does.
    may_have_atoms: Vec<bool>,
    /// By rule.
    pub may_apply: Vec<bool>,
    /// Among those that the rules test for.
    pub datatypes_without_table: Vec<Predicate>,
    /// About data that a rewriting may miss.
    pub warnings: Vec<Diagnostic>,
}

impl Reachable {
    pub fn new(
        kb: &KnowledgeBase,
        has_table: impl Fn(Predicate) -> bool,
        schema_warnings: &[Diagnostic],
    ) -> Reachable {
        let mut warnings = Vec::new();
        if let Some(table) = kb.sources.tables.first() {
            let message = "rewriting reads no data, so this file and any others like it count only if the database has their rows";
            warnings.push(Diagnostic::in_file(table.path.display(), message));
        }
        warnings.extend_from_slice(schema_warnings);
        warnings.extend(lints::things_left_to_loading(kb, &has_table));

        let mut holds_data: Vec<bool> = kb.vocabulary.predicates().map(&has_table).collect();
        let datatypes = kb.ontologies.tested_datatypes.iter().copied();
        let of_facts = kb.statements.facts.iter().map(|fact| fact.predicate);
        for predicate in of_facts.chain(datatypes.clone()) {
            holds_data[predicate.index()] = true;
        }

        let rules = &kb.statements.rules;
        let written_by = |rule: &RuleId| rules[*rule].head.iter().map(|atom| atom.predicate);
        let mut may_have_atoms = vec![false; holds_data.len()];
        let mut unmatched: Vec<usize> = rules.iter().map(|(_, rule)| rule.body.len()).collect();
        let mut pending: Vec<Predicate> = kb.vocabulary.predicates().collect();
        pending.retain(|predicate| holds_data[predicate.index()]);
        pending.extend(rules.bodiless().iter().flat_map(written_by));
        while let Some(predicate) = pending.pop() {
            if std::mem::replace(&mut may_have_atoms[predicate.index()], true) {
                continue;
            }
            for (rule, _) in rules.readers(predicate) {
                unmatched[rule.index()] -= 1;
                if unmatched[rule.index()] == 0 {
                    pending.extend(written_by(rule));
                }
            }
        }
        Reachable {
            holds_data,
            may_have_atoms,
            may_apply: unmatched.into_iter().map(|atoms| atoms == 0).collect(),
            datatypes_without_table: datatypes.filter(|&datatype| !has_table(datatype)).collect(),
            warnings,
        }
    }

    pub fn holds_data(&self, predicate: Predicate) -> bool {
        self.holds_data[predicate.index()]
    }

    pub fn may_match_after_chase(&self, query: &Cq) -> bool {
        let mut atoms = query.atoms.iter();
        atoms.all(|atom| self.may_have_atoms[atom.predicate.index()])
    }

    pub fn may_match_data(&self, query: &Cq) -> bool {
        let mut atoms = query.atoms.iter();
        atoms.all(|atom| self.holds_data(atom.predicate))
    }
}
