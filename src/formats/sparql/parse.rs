//! Calls the parser, within limits, and words its errors.

use spargebra::{Query, SparqlParser};

use super::tokens::{SparqlToken, SparqlTokenKind, Zone};
use crate::error::Diagnostic;
use crate::formats::source::SourceText;

/// The base of a query that declares none. It is taken off again, so `<p>` is the `p` of rule files.
pub(super) const NO_BASE: &str = "x-kbound-relative:/";

/// The parser recurses on brackets, and its tree is as deep as a chain of operators is long.
const MAX_NESTING: usize = 32;
const MAX_TOKENS: usize = 10_000;
/// It tries each form of a function in turn, so its time is exponential in the nesting of calls.
const MAX_NESTED_CALLS: usize = 8;

const UPDATES: [&str; 10] = [
    "INSERT", "DELETE", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD", "WITH",
];

pub(super) fn parse(source: &SourceText, tokens: &[SparqlToken]) -> Result<Query, Diagnostic> {
    if let Some(deep) = tokens.iter().find(|token| token.nesting > MAX_NESTING) {
        let message = format!("brackets are nested more than {MAX_NESTING} deep");
        return Err(source.diagnose(deep.offset, &message));
    }
    if let Some(offset) = too_deep_call(tokens) {
        let message = format!("calls are nested more than {MAX_NESTED_CALLS} deep");
        return Err(source.diagnose(offset, &message));
    }
    let mut counted = tokens.iter().filter(|token| token.zone != Zone::Rows);
    if let Some(late) = counted.nth(MAX_TOKENS) {
        let message = format!("this query has over {MAX_TOKENS} tokens outside VALUES");
        return Err(source.diagnose(late.offset, &message));
    }
    let parser = SparqlParser::new().with_base_iri(NO_BASE);
    let parser = parser.expect("the base is an IRI");
    let parsed = parser.parse_query(source.text);
    parsed.map_err(|error| syntax_error(source, tokens, &error.to_string()))
}

fn too_deep_call(tokens: &[SparqlToken]) -> Option<usize> {
    // The nesting inside each call that is open.
    let mut open = Vec::new();
    tokens.windows(2).find_map(|pair| {
        open.pop_if(|inside| pair[1].nesting < *inside);
        let is_name = matches!(pair[0].kind, SparqlTokenKind::Word | SparqlTokenKind::Iri);
        if is_name && pair[1].is("(") {
            open.push(pair[1].nesting);
        }
        (open.len() > MAX_NESTED_CALLS).then_some(pair[0].offset)
    })
}

fn syntax_error(source: &SourceText, tokens: &[SparqlToken], error: &str) -> Diagnostic {
    let is_update = |token: &&SparqlToken| {
        token.zone == Zone::Outside && UPDATES.iter().any(|word| token.is(word))
    };
    if let Some(update) = tokens.iter().find(is_update) {
        let word = update.text.to_uppercase();
        let message = format!("{word} starts an update, and only SELECT and ASK are supported");
        return source.diagnose(update.offset, &message);
    }
    if let Some((name, prefix)) = undeclared_prefix(tokens) {
        let message = format!("the prefix `{prefix}:` is not declared");
        return source.diagnose(name.offset, &message);
    }
    match place_and_cause(source.text, error) {
        Some((offset, cause)) if is_sentence(cause) => {
            source.diagnose(offset, &format!("this is not valid SPARQL: {cause}"))
        }
        Some((offset, _)) => {
            source.diagnose(offset, "this is not valid SPARQL, at or just before here")
        }
        None => source.diagnose(0, &format!("this is not valid SPARQL: {error}")),
    }
}

/// Other causes list some of the tokens that the parser has tried, which misleads.
fn is_sentence(cause: &str) -> bool {
    !cause.starts_with("one of") && !cause.starts_with('[') && cause.split(' ').count() > 2
}

fn undeclared_prefix<'t>(tokens: &[SparqlToken<'t>]) -> Option<(SparqlToken<'t>, &'t str)> {
    let mut declared = vec!["_"];
    for pair in tokens.windows(2) {
        let name = pair[1];
        match name.text.split_once(':') {
            Some(_) if name.kind != SparqlTokenKind::Word => {}
            Some((prefix, _)) if pair[0].is("PREFIX") => declared.push(prefix),
            Some((prefix, _)) if !declared.contains(&prefix) => return Some((name, prefix)),
            _ => {}
        }
    }
    None
}

/// The parser tells the place only in its message, as `error at 2:7: expected ...`.
fn place_and_cause<'e>(text: &str, error: &'e str) -> Option<(usize, &'e str)> {
    let (place, cause) = error.strip_prefix("error at ")?.split_once(": expected ")?;
    let (line, column) = place.split_once(':')?;
    let [line, column] = [line, column].map(|number| number.parse::<usize>().ok()?.checked_sub(1));
    let start: usize = text.split_inclusive('\n').take(line?).map(str::len).sum();
    let found = text[start..].char_indices().nth(column?);
    Some((found.map_or(text.len(), |(at, _)| start + at), cause))
}
