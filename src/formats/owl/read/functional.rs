//! The tokens of OWL's functional syntax, and its errors. The grammar is in `grammar/`.

use lalrpop_util::ParseError;
use logos::Logos;

use super::tree::{DeclaredPrefixes, Tree};
use crate::error::Diagnostic;
use crate::formats::owl::axiom::{MAX_NESTING, TOO_DEEP};
use crate::formats::source::{SourceText, TextFault};
use crate::formats::terms::labels::shortened;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub)]
    grammar,
    "/functional.rs"
);

#[derive(Clone, Debug)]
pub(crate) struct Keyword<'t> {
    name: &'t str,
    line: u64,
}

#[derive(Logos, Clone, Debug)]
#[logos(skip r"[ \t\n\r\u{feff}]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
pub(crate) enum Token<'t> {
    #[token("Prefix")]
    Prefix,
    #[token("Ontology")]
    Ontology,
    #[regex("[A-Za-z]+", |lexer| Keyword { name: lexer.slice(), line: 0 })]
    Keyword(Keyword<'t>),
    #[regex(r#"<[^<>"\n]*>"#, |lexer| inside(lexer.slice()))]
    Iri(&'t str),
    #[regex(r#"([^ \t\n\r()=<>"^@#:_][^ \t\n\r()=<>"^:]*)?:[^ \t\n\r()=<>"^]*"#)]
    Prefixed(&'t str),
    #[regex(r#"_:[^ \t\n\r()=<>"^]+"#, |lexer| &lexer.slice()["_:".len()..])]
    Blank(&'t str),
    #[regex("[0-9]+", |lexer| lexer.slice().parse().unwrap_or(u64::MAX))]
    Number(u64),
    #[regex(r#""([^"\\]|\\(.|\n))*""#, |lexer| inside(lexer.slice()))]
    String(&'t str),
    #[regex("@[A-Za-z0-9_-]+", |lexer| &lexer.slice()[1..])]
    Language(&'t str),
    #[token("^^")]
    Hats,
    #[token("=")]
    Equals,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
}

fn inside(delimited: &str) -> &str {
    &delimited[1..delimited.len() - 1]
}

/// Only a quote and a backslash are escaped.
fn unescaped(text: &str) -> String {
    let parts = text.split("\\\\").map(|part| part.replace("\\\"", "\""));
    parts.collect::<Vec<_>>().join("\\")
}

pub(super) fn parse(source: &SourceText) -> Result<Tree, Diagnostic> {
    let mut prefixes = DeclaredPrefixes::default();
    let nodes = grammar::DocumentParser::new().parse(&mut prefixes, tokens(source));
    let nodes = nodes.map_err(|error| explain(error, source.text).in_text(source))?;
    Ok(Tree { prefixes, nodes })
}

fn tokens<'t>(
    source: &SourceText<'t>,
) -> impl Iterator<Item = Result<(usize, Token<'t>, usize), TextFault>> {
    let mut depth = 0_usize;
    let lexer = Token::lexer(source.text);
    lexer.spanned().map(move |(token, span)| {
        let fault = |message: &str| TextFault {
            offset: span.start as u64,
            message: message.to_owned(),
        };
        let mut token = token.map_err(|()| fault(why_no_token(&source.text[span.start..])))?;
        match &mut token {
            Token::Keyword(keyword) => keyword.line = source.line(span.start),
            Token::Open if depth == MAX_NESTING => return Err(fault(TOO_DEEP)),
            Token::Open => depth += 1,
            Token::Close => depth = depth.saturating_sub(1),
            _ => {}
        }
        Ok((span.start, token, span.end))
    })
}

fn why_no_token(text: &str) -> &'static str {
    match text.as_bytes()[0] {
        b'"' => "this string has no closing quote",
        b'<' => "this IRI has no closing `>`",
        _ => "this is no keyword, name or literal of OWL's functional syntax",
    }
}

fn explain(error: ParseError<usize, Token, TextFault>, text: &str) -> TextFault {
    let mismatch = |offset: usize, expected: &[String], found: &str| {
        let expected: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
        let message = match expected[..] {
            [] => format!("the ontology has ended before {found}; is there a `)` too many?"),
            [_, _, ..] if expected.contains(&"`)`") => {
                format!("expected a term or `)`, but found {found}")
            }
            _ => format!("expected {}, but found {found}", expected.join(" or ")),
        };
        let offset = offset as u64;
        TextFault { offset, message }
    };
    let shown = |start: usize, end: usize| format!("`{}`", shortened(&text[start..end], 40));
    match error {
        ParseError::User { error } => error,
        ParseError::UnrecognizedEof { location, expected } => {
            mismatch(location, &expected, "the end of the file")
        }
        ParseError::UnrecognizedToken { token, expected } => {
            mismatch(token.0, &expected, &shown(token.0, token.2))
        }
        ParseError::ExtraToken { token } => mismatch(token.0, &[], &shown(token.0, token.2)),
        ParseError::InvalidToken { location } => mismatch(location, &[], "this"),
    }
}
