//! What the files of a knowledge base state: rules, facts, queries and constraints.

use hashbrown::HashSet;

use super::origin::Origin;
use super::query::{Query, QueryKind, QueryNumbers};
use crate::formats::results::Export;
use crate::logic::{Atom, Predicate, Rule, RuleSet};

#[derive(Clone, Debug, Default)]
pub(crate) struct Statements {
    pub rules: RuleSet,
    /// One for each rule.
    pub origins: Vec<Origin>,
    pub(super) set_aside: Vec<SetAside>,
    pub facts: Vec<Atom>,
    pub queries: Vec<Query>,
    query_numbers: QueryNumbers,
    pub exports: Vec<Export>,
}

/// A rule that is skipped for the built-ins that it calls.
#[derive(Clone, Debug)]
pub(super) struct SetAside {
    /// How many of the knowledge base's rules come before it.
    pub place: usize,
    pub rule: Rule,
    pub origin: Origin,
}

impl Statements {
    pub(super) fn add_rule(&mut self, rule: Rule, origin: Origin) {
        self.rules.push(rule);
        self.origins.push(origin);
    }

    pub(super) fn add_query(&mut self, kind: QueryKind, rule: Rule, origin: Origin) {
        let default_name = self.query_numbers.next(kind);
        let name = origin.label.as_deref().map_or(default_name, str::to_owned);
        self.queries.push(Query {
            kind,
            name,
            rule,
            origin,
        });
    }

    /// Those that are added afterwards are numbered from 1 again.
    pub(super) fn take_rules(&mut self) -> Vec<(Rule, Origin)> {
        let rules = std::mem::take(&mut self.rules);
        let origins = std::mem::take(&mut self.origins);
        rules.as_slice().iter().cloned().zip(origins).collect()
    }

    /// Likewise.
    pub(super) fn take_queries(&mut self) -> Vec<Query> {
        self.query_numbers = QueryNumbers::default();
        std::mem::take(&mut self.queries)
    }

    /// The rule with this number, from 1.
    pub(super) fn numbered_rule(&self, number: usize) -> Option<(&Rule, &Origin)> {
        let index = number.checked_sub(1)?;
        self.rules
            .as_slice()
            .get(index)
            .zip(self.origins.get(index))
    }

    pub fn rules_with_origins(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        self.rules.as_slice().iter().zip(&self.origins)
    }

    /// Rules, queries and constraints.
    pub fn clauses(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        let queries = self
            .queries
            .iter()
            .map(|query| (&query.rule, &query.origin));
        self.rules_with_origins().chain(queries)
    }

    /// Those whose body can have a match.
    pub fn constraints(&self) -> impl Iterator<Item = &Query> {
        let queries = self.queries.iter();
        queries.filter(|query| query.kind == QueryKind::Constraint && !query.rule.head.is_empty())
    }

    pub fn head_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.rules.as_slice().iter().flat_map(|rule| &rule.head)
    }

    pub fn facts_and_heads(&self) -> impl Iterator<Item = &Atom> {
        self.facts.iter().chain(self.head_atoms())
    }

    pub(super) fn predicates_of_facts(&self) -> HashSet<Predicate> {
        self.facts.iter().map(|fact| fact.predicate).collect()
    }

    /// Whether a rule, a query or a constraint has negation, a comparison or an equality in its head.
    pub fn is_extended(&self) -> bool {
        self.clauses().any(|(rule, _)| !rule.extensions.is_empty())
    }

    /// Whether a body has an atom that may be a built-in of Nemo.
    pub fn has_calls(&self) -> bool {
        !self.set_aside.is_empty() || self.origins.iter().any(|origin| !origin.calls.is_empty())
    }
}
