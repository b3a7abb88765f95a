//! Statements as they are written, before names are resolved.

use std::borrow::Cow;

use super::lexer::PrefixedName;
use crate::logic::Comparator;

/// A value and the byte of the file where it starts.
#[derive(Clone, Debug)]
pub(crate) struct At<T> {
    pub offset: usize,
    pub value: T,
}

impl<T> At<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> At<U> {
        At {
            offset: self.offset,
            value: change(self.value),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Name<'t> {
    Plain(&'t str),
    /// In angle brackets.
    Iri(Cow<'t, str>),
    Prefixed(PrefixedName<'t>),
    Quoted(Cow<'t, str>),
}

impl<'t> Name<'t> {
    pub fn plain(&self) -> Option<&'t str> {
        match self {
            Name::Plain(name) | Name::Iri(Cow::Borrowed(name)) => Some(name),
            _ => None,
        }
    }
}

/// What follows the closing quote of a string.
#[derive(Clone, Debug)]
pub(crate) enum Suffix<'t> {
    None,
    Language(&'t str),
    Datatype(Name<'t>),
}

#[derive(Clone, Debug)]
pub(crate) enum WrittenTerm<'t> {
    Variable(&'t str),
    Existential(&'t str),
    Wildcard,
    Null(&'t str),
    Name(Name<'t>),
    String(Cow<'t, str>, Suffix<'t>),
    /// Means what a table cell with this text means.
    Cell(Cow<'t, str>),
    /// Parsed only to be refused by name. It has that name, if it is a plain one.
    Function(Option<&'t str>),
}

#[derive(Debug)]
pub(crate) enum Literal<'t> {
    Atom {
        predicate: At<Name<'t>>,
        terms: Vec<At<WrittenTerm<'t>>>,
    },
    Negated {
        offset: usize,
        predicate: At<Name<'t>>,
        terms: Vec<At<WrittenTerm<'t>>>,
    },
    Equality(At<WrittenTerm<'t>>, At<WrittenTerm<'t>>),
    Comparison(At<WrittenTerm<'t>>, Comparator, At<WrittenTerm<'t>>),
}

impl<'t> Literal<'t> {
    /// The predicate and the terms of an atom, be it negated or not.
    pub fn atom(&self) -> Option<(&At<Name<'t>>, &[At<WrittenTerm<'t>>])> {
        match self {
            Literal::Atom { predicate, terms }
            | Literal::Negated {
                predicate, terms, ..
            } => Some((predicate, terms)),
            Literal::Equality(..) | Literal::Comparison(..) => None,
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = &At<WrittenTerm<'t>>> {
        let (terms, sides) = match self {
            Literal::Atom { terms, .. } | Literal::Negated { terms, .. } => (&terms[..], None),
            Literal::Equality(left, right) | Literal::Comparison(left, _, right) => {
                (&[][..], Some([left, right]))
            }
        };
        terms.iter().chain(sides.into_iter().flatten())
    }
}

#[derive(Debug)]
pub(crate) enum Clause<'t> {
    Facts(Vec<Literal<'t>>),
    Rule {
        head: Vec<Literal<'t>>,
        body: Vec<Literal<'t>>,
    },
    Constraint(Vec<Literal<'t>>),
    Query {
        answer: Vec<At<WrittenTerm<'t>>>,
        body: Vec<Literal<'t>>,
    },
}

impl Clause<'_> {
    /// Whether it has negation, a comparison, or an equality in its head.
    pub fn is_extended(&self) -> bool {
        let (body, head) = match self {
            Clause::Rule { head, body } => (&body[..], &head[..]),
            Clause::Constraint(body) | Clause::Query { body, .. } => (&body[..], &[][..]),
            Clause::Facts(facts) => (&facts[..], &[][..]),
        };
        let is_condition = |literal: &Literal| {
            matches!(literal, Literal::Negated { .. } | Literal::Comparison(..))
        };
        let is_no_atom = |literal: &Literal| !matches!(literal, Literal::Atom { .. });
        body.iter().any(is_condition) || head.iter().any(is_no_atom)
    }
}

/// `key = value`, or `key = (value, ...)`.
#[derive(Debug)]
pub(crate) struct Setting<'t> {
    pub key: At<&'t str>,
    pub values: Vec<At<WrittenTerm<'t>>>,
}

/// `predicate :- format { settings }`, as an import or an export has it.
#[derive(Debug)]
pub(crate) struct Resource<'t> {
    pub predicate: At<Name<'t>>,
    pub format: At<&'t str>,
    pub settings: Vec<Setting<'t>>,
}

impl<'t> Resource<'t> {
    /// Rulewerk's `load-csv("file")`, as the import that it stands for.
    pub fn source(
        predicate: At<Name<'t>>,
        format: At<&'t str>,
        values: Vec<At<WrittenTerm<'t>>>,
    ) -> Self {
        let key = At {
            offset: format.offset,
            value: "resource",
        };
        let format = format.map(|name| name.strip_prefix("load-").unwrap_or(name));
        Resource {
            predicate,
            format,
            settings: vec![Setting { key, values }],
        }
    }
}

/// How Rulewerk includes a rule file.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Inclusion {
    Plain,
    /// Under the base of the file that includes it.
    Relative,
}

#[derive(Debug)]
pub(crate) enum Statement<'t> {
    Base(At<Cow<'t, str>>),
    Prefix {
        name: At<PrefixedName<'t>>,
        iri: Cow<'t, str>,
    },
    Top(At<Name<'t>>),
    Import(Resource<'t>),
    Export(Resource<'t>),
    Include(At<Cow<'t, str>>, Inclusion),
    Clause {
        label: Option<&'t str>,
        clause: Clause<'t>,
    },
    /// A piece of a long statement of facts. Its last piece comes as a clause.
    LeadingFacts(Vec<Literal<'t>>),
    Ignored,
}
