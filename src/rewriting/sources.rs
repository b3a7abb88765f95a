//! Which predicates and rules data can reach. The others have no part in a rewriting.

use hashbrown::HashSet;

use crate::error::Diagnostic;
use crate::knowledge::{KnowledgeBase, lints};
use crate::logic::{Cq, Predicate, Rule};

pub(super) struct Reachable {
    /// By predicate: whether it has a table, or facts in the files.
    holds_data: Vec<bool>,
    /// Those that hold data, and those that rules derive from them.
    may_have_atoms: HashSet<Predicate>,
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

        let with_data = kb.vocabulary.predicates();
        let with_data = with_data.filter(|predicate| holds_data[predicate.index()]);
        let may_have_atoms = kb.statements.rules.derivable(with_data);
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
        Reachable {
            holds_data,
            may_have_atoms,
            may_apply,
            datatypes_without_table: datatypes.filter(|&datatype| !has_table(datatype)).collect(),
            warnings,
        }
    }

    pub fn holds_data(&self, predicate: Predicate) -> bool {
        self.holds_data[predicate.index()]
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
