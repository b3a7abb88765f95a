//! A Datalog rewriting in DLGP.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::datalog::Datalog;
use super::sources::Reachable;
use crate::knowledge::{DlgpWriter, KnowledgeBase, Query};
use crate::logic::{Atom, Cq, Hierarchy, Predicate, Term};

/// Its rules, over a copy of the knowledge base that has its predicates.
pub(super) struct DatalogText {
    pub kb: KnowledgeBase,
    rules: Vec<(Predicate, Cq)>,
    union: Vec<Cq>,
}

impl DatalogText {
    /// `taken` has the names that the programs of other queries have got.
    pub fn new(
        datalog: &Datalog,
        (kb, sources): (&KnowledgeBase, &Reachable),
        hierarchy: &Hierarchy,
        taken: &mut IndexSet<String>,
    ) -> DatalogText {
        let vocabulary = &kb.vocabulary;
        if taken.is_empty() {
            taken.extend(
                vocabulary
                    .predicates()
                    .map(|it| vocabulary.name(it).to_owned()),
            );
            taken.extend(kb.sources.tables.iter().map(|table| table.name.clone()));
        }
        let mut copy = kb.clone();
        let mut named = HashMap::new();
        for definition in datalog.definitions() {
            let stem = definition
                .name
                .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let (mut name, mut number) = (format!("derived_{stem}"), 1);
            while !taken.insert(name.clone()) {
                number += 1;
                name = format!("derived_{stem}_{number}");
            }
            named.insert(
                definition.predicate,
                copy.vocabulary.predicate(&name, definition.arity),
            );
        }
        let renamed = |member: &Cq| {
            let mut member = member.clone();
            for atom in &mut member.atoms {
                atom.predicate = named
                    .get(&atom.predicate)
                    .copied()
                    .unwrap_or(atom.predicate);
            }
            member
        };

        let atoms = datalog.members().flat_map(|member| &member.atoms);
        let given = atoms
            .map(|it| it.predicate)
            .filter(|it| !named.contains_key(it));
        let mut rules = Vec::new();
        for predicate in IndexSet::<Predicate>::from_iter(given) {
            let below = hierarchy.below(predicate, vocabulary.arity(predicate));
            for lower in below[1..]
                .iter()
                .filter(|it| sources.holds_data(it.predicate))
            {
                let answer = lower.arguments.iter().map(|&it| Term::variable(it.into()));
                let atoms: Vec<Atom> =
                    Cq::atomic(lower.predicate, vocabulary.arity(lower.predicate)).atoms;
                rules.push((predicate, Cq::new(&Vec::from_iter(answer), atoms)));
            }
        }
        for definition in datalog.definitions() {
            let own = named[&definition.predicate];
            rules.extend(definition.union.iter().map(|it| (own, renamed(it))));
        }
        DatalogText {
            rules,
            union: datalog.union.iter().map(renamed).collect(),
            kb: copy,
        }
    }

    /// The rules, and then the queries, each after `label`.
    pub fn statements(&self, writer: &DlgpWriter, query: &Query, label: &str) -> Vec<String> {
        let rules = self
            .rules
            .iter()
            .map(|(head, body)| writer.clause(*head, body));
        let queries = self
            .union
            .iter()
            .map(|it| format!("{label}{}", writer.rewriting(query, it)));
        rules.chain(queries).collect()
    }
}
