//! Warnings about input that is legal but probably not meant.

use hashbrown::{HashMap, HashSet};

use super::knowledge_base::KnowledgeBase;
use super::origin::Origin;
use crate::error::Diagnostic;
use crate::formats::tables::{Format, Layout};
use crate::formats::terms::{Vocabulary, spelling};
use crate::logic::{Atom, Predicate, Rule, Term};

/// More of one kind would bury the answer.
const MAX_WARNINGS: usize = 10;

impl KnowledgeBase {
    /// Likely slips in the rule files.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.clone();
        warnings.extend(self.miscased_predicates());
        warnings.extend(self.constants_like_variables());
        warnings
    }

    /// Rules, queries and constraints.
    pub(crate) fn clauses(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        let rules = self.rules.as_slice().iter().zip(&self.origins);
        let queries = self.queries.iter();
        rules.chain(queries.map(|query| (&query.rule, &query.origin)))
    }

    fn head_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.rules.as_slice().iter().flat_map(|rule| &rule.head)
    }

    /// Each constant that only bodies have, with the key of a term that it may stand for, and the
    /// warning to give if the data has only that one.
    pub(crate) fn look_alikes(&self) -> Vec<(Term, String, Diagnostic)> {
        let stated = self.facts.iter().chain(self.head_atoms());
        let mut seen: HashSet<&Term> = stated.flat_map(|atom| &atom.terms).collect();
        let mut as_written = HashMap::new();
        for (written, key) in &self.respelled {
            as_written.insert(key.as_str(), written);
        }
        let mut found = Vec::new();
        for (rule, origin) in self.clauses() {
            let comparisons = rule.extensions.all_comparisons();
            let unequal = comparisons.filter(|test| !test.comparator.is_order());
            let unequal = unequal.flat_map(|test| [&test.left, &test.right]);
            for term in rule
                .read_atoms()
                .flat_map(|atom| &atom.terms)
                .chain(unequal)
            {
                if !term.is_constant() || !seen.insert(term) {
                    continue;
                }
                let key = self.vocabulary.key(*term);
                let mut others = spelling::look_alikes(key);
                if let Some(&written) = as_written.get(key)
                    && !others.contains(written)
                {
                    others.push(written.clone());
                }
                for other in others {
                    let warning = origin.diagnose(only_look_alike_is_in_data(key, &other));
                    found.push((*term, other, warning));
                }
            }
        }
        found
    }

    /// Tables that no rule, query or constraint reads. `vocabulary` also has their predicates.
    pub(super) fn unread_tables(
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
            .tables
            .iter()
            .find(|table| table.format == Format::Graph)?;
        let (name, _) = predicates.first()?;
        let expected = self.clauses().flat_map(|(rule, _)| &rule.body).next()?;
        let message = format!(
            "no rule reads any class or property of this graph, such as {}; the rules have ones such as {}",
            spelling::bracketed(name),
            spelling::dlgp_name(self.vocabulary.name(expected.predicate))
        );
        Some(Diagnostic::in_file(graph.path.display(), message))
    }

    /// Predicates that are read but never filled, while one that differs only in case is.
    fn miscased_predicates(&self) -> Vec<Diagnostic> {
        let vocabulary = &self.vocabulary;
        let stated: HashSet<Predicate> = self.facts.iter().map(|fact| fact.predicate).collect();
        let tables: HashSet<&str> = self.tables.iter().map(|table| &*table.name).collect();
        let is_filled = |predicate: Predicate| {
            !self.rules.writers(predicate).is_empty()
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
        // An ontology is written with a tool, and most of its names are there for data to fill.
        let is_typed = |origin: &Origin| Some(origin.scope) != self.ontologies.scope;
        for (rule, origin) in self.clauses().filter(|(_, origin)| is_typed(origin)) {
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

fn only_look_alike_is_in_data(key: &str, look_alike: &str) -> String {
    format!(
        "the constant {} is not in the data, but {} is; they are different terms",
        spelling::dlgp(key),
        spelling::dlgp(look_alike)
    )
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
