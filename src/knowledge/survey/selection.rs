//! The predicates that a chase is to deliver, and the rules and tables that can matter to them.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use crate::error::Error;
use crate::formats::tables::{Table, TableFormat};
use crate::formats::terms::Vocabulary;
use crate::formats::terms::datatypes::OWL;
use crate::formats::terms::words::SAME_AS;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::lints;
use crate::knowledge::lookup::PredicateNames;
use crate::logic::{Predicate, RuleId};

/// What `--only` has asked for.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Selection {
    /// Those of the rules.
    known: BTreeSet<Predicate>,
    /// The names that only a table has, or perhaps a graph. They stand for all arities.
    of_data: BTreeSet<String>,
}

impl Selection {
    /// `None` if nothing is named, which stands for all.
    pub fn of(kb: &KnowledgeBase, only: &[String]) -> Result<Option<Selection>, Error> {
        if only.is_empty() {
            return Ok(None);
        }
        let names = PredicateNames::new(kb);
        let mut selection = Selection {
            known: BTreeSet::new(),
            of_data: BTreeSet::new(),
        };
        for written in only {
            let name = kb.predicate_name(written);
            let is_table = kb.sources.table_named(&name).is_some();
            let may_be_in_graph = kb.sources.first_graph().is_some() && name.contains(':')
                || kb.ontologies.scope.is_some() && name == SAME_AS;
            let is_namesake = |it: &Predicate| kb.vocabulary.name(*it) == name;
            match names.find(written, "") {
                Ok(found) if !is_table => selection.known.extend(found),
                Err(error) if !is_table && !may_be_in_graph => return Err(error),
                _ => {
                    let namesakes = kb.vocabulary.predicates().filter(is_namesake);
                    selection.known.extend(namesakes);
                    selection.of_data.insert(name);
                }
            }
        }
        Ok(Some(selection))
    }

    /// `vocabulary` may have more predicates than that of the rules.
    pub fn has(&self, predicate: Predicate, vocabulary: &Vocabulary) -> bool {
        self.known.contains(&predicate) || self.of_data.contains(vocabulary.name(predicate))
    }

    /// Whether it has a predicate of this name, of any arity.
    pub fn has_name(&self, name: &str, vocabulary: &Vocabulary) -> bool {
        let mut known = self.known.iter();
        self.of_data.contains(name) || known.any(|&it| vocabulary.name(it) == name)
    }

    /// The names that turn out to be those of no predicate.
    pub fn absent(&self, vocabulary: &Vocabulary) -> Vec<&str> {
        let names =
            HashSet::<&str>::from_iter(vocabulary.predicates().map(|it| vocabulary.name(it)));
        let of_data = self.of_data.iter().map(String::as_str);
        of_data.filter(|name| !names.contains(name)).collect()
    }

    /// What can matter to these predicates, to a query or a constraint, or to an equality rule, which
    /// may merge any nulls or fail.
    pub(super) fn relevant(&self, kb: &KnowledgeBase) -> Relevant {
        let statements = &kb.statements;
        let rules = &statements.rules;
        let asked = statements
            .queries
            .iter()
            .flat_map(|it| it.rule.read_atoms());
        let mut pending = Vec::from_iter(asked.map(|atom| atom.predicate));
        pending.extend(&self.known);
        // A literal of a graph may be a violation there, and has no constraint.
        if kb.ontologies.equate_literals() && kb.sources.first_graph().is_some() {
            pending.extend(kb.ontologies.ranges.iter().map(|range| range.datatype));
        }
        let on_identity = ["sameAs", "differentFrom"].map(|name| format!("{OWL}{name}"));
        let on_identity = on_identity.iter().filter(|_| kb.ontologies.scope.is_some());
        pending.extend(
            on_identity
                .clone()
                .filter_map(|iri| kb.vocabulary.find_predicate(iri, 2)),
        );
        let mut pending_rules = Vec::from_iter(rules.equalities().iter().map(|&(rule, _)| rule));
        let mut relevant = Relevant::default();
        loop {
            for rule in pending_rules.drain(..) {
                if relevant.rules.insert(rule) {
                    let rule = &rules[rule];
                    // Whether the restricted chase applies it depends on all predicates of its head.
                    let tested = rule.head.iter().filter(|_| !rule.is_datalog());
                    pending.extend(rule.read_atoms().chain(tested).map(|atom| atom.predicate));
                }
            }
            let Some(predicate) = pending.pop() else {
                break;
            };
            if relevant.predicates.insert(predicate) {
                pending_rules.extend(rules.writers(predicate).iter().map(|&(rule, _)| rule));
            }
        }
        let names = relevant.predicates.iter().map(|&it| kb.vocabulary.name(it));
        relevant.tables.extend(
            names
                .chain(self.of_data.iter().chain(on_identity).map(String::as_str))
                .map(lints::caseless_local_name),
        );
        // Any table can have a thing, or a literal of some datatype.
        let mut predicates = relevant.predicates.iter();
        relevant.needs_all_tables = predicates.any(|&it| kb.ontologies.gives_facts_of(it));
        relevant
    }
}

#[derive(Default)]
pub(super) struct Relevant {
    pub rules: HashSet<RuleId>,
    predicates: HashSet<Predicate>,
    /// Without case and namespace, so that a table that is named almost right gets its warning.
    tables: HashSet<String>,
    needs_all_tables: bool,
}

impl Relevant {
    pub fn has_table(&self, table: &Table) -> bool {
        let is_graph = table.format == TableFormat::Graph;
        self.needs_all_tables
            || is_graph
            || self
                .tables
                .contains(&lints::caseless_local_name(&table.name))
    }
}
