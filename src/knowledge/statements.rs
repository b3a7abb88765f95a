//! What the files of a knowledge base state: rules, facts, queries and constraints.

use hashbrown::HashSet;

use super::disjoint::{DisjointGroup, DisjointGroups};
use super::origin::Origin;
use super::query::{Query, QueryKind, QueryNumbers, QueryPlaces};
use crate::error::Diagnostic;
use crate::formats::results::Export;
use crate::logic::{Atom, Predicate, Rule, RuleSet};

#[derive(Clone, Debug, Default)]
pub(crate) struct Statements {
    pub rules: RuleSet,
    /// One for each rule.
    pub origins: Vec<Origin>,
    pub(super) set_aside: Vec<SetAside>,
    pub facts: Vec<Atom>,
    /// Without the constraints that `disjoint` stands for.
    pub queries: Vec<Query>,
    pub disjoint: DisjointGroups,
    query_numbers: QueryNumbers,
    pub(super) query_places: QueryPlaces,
    /// For each disjoint group, how many of `queries` were read before it.
    group_places: Vec<usize>,
    pub exports: Vec<Export>,
    /// The refusal of the axioms that only some chase can run, and that may not be skipped.
    pub(super) untranslated: Option<Diagnostic>,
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

    pub(super) fn add_query(&mut self, kind: QueryKind, rule: Rule, origin: Origin) -> &mut Query {
        let default_name = self.query_numbers.next(kind);
        let name = origin.label.as_deref().map_or(default_name, str::to_owned);
        self.query_places.add(&name, self.queries.len());
        self.queries.push_mut(Query {
            kind,
            name,
            rule,
            origin,
            sparql: None,
        })
    }

    /// Moves the helper rules of the queries behind the other rules.
    pub(super) fn adopt_helper_rules(&mut self) {
        let parts = self.queries.iter_mut().flat_map(|query| &mut query.sparql);
        for (rule, origin) in Vec::from_iter(parts.flat_map(|parts| parts.rules.drain(..))) {
            self.add_rule(rule, origin);
        }
    }

    /// Its pairs count in the numbers of later constraints.
    pub(super) fn add_group(&mut self, group: DisjointGroup) {
        self.query_numbers.skip_constraints(group.pair_count());
        self.group_places.push(self.queries.len());
        self.disjoint.add(group);
    }

    /// `queries`, and after them a constraint for each pair of each disjoint group. Those can be
    /// very many, so this is only for questions about each of them.
    pub fn all_queries(&self) -> Result<impl Iterator<Item = &Query> + Clone, Diagnostic> {
        Ok(self.queries.iter().chain(self.disjoint.all_constraints()?))
    }

    /// The one with this place among [`Self::all_queries`].
    pub fn query(&self, place: usize) -> &Query {
        self.queries.get(place).unwrap_or_else(|| {
            let pairs = self.disjoint.all_constraints();
            &pairs.expect("the place was found among them")[place - self.queries.len()]
        })
    }

    /// Those that are added afterwards are numbered from 1 again.
    pub(super) fn take_rules(&mut self) -> Vec<(Rule, Origin)> {
        let rules = std::mem::take(&mut self.rules);
        let origins = std::mem::take(&mut self.origins);
        rules.as_slice().iter().cloned().zip(origins).collect()
    }

    /// Those that stay are numbered as if the others had never been read.
    pub(super) fn retain_queries(&mut self, mut stays: impl FnMut(&Query) -> bool) {
        self.query_numbers = QueryNumbers::default();
        self.query_places = QueryPlaces::default();
        let groups = self.disjoint.take_groups();
        let places = std::mem::take(&mut self.group_places);
        let mut groups = places.into_iter().zip(groups).peekable();
        for (place, query) in std::mem::take(&mut self.queries).into_iter().enumerate() {
            while let Some((_, group)) = groups.next_if(|&(before, _)| before <= place) {
                self.add_group(group);
            }
            if stays(&query) {
                self.add_query(query.kind, query.rule, query.origin).sparql = query.sparql;
            }
        }
        for (_, group) in groups {
            self.add_group(group);
        }
    }

    /// Forgets all queries and constraints.
    pub fn clear_queries(&mut self) {
        self.queries.clear();
        self.query_places = QueryPlaces::default();
        self.group_places.clear();
        self.disjoint = DisjointGroups::default();
    }

    /// The rule with this number, from 1.
    pub(super) fn numbered_rule(&self, number: usize) -> Option<(&Rule, &Origin)> {
        let index = number.checked_sub(1)?;
        self.rules
            .as_slice()
            .get(index)
            .zip(self.origins.get(index))
    }

    /// Whether the rules say all that the ontologies do, but for what may be skipped.
    pub fn require_all_axioms(&self) -> Result<(), Diagnostic> {
        self.untranslated.clone().map_or(Ok(()), Err)
    }

    pub fn rules_with_origins(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        self.rules.as_slice().iter().zip(&self.origins)
    }

    /// Rules, and [`Self::queries`] with their helper rules.
    pub fn clauses(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        let queries = self.queries.iter().flat_map(Query::clauses);
        self.rules_with_origins().chain(queries)
    }

    /// Those of [`Self::queries`] whose body can have a match.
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
