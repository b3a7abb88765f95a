//! Warnings about input that is legal but probably not meant.

use hashbrown::{HashMap, HashSet};

use super::table::Layout;
use super::{KnowledgeBase, Vocabulary, spelling};
use crate::error::Diagnostic;
use crate::logic::{Predicate, Rule, Term};

/// More of one kind would bury the answer.
const MAX_WARNINGS: usize = 10;

impl KnowledgeBase {
    /// Rules, queries and constraints, each with a way to warn at its place.
    fn clauses(&self) -> impl Iterator<Item = (&Rule, impl Fn(String) -> Diagnostic)> {
        let queries = self
            .queries
            .iter()
            .map(|query| (&query.rule, &query.origin));
        let clauses = self
            .rules
            .as_slice()
            .iter()
            .zip(&self.origins)
            .chain(queries);
        clauses.map(|(rule, origin)| {
            (rule, |message| {
                Diagnostic::at_line(&origin.file, origin.line, message)
            })
        })
    }

    /// Each constant of a body, with a term that it may stand for and the warning to give if the
    /// data has only that one.
    pub(crate) fn look_alikes(&self) -> Vec<(Term, String, Diagnostic)> {
        let mut seen: HashSet<_> = self.facts.iter().flat_map(|fact| &fact.terms).collect();
        seen.extend(
            self.rules
                .as_slice()
                .iter()
                .flat_map(|rule| &rule.head)
                .flat_map(|atom| &atom.terms),
        );
        let as_written: HashMap<&str, &String> = self
            .respelled
            .iter()
            .map(|(written, key)| (&**key, written))
            .collect();
        let mut pairs = Vec::new();
        for (rule, warn) in self.clauses() {
            for term in rule
                .body
                .iter()
                .flat_map(|atom| &atom.terms)
                .filter(|t| t.is_constant() && seen.insert(*t))
            {
                let key = self.vocabulary.key(*term);
                let mut others = spelling::look_alikes(key);
                if let Some(&written) = as_written.get(key)
                    && !others.contains(written)
                {
                    others.push(written.clone());
                }
                for other in others {
                    let (own, data) = (spelling::dlgp(key), spelling::dlgp(&other));
                    let warning = warn(format!(
                        "the constant {own} is not in the data, but {data} is; they are different terms"
                    ));
                    pairs.push((*term, other, warning));
                }
            }
        }
        pairs
    }

    /// Tables that no rule, query or constraint reads.
    pub(crate) fn unread_tables(
        &self,
        vocabulary: &Vocabulary,
        layouts: &[Layout],
    ) -> Vec<Diagnostic> {
        let in_bodies = self.clauses().flat_map(|(rule, _)| &rule.body);
        let read: HashSet<Predicate> = in_bodies
            .chain(self.rules.as_slice().iter().flat_map(|rule| &rule.head))
            .map(|atom| atom.predicate)
            .collect();
        let unread = layouts
            .iter()
            .filter(|layout| !read.is_empty() && !read.contains(&layout.predicate));
        let warning = |layout: &Layout| {
            let (name, arity) = (
                vocabulary.name(layout.predicate),
                vocabulary.arity(layout.predicate),
            );
            let local = |name: &str| {
                name.rsplit(['/', '#', ':'])
                    .next()
                    .unwrap_or_default()
                    .to_lowercase()
            };
            let near = vocabulary
                .predicates()
                .find(|p| read.contains(p) && local(vocabulary.name(*p)) == local(name));
            let hint = near.map_or(String::new(), |p| {
                format!(
                    "; the rules have {}/{}",
                    spelling::dlgp_name(vocabulary.name(p)),
                    vocabulary.arity(p)
                )
            });
            let message = format!(
                "no rule reads this table, {}/{arity}{hint}",
                spelling::dlgp_name(name)
            );
            Diagnostic::in_file(layout.table.path.display(), message)
        };
        unread.take(MAX_WARNINGS).map(warning).collect()
    }
}

/// Predicates that are read but never filled, while one that differs only in case is.
pub(super) fn predicate_case(kb: &KnowledgeBase) -> Vec<Diagnostic> {
    let vocabulary = &kb.vocabulary;
    let stated: HashSet<Predicate> = kb.facts.iter().map(|fact| fact.predicate).collect();
    let tables: HashSet<&str> = kb.tables.iter().map(|table| &*table.name).collect();
    let is_filled = |p: &Predicate| {
        !kb.rules.writers(*p).is_empty()
            || stated.contains(p)
            || tables.contains(vocabulary.name(*p))
    };
    let folded = |p: Predicate| (vocabulary.name(p).to_lowercase(), vocabulary.arity(p));
    let filled: HashMap<_, Predicate> = vocabulary
        .predicates()
        .filter(is_filled)
        .map(|p| (folded(p), p))
        .collect();
    let (mut warnings, mut seen) = (Vec::new(), HashSet::new());
    for (rule, warn) in kb.clauses() {
        for predicate in rule
            .body
            .iter()
            .map(|atom| atom.predicate)
            .filter(|p| !is_filled(p) && seen.insert(*p))
        {
            if let Some(&other) = filled
                .get(&folded(predicate))
                .filter(|_| warnings.len() < MAX_WARNINGS)
            {
                let (own, other) = (kb.show_predicate(predicate), kb.show_predicate(other));
                warnings.push(warn(format!(
                    "nothing states or derives {own}, which differs from {other} only in case"
                )));
            }
        }
    }
    warnings
}
