//! Which predicates and rules data can reach. The others have no part in a rewriting.

use crate::knowledge::KnowledgeBase;
use crate::logic::{Cq, Predicate};
use crate::sql::Database;

pub(super) struct Reachable {
    /// By predicate: whether it has a table, or facts in the files.
    holds_data: Vec<bool>,
    /// By predicate: whether it holds data, or rules derive it from some that does.
    may_have_atoms: Vec<bool>,
    /// By rule.
    pub may_apply: Vec<bool>,
}

impl Reachable {
    pub fn new(kb: &KnowledgeBase, database: &Database) -> Reachable {
        let predicates = kb.vocabulary.predicates();
        let mut holds_data: Vec<bool> = predicates
            .map(|predicate| database.has_table(predicate))
            .collect();
        let of_facts = kb.statements.facts.iter().map(|fact| fact.predicate);
        for predicate in of_facts.chain(kb.ontologies.tested_datatypes.iter().copied()) {
            holds_data[predicate.index()] = true;
        }

        let rules = kb.statements.rules.as_slice();
        let mut may_have_atoms = vec![false; holds_data.len()];
        let mut unmatched: Vec<usize> = rules.iter().map(|rule| rule.body.len()).collect();
        let mut pending: Vec<Predicate> = kb.vocabulary.predicates().collect();
        pending.retain(|predicate| holds_data[predicate.index()]);
        let heads_of_bodiless = kb
            .statements
            .rules
            .bodiless()
            .iter()
            .flat_map(|&rule| &kb.statements.rules[rule].head);
        pending.extend(heads_of_bodiless.map(|atom| atom.predicate));
        while let Some(predicate) = pending.pop() {
            if std::mem::replace(&mut may_have_atoms[predicate.index()], true) {
                continue;
            }
            for &(rule, _) in kb.statements.rules.readers(predicate) {
                unmatched[rule.index()] -= 1;
                if unmatched[rule.index()] == 0 {
                    pending.extend(
                        kb.statements.rules[rule]
                            .head
                            .iter()
                            .map(|atom| atom.predicate),
                    );
                }
            }
        }
        Reachable {
            holds_data,
            may_have_atoms,
            may_apply: unmatched.into_iter().map(|atoms| atoms == 0).collect(),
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
