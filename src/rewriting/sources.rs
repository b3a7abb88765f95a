//! Which predicates and rules data can reach. The others have no part in a rewriting.

use hashbrown::HashSet;

use super::tables::Tables;
use crate::error::Diagnostic;
use crate::knowledge::{KnowledgeBase, lints};
use crate::logic::{Condition, Cq, Inputs, Predicate, Rule};

pub(super) struct Reachable {
    /// The predicates that have a table, or facts in the files.
    pub with_data: Inputs,
    /// Those that hold data, and those that rules derive from them.
    may_have_atoms: HashSet<Predicate>,
    /// Those that stand for a comparison or a negated atom, and those that depend on one.
    pub conditions: HashSet<Predicate>,
    conditional: HashSet<Predicate>,
    /// By rule.
    pub may_apply: Vec<bool>,
    /// Among those that the rules test for.
    pub datatypes_without_table: Vec<Predicate>,
    /// About data that a rewriting may miss.
    pub warnings: Vec<Diagnostic>,
}

impl Reachable {
    pub fn new(kb: &KnowledgeBase, tables: &Tables) -> Reachable {
        let has_table = |predicate| tables.has(predicate);
        let mut warnings = Vec::new();
        if let Some(table) = kb.sources.tables.first() {
            let message = "rewriting reads no data, so this file and any others like it count only if the database has their rows";
            warnings.push(Diagnostic::in_file(table.path.display(), message));
        }
        warnings.extend_from_slice(&tables.warnings);
        warnings.extend(lints::things_left_to_loading(kb, has_table));

        let is_negation = |it: &Condition| matches!(it, Condition::Negation(_));
        if !kb.skipped().is_empty() && tables.conditions.values().any(is_negation) {
            let message = "a statement that was left out may derive a negated atom, so some answers may be wrong";
            warnings.push(Diagnostic::in_file(kb.sources.first_file(), message));
        }

        let with_table = kb.vocabulary.predicates().filter(|&one| has_table(one));
        let datatypes = kb.ontologies.tested_datatypes.iter().copied();
        let of_facts = kb.statements.facts.iter().map(|fact| fact.predicate);
        let mut with_data = HashSet::from_iter(with_table.chain(of_facts).chain(datatypes.clone()));
        with_data.extend(tables.conditions.keys());

        let may_have_atoms = kb.statements.rules.derivable(with_data.iter().copied());
        let may_apply = |rule: &Rule| {
            let mut body = rule.body.iter();
            body.all(|atom| may_have_atoms.contains(&atom.predicate))
        };
        let may_apply = kb
            .statements
            .rules
            .as_slice()
            .iter()
            .map(may_apply)
            .collect();
        let tests = tables.conditions.keys().map(|&test| (test, ()));
        let conditional = kb.statements.rules.dependents(tests, |_| true);
        Reachable {
            conditions: tables.conditions.keys().copied().collect(),
            conditional: conditional.into_keys().collect(),
            with_data: Inputs::Only(with_data),
            may_have_atoms,
            may_apply,
            datatypes_without_table: datatypes.filter(|&datatype| !has_table(datatype)).collect(),
            warnings,
        }
    }

    pub fn holds_data(&self, predicate: Predicate) -> bool {
        self.with_data.contains(predicate)
    }

    pub fn is_conditional(&self, query: &Cq) -> bool {
        let mut atoms = query.atoms.iter();
        atoms.any(|atom| self.conditional.contains(&atom.predicate))
    }

    pub fn may_match_after_chase(&self, query: &Cq) -> bool {
        let mut atoms = query.atoms.iter();
        atoms.all(|atom| self.may_have_atoms.contains(&atom.predicate))
    }

    pub fn may_match_data(&self, query: &Cq) -> bool {
        let mut atoms = query.atoms.iter();
        atoms.all(|atom| self.holds_data(atom.predicate))
    }
}
