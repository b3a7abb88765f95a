//! The tokens of ChaseBench. Between parentheses, any text is a constant.

use logos::Logos;

use super::cursor::{After, Cursor};
use super::names;
use super::token::{
    Feature, FixedToken, Found, Token, bare_cell, comparator, foreign, mark, token,
};
use crate::formats::terms::scan::{self, ScanFlaw, UNCLOSED_STRING};

/// What a token starts with, unless it is a word or a constant. The longest match wins.
#[derive(Logos)]
enum Start {
    #[regex("[(),]")]
    Punctuation,
    #[token(":-", |_| &Token::Neck)]
    #[token("->", |_| &Token::Implies)]
    #[token("~", |_| &Token::Not)]
    Whole(FixedToken),
    #[token("<-")]
    ImpliedBy,

    #[token("?")]
    Variable,
    #[token("<")]
    AngleBracket,
    #[token("\"")]
    Quote,

    #[regex("[|;]", |_| "disjunction")]
    Foreign(Feature),
    #[regex(">|!=")]
    Comparator,
}

pub(super) fn read<'t>(cursor: &mut Cursor<'t>) -> Found<'t> {
    let text = cursor.ahead();
    let mut lexer = Start::lexer(text);
    let start = lexer.next().and_then(Result::ok);
    let length = lexer.span().end;
    match start {
        Some(Start::Punctuation) => mark(text),
        Some(Start::Variable) => names::marked_variable(text),
        Some(Start::Quote) => quoted_cell(text),
        _ if cursor.open_parentheses > 0 => unquoted_cell(text),
        Some(Start::Whole(whole)) => token(whole.clone(), length),
        // As in `?x<-3`.
        Some(Start::ImpliedBy) if cursor.after == After::Operand => comparator(text),
        Some(Start::ImpliedBy) => token(Token::ImpliedBy, length),
        Some(Start::AngleBracket) => cursor.iri_or_comparison(),
        Some(Start::Foreign(feature)) => foreign(feature, length),
        Some(Start::Comparator) => comparator(text),
        None => word_or_mark(text),
    }
}

/// An IRI may hold the commas and parentheses that end any other constant.
fn unquoted_cell(text: &str) -> Found<'_> {
    if text.starts_with('<')
        && let Ok(iri) = scan::iri(text)
    {
        return bare_cell(&text[..iri.length]);
    }
    bare_cell(scan::run(text, |c| {
        !c.is_whitespace() && !"(),".contains(c)
    }))
}

/// As in a table, `""` stands for a quote.
fn quoted_cell(text: &str) -> Found<'_> {
    let mut cell = String::new();
    let mut rest = &text[1..];
    loop {
        let (plain, after) = rest
            .split_once('"')
            .ok_or(ScanFlaw::at_start(UNCLOSED_STRING))?;
        cell.push_str(plain);
        let Some(after_second) = after.strip_prefix('"') else {
            return token(Token::Cell(cell.into()), text.len() - after.len());
        };
        cell.push('"');
        rest = after_second;
    }
}

/// Outside the parentheses: a predicate if they follow, or else a side of a comparison.
fn word_or_mark(text: &str) -> Found<'_> {
    let word = word(text);
    let next = text[word.len()..].trim_start();
    match word {
        "" => mark(text),
        _ if next.starts_with('(') && word.starts_with('-') => foreign("classical negation", 1),
        _ if next.starts_with('(') => token(Token::Name(word), word.len()),
        "not" | "NOT" if next.starts_with(char::is_alphabetic) => token(Token::Not, word.len()),
        _ => bare_cell(word),
    }
}

/// A word stops before `->`, and neither starts nor ends with a dot.
fn word(text: &str) -> &str {
    if text.starts_with('.') {
        return "";
    }
    let mut word = scan::run(text, |c| scan::is_name_char(c) || ".:#/".contains(c));
    if text[word.len()..].starts_with('>') {
        word = word.strip_suffix('-').unwrap_or(word);
    }
    word.trim_end_matches('.')
}
