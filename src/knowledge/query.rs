//! Queries and constraints.

use hashbrown::HashMap;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::origin::Origin;
use crate::logic::{Atom, Cq, Predicate, Rule, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum QueryKind {
    Question,
    Constraint,
}

/// How many queries of each kind have been read.
#[derive(Clone, Debug, Default)]
pub(crate) struct QueryNumbers {
    questions: usize,
    constraints: usize,
}

impl QueryNumbers {
    /// Counts constraints that need no name.
    pub fn skip_constraints(&mut self, count: usize) {
        self.constraints += count;
    }

    /// Counts one more, and returns the name that it has unless it has a label.
    pub fn next(&mut self, kind: QueryKind) -> String {
        let (letter, count) = match kind {
            QueryKind::Question => ('q', &mut self.questions),
            QueryKind::Constraint => ('c', &mut self.constraints),
        };
        *count += 1;
        format!("{letter}{count}")
    }
}

/// The places of the queries of a list, by their names.
#[derive(Clone, Debug, Default)]
pub(super) struct QueryPlaces(HashMap<String, SmallVec<[usize; 1]>>);

impl QueryPlaces {
    pub fn add(&mut self, name: &str, place: usize) {
        self.0.entry_ref(name).or_default().push(place);
    }

    pub fn of(&self, name: &str) -> &[usize] {
        self.0.get(name).map_or(&[], |places| places)
    }
}

/// A rule whose one head atom holds the answer, and whose predicate is yet to be chosen. For a
/// constraint the answer is all its variables. With an unsatisfiable body it has no head.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub kind: QueryKind,
    pub name: String,
    pub rule: Rule,
    pub origin: Origin,
    pub sparql: Option<Box<SparqlParts>>,
}

/// What a query in SPARQL has beside its rule.
#[derive(Clone, Debug)]
pub(crate) struct SparqlParts {
    /// The selected variables. The rule may have a constant in the place of one.
    pub columns: Vec<String>,
    /// The predicates that stand for what is more than a conjunctive query, such as a `UNION`.
    pub helpers: Vec<Predicate>,
    /// They define the helpers. They are kept apart from the rules of the files,
    /// so that no verdict, rule number or piece of evidence depends on them.
    pub rules: Vec<(Rule, Origin)>,
}

impl Query {
    /// Its predicate is a stand-in.
    pub fn head(answer: Terms) -> Atom {
        Atom {
            predicate: Predicate(0),
            terms: answer,
        }
    }

    /// `None` if its body can have no match. A constraint is violated by any match, also one with
    /// nulls, so it has no answer.
    pub fn as_cq(&self) -> Option<Cq> {
        let head = self.rule.head.first()?;
        let answer = match self.kind {
            QueryKind::Question => &head.terms[..],
            QueryKind::Constraint => &[],
        };
        Some(Cq::new(answer, self.rule.body.iter().cloned()))
    }

    pub fn helpers(&self) -> &[Predicate] {
        self.sparql.as_ref().map_or(&[], |parts| &parts.helpers)
    }

    /// Those that are not among the rules of the knowledge base.
    pub fn helper_rules(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        let rules = self.sparql.iter().flat_map(|parts| &parts.rules);
        rules.map(|(rule, origin)| (rule, origin))
    }

    /// Its helper rules, and then its own.
    pub fn clauses(&self) -> impl Iterator<Item = (&Rule, &Origin)> {
        self.helper_rules().chain([(&self.rule, &self.origin)])
    }

    /// For each term of its answer, the variable's name, or else one for the place.
    pub fn answer_names(&self) -> Vec<String> {
        if let Some(parts) = &self.sparql {
            return parts.columns.clone();
        }
        let terms = self.rule.head.iter().flat_map(|head| &head.terms);
        let name = |(place, term): (usize, &Term)| match term.as_variable() {
            Some(variable) => self.origin.variables[variable].to_string(),
            None => format!("C{}", place + 1),
        };
        terms.enumerate().map(name).collect()
    }

    /// It has all variables, so that a violation can be shown.
    pub fn head_of_constraint(body: &[Atom]) -> Atom {
        let variables: IndexSet<usize> = body.iter().flat_map(Atom::variables).collect();
        Query::head(variables.into_iter().map(Term::variable).collect())
    }
}
