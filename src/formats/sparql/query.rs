//! A whole query: its form, its modifiers and what it selects.

use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::Variable;
use xxhash_rust::xxh3::xxh3_64;

use super::parse::parse;
use super::program::{QueryClause, QueryProgram, atom};
use super::remark::QueryRemark;
use super::tokens::{SparqlToken, Zone, prefixes, tokens};
use crate::error::Diagnostic;
use crate::formats::source::SourceText;
use crate::formats::terms::Vocabulary;
use crate::limits::with_deep_stack;
use crate::logic::Predicate;

pub(crate) struct Translation<'t> {
    /// The predicate of its head is a stand-in.
    pub query: QueryClause,
    /// The selected variables, without their `?`.
    pub columns: Vec<String>,
    pub rules: Vec<QueryClause>,
    /// The predicates that those define. One that can have no atom has no rule.
    pub helpers: Vec<Predicate>,
    /// By their numbers, and without their `?`. A blank node has no name.
    pub variables: Vec<Option<String>>,
    pub prefixes: Vec<(&'t str, &'t str)>,
    /// Of `SELECT` or `ASK`.
    pub offset: usize,
    /// Of the first `FILTER`, or else as `offset`.
    pub filter_offset: usize,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) enum Rejection {
    /// The text is no query, or too large a one.
    Malformed(Box<Diagnostic>),
    Unsupported(Box<Diagnostic>),
}

/// The vocabulary gets the query's terms and predicates.
pub(crate) fn translate<'t>(
    source: &SourceText<'t>,
    vocabulary: &mut Vocabulary,
) -> Result<Translation<'t>, Rejection> {
    let tokens = tokens(source.text);
    let is_form = |token: &&SparqlToken| token.is("SELECT") || token.is("ASK");
    let offset = tokens.iter().find(is_form).map_or(0, |form| form.offset);
    let filter = tokens.iter().find(|token| token.is("FILTER"));
    let diagnose = |remark: &QueryRemark| {
        source.diagnose(remark.offset(&tokens).unwrap_or(offset), &remark.message)
    };
    let mut program = QueryProgram::new(vocabulary, xxh3_64(source.text.as_bytes()));
    let (query, columns) = with_deep_stack(|| {
        let parsed = parse(source, &tokens).map_err(|error| Rejection::Malformed(error.into()))?;
        let translated = program.query(&parsed, &tokens);
        translated.map_err(|refusal| Rejection::Unsupported(diagnose(&refusal).into()))
    })?;
    let names = program.variables.iter().map(|name| name.strip_prefix('?'));
    Ok(Translation {
        query,
        columns,
        variables: names.map(|name| name.map(str::to_owned)).collect(),
        prefixes: prefixes(&tokens),
        offset,
        filter_offset: filter.map_or(offset, |filter| filter.offset),
        warnings: program.warnings.iter().map(diagnose).collect(),
        rules: program.rules,
        helpers: program.helpers,
    })
}

impl QueryProgram<'_> {
    /// With the names of its columns.
    fn query(
        &mut self,
        query: &Query,
        tokens: &[SparqlToken],
    ) -> Result<(QueryClause, Vec<String>), QueryRemark> {
        let pattern = match query {
            Query::Construct { .. } => return Err(QueryRemark::of_keyword("CONSTRUCT")),
            Query::Describe { .. } => return Err(QueryRemark::of_keyword("DESCRIBE")),
            _ if query.dataset().is_some() => return Err(QueryRemark::of_keyword("FROM")),
            Query::Select { pattern, .. } | Query::Ask { pattern, .. } => pattern,
        };
        let (mut selected, pattern) = self.without_modifiers(pattern)?;
        if matches!(query, Query::Ask { .. }) {
            selected.clear();
        }
        // The parser sorts those of `SELECT *` by name.
        selected.sort_by_cached_key(|variable| {
            let name = variable.to_string();
            tokens.iter().position(|token| token.is(&name))
        });
        let answer = Vec::from_iter(selected.iter().map(|it| self.variable(it)));
        let body = self.pattern(pattern, &[])?;
        for (variable, &term) in selected.iter().zip(&answer) {
            let why = match body.partial.contains(&term) {
                true => "a branch of a UNION or an UNDEF leaves it unbound",
                false if body.binds(term) => continue,
                false => "no pattern binds it",
            };
            let message = format!("selecting {variable} is not supported, as {why}");
            let name = variable.to_string();
            return Err(QueryRemark::new(message)
                .at(Zone::Outside, &[&name])
                .at_any(&[&name]));
        }
        let columns = selected.iter().map(|it| it.as_str().to_owned()).collect();
        Ok((QueryClause::new(atom(Predicate(0), answer), body), columns))
    }

    /// The selected variables, and the pattern. Answers are a set, so `DISTINCT` changes nothing.
    fn without_modifiers<'q>(
        &mut self,
        pattern: &'q GraphPattern,
    ) -> Result<(Vec<&'q Variable>, &'q GraphPattern), QueryRemark> {
        match pattern {
            GraphPattern::Slice { length, .. } => Err(QueryRemark::of_keyword(
                length.map_or("OFFSET", |_| "LIMIT"),
            )),
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                self.without_modifiers(inner)
            }
            GraphPattern::Project { inner, variables } => {
                let mut pattern = &**inner;
                if let GraphPattern::OrderBy { inner, .. } = pattern {
                    let message = "ORDER BY is ignored: the answers of a query are a set";
                    self.warn(QueryRemark::new(message).at_any(&["ORDER"]));
                    pattern = inner;
                }
                Ok((variables.iter().collect(), pattern))
            }
            _ => Ok((Vec::new(), pattern)),
        }
    }
}
