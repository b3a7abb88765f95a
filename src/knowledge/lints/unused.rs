//! Warnings about input that is legal but probably not meant.

use std::path::Path;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::error::Diagnostic;
use crate::formats::rdf::words;
use crate::formats::tables::{Layout, TableFormat};
use crate::formats::terms::{Vocabulary, spelling};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::origin::Origin;
use crate::logic::{Atom, Predicate, Rule};
use crate::wording::first_names;

/// More of one kind would bury the answer.
const MAX_WARNINGS: usize = 10;

impl KnowledgeBase {
    /// Likely slips in the rule files.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.remarks.warnings.clone();
        warnings.extend(self.miscased_predicates());
        warnings.extend(self.constants_like_variables());
        warnings.extend(self.unmatched_whatever_graphs_hold());
        warnings
    }

    /// Rules, queries and constraints.
    pub(crate) fn clauses(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        let rules = self
            .statements
            .rules
            .as_slice()
            .iter()
            .zip(&self.statements.origins);
        let queries = self.statements.queries.iter();
        rules.chain(queries.map(|query| (&query.rule, &query.origin)))
    }

    pub(super) fn head_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.statements
            .rules
            .as_slice()
            .iter()
            .flat_map(|rule| &rule.head)
    }

    /// Tables that no rule, query or constraint reads. `vocabulary` also has their predicates.
    pub(crate) fn unread_tables(
        &self,
        vocabulary: &Vocabulary,
        layouts: &[Layout],
    ) -> Vec<Diagnostic> {
        let body_atoms = self.clauses().flat_map(|(rule, _)| rule.read_atoms());
        let atoms = body_atoms.chain(self.head_atoms());
        let used: HashSet<Predicate> = atoms.map(|atom| atom.predicate).collect();
        if used.is_empty() {
            return Vec::new();
        }
        layouts
            .iter()
            .filter_map(|layout| Some((layout, layout.predicate?)))
            .filter(|(_, predicate)| !used.contains(predicate))
            .take(MAX_WARNINGS)
            .map(|(layout, predicate)| unread_table(layout, predicate, &used, vocabulary))
            .collect()
    }

    /// For graphs that have these predicates, and none of the rules'. Most likely a namespace differs.
    pub(crate) fn unread_graph(&self, predicates: &[(String, usize)]) -> Option<Diagnostic> {
        let graph = self
            .sources
            .tables
            .iter()
            .find(|table| table.format == TableFormat::Graph)?;
        let (name, _) = predicates.first()?;
        let expected = self.clauses().flat_map(|(rule, _)| &rule.body).next()?;
        let message = format!(
            "no rule reads any class or property of this graph, such as {}; the rules have ones such as {}",
            spelling::bracketed(name),
            spelling::dlgp_name(self.vocabulary.name(expected.predicate))
        );
        Some(Diagnostic::in_file(graph.path.display(), message))
    }

    /// Kept apart from the rules, as `convert` loads the data without them.
    pub(crate) fn note_read_words(&mut self) {
        let is_word = |predicate: &Predicate| words::is_word(self.vocabulary.name(*predicate));
        let all: HashSet<Predicate> = self.vocabulary.predicates().filter(is_word).collect();
        if all.is_empty() {
            return;
        }
        // What an ontology says of such a word, as that its subjects are things, does not apply it.
        let typed = self.clauses().filter(|(_, origin)| self.is_typed(origin));
        let atoms = typed.flat_map(|(rule, _)| rule.read_atoms());
        let read = atoms.map(|atom| atom.predicate);
        self.ontologies.read_words = read.filter(|read| all.contains(read)).collect();
    }

    /// Whether a statement is from a rule file. An ontology is written with a tool.
    pub(super) fn is_typed(&self, origin: &Origin) -> bool {
        Some(origin.scope) != self.ontologies.scope
    }

    /// For a graph with these predicates, which state axioms in an ontology. Rules that read one
    /// give it a meaning of their own.
    pub(crate) fn axioms_in_graph(
        &self,
        graph: &Path,
        predicates: &IndexSet<(String, usize)>,
    ) -> Option<Diagnostic> {
        let ontologies = &self.ontologies;
        let is_read = |(iri, arity): &&(String, usize)| {
            let predicate = self.vocabulary.find_predicate(iri, *arity);
            predicate.is_some_and(|predicate| ontologies.read_words.contains(&predicate))
        };
        let unread = predicates.iter().filter(|word| !is_read(word));
        let unread: Vec<String> = unread.filter_map(|(iri, _)| words::of_iri(iri)).collect();
        if unread.is_empty() || ontologies.library.has_read(graph) {
            return None;
        }
        let names: Vec<&str> = unread.iter().map(String::as_str).collect();
        let message = format!(
            "a graph is plain data, so nothing follows from its {}; to have its axioms applied, give it as a FILE instead of with --graph",
            first_names(&names, MAX_WARNINGS)
        );
        Some(Diagnostic::in_file(graph.display(), message))
    }

    /// Predicates that are read but never filled, while one that differs only in case is.
    fn miscased_predicates(&self) -> Vec<Diagnostic> {
        let vocabulary = &self.vocabulary;
        let stated: HashSet<Predicate> = self
            .statements
            .facts
            .iter()
            .map(|fact| fact.predicate)
            .collect();
        let tables: HashSet<&str> = self
            .sources
            .tables
            .iter()
            .map(|table| &*table.name)
            .collect();
        let is_filled = |predicate: Predicate| {
            !self.statements.rules.writers(predicate).is_empty()
                || stated.contains(&predicate)
                || tables.contains(vocabulary.name(predicate))
        };
        let caseless = |predicate: Predicate| {
            let name = vocabulary.name(predicate).to_lowercase();
            (name, vocabulary.arity(predicate))
        };
        let mut filled = HashMap::new();
        for predicate in vocabulary.predicates() {
            if is_filled(predicate) {
                filled.insert(caseless(predicate), predicate);
            }
        }

        let mut warnings = Vec::new();
        let mut seen = HashSet::new();
        // Most names of an ontology are there for data to fill.
        for (rule, origin) in self.clauses().filter(|(_, origin)| self.is_typed(origin)) {
            for &Atom { predicate, .. } in rule.read_atoms() {
                if is_filled(predicate) || !seen.insert(predicate) {
                    continue;
                }
                if warnings.len() < MAX_WARNINGS
                    && let Some(&other) = filled.get(&caseless(predicate))
                {
                    warnings.push(origin.diagnose(format!(
                        "nothing states or derives {}, which differs from {} only in case",
                        self.show_predicate(predicate),
                        self.show_predicate(other)
                    )));
                }
            }
        }
        warnings
    }
}

/// The warning names a predicate of the rules that the table may have been meant for.
fn unread_table(
    layout: &Layout,
    own: Predicate,
    used: &HashSet<Predicate>,
    vocabulary: &Vocabulary,
) -> Diagnostic {
    let signature = |predicate: Predicate| {
        let name = spelling::dlgp_name(vocabulary.name(predicate));
        format!("{name}/{}", vocabulary.arity(predicate))
    };
    let own_name = caseless_local_name(vocabulary.name(own));
    let similar = vocabulary
        .predicates()
        .filter(|predicate| used.contains(predicate))
        .find(|&predicate| caseless_local_name(vocabulary.name(predicate)) == own_name);
    let mut message = format!("no rule reads this table, {}", signature(own));
    if let Some(similar) = similar {
        message += &format!("; the rules have {}", signature(similar));
    }
    Diagnostic::in_file(layout.table.path.display(), message)
}

fn caseless_local_name(iri: &str) -> String {
    let local = iri.rsplit(['/', '#', ':']).next().unwrap_or_default();
    local.to_lowercase()
}
