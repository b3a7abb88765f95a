//! The terms of one query, and the helper predicates and rules that its parts add.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use spargebra::term::{Literal, NamedNode, TermPattern, Variable};

use super::body::PatternBody;
use super::parse::NO_BASE;
use super::remark::QueryRemark;
use crate::formats::terms::words::OF_QUERY;
use crate::formats::terms::{Vocabulary, spelling, term_limit};
use crate::logic::{Atom, Comparison, Equality, Predicate, Term};

/// Each choice in a filter copies its pattern, so the rules can be quadratic in the text.
const MAX_COPIED: usize = 1_000_000;

/// A Datalog rule whose equalities are yet to be solved. All of a query share their variables.
#[derive(Clone, Debug)]
pub(crate) struct QueryClause {
    pub head: Atom,
    pub atoms: Vec<Atom>,
    pub comparisons: Vec<Comparison>,
    pub equalities: Vec<Equality>,
}

impl QueryClause {
    pub(super) fn new(head: Atom, body: PatternBody) -> Self {
        QueryClause {
            head,
            atoms: body.atoms,
            comparisons: body.comparisons,
            equalities: body.equalities,
        }
    }
}

/// What needs a helper predicate.
#[derive(Clone, Copy)]
pub(super) enum Construct {
    Union,
    Values,
    Path,
    Choice,
}

impl Construct {
    /// In the name of a predicate.
    fn word(self) -> &'static str {
        match self {
            Construct::Union => "union",
            Construct::Values => "values",
            Construct::Path => "path",
            Construct::Choice => "filter",
        }
    }
}

pub(super) struct QueryProgram<'v> {
    pub vocabulary: &'v mut Vocabulary,
    /// Of the text. It tells the helpers of this query from those of any other.
    digest: u64,
    /// By their numbers: `?name`, or `_:label` for those that cannot be selected.
    pub variables: IndexSet<String>,
    pub rules: Vec<QueryClause>,
    pub helpers: Vec<Predicate>,
    pub warnings: Vec<QueryRemark>,
    copied: usize,
}

impl<'v> QueryProgram<'v> {
    pub fn new(vocabulary: &'v mut Vocabulary, digest: u64) -> Self {
        QueryProgram {
            vocabulary,
            digest,
            variables: IndexSet::new(),
            rules: Vec::new(),
            helpers: Vec::new(),
            warnings: Vec::new(),
            copied: 0,
        }
    }

    pub fn variable(&mut self, variable: &Variable) -> Term {
        self.named(variable.to_string())
    }

    pub fn fresh_variable(&mut self) -> Term {
        // No label has a space.
        self.named(format!("_: {}", self.variables.len()))
    }

    fn named(&mut self, name: String) -> Term {
        Term::variable(self.variables.insert_full(name).0)
    }

    /// As the query writes it, unless it is a blank node.
    pub fn name_of(&self, variable: Term) -> Option<&str> {
        let name = &self.variables[variable.as_variable()?];
        name.starts_with('?').then_some(name)
    }

    pub fn term(&mut self, term: &TermPattern) -> Result<Term, QueryRemark> {
        match term {
            TermPattern::NamedNode(iri) => self.individual(iri),
            TermPattern::Literal(literal) => self.literal(literal),
            TermPattern::BlankNode(node) => Ok(self.named(node.to_string())),
            TermPattern::Variable(variable) => Ok(self.variable(variable)),
        }
    }

    pub fn individual(&mut self, iri: &NamedNode) -> Result<Term, QueryRemark> {
        self.constant(&spelling::key_of_iri(as_written(iri.as_str())))
    }

    pub fn literal(&mut self, literal: &Literal) -> Result<Term, QueryRemark> {
        let datatype = as_written(literal.datatype().as_str());
        self.constant(&match literal.language() {
            Some(tag) => spelling::key_of_tagged(literal.value(), tag),
            None => spelling::key_of_typed(literal.value(), datatype),
        })
    }

    pub fn constant(&mut self, key: &str) -> Result<Term, QueryRemark> {
        Ok(self.vocabulary.intern(admitted(key)?))
    }

    pub fn predicate(&mut self, iri: &NamedNode, arity: usize) -> Result<Predicate, QueryRemark> {
        let name = admitted(as_written(iri.as_str()))?;
        Ok(self.vocabulary.predicate(name, arity))
    }

    pub fn helper(&mut self, construct: Construct, arity: usize) -> Predicate {
        let word = construct.word();
        let number = self.helpers.len() + 1;
        let name = format!("{OF_QUERY}{:016x}:{word}{number}", self.digest);
        let helper = self.vocabulary.predicate(&name, arity);
        self.helpers.push(helper);
        helper
    }

    pub fn add_rule(&mut self, head: Atom, body: PatternBody) {
        self.rules.push(QueryClause::new(head, body));
    }

    pub fn copy(&mut self, body: &PatternBody) -> Result<PatternBody, QueryRemark> {
        let terms: usize = body.atoms.iter().map(|atom| atom.terms.len()).sum();
        self.copied += terms + body.comparisons.len() + body.equalities.len();
        if self.copied > MAX_COPIED {
            let message = "this FILTER has too many cases for so large a pattern; try VALUES";
            return Err(QueryRemark::new(message).at_any(&["FILTER"]));
        }
        Ok(body.clone())
    }

    /// One atom that holds where any of the branches does. So nested unions are never multiplied out.
    pub fn union(&mut self, construct: Construct, branches: Vec<PatternBody>) -> PatternBody {
        let common = |sets: &mut dyn Iterator<Item = BTreeSet<Term>>| {
            sets.reduce(|all, one| &all & &one).unwrap_or_default()
        };
        let bound = common(&mut branches.iter().map(PatternBody::bound));
        let subjects = common(&mut branches.iter().map(|branch| branch.subjects.clone()));
        let head = atom(self.helper(construct, bound.len()), bound.iter().copied());
        let mut partial = BTreeSet::new();
        for branch in branches {
            partial.extend(branch.bound().difference(&bound));
            partial.extend(&branch.partial);
            self.add_rule(head.clone(), branch);
        }
        partial.retain(|&variable| self.name_of(variable).is_some());
        PatternBody {
            partial,
            subjects,
            ..PatternBody::of(vec![head])
        }
    }

    pub fn warn(&mut self, warning: QueryRemark) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

pub(super) fn atom(predicate: Predicate, terms: impl IntoIterator<Item = Term>) -> Atom {
    let terms = terms.into_iter().collect();
    Atom { predicate, terms }
}

fn as_written(iri: &str) -> &str {
    iri.strip_prefix(NO_BASE).unwrap_or(iri)
}

fn admitted(key: &str) -> Result<&str, QueryRemark> {
    let fits = term_limit::admits(key.as_bytes());
    fits.then_some(key)
        .ok_or_else(|| QueryRemark::new(term_limit::TOO_LONG))
}
