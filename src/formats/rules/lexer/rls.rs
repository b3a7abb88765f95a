//! The tokens of Nemo and Rulewerk.

use logos::Logos;

use super::cursor::{After, Cursor, UNKNOWN_DIRECTIVE};
use super::names;
use super::token::{
    Feature, FixedToken, Found, Token, bare_cell, comparator, foreign, foreign_term, mark, token,
};
use crate::formats::terms::scan::{self, ScanFlaw};

/// What a token starts with, unless it is a word. The longest match wins.
#[derive(Logos)]
enum Start {
    #[regex("[(),_]")]
    Punctuation,
    #[token(":-", |_| &Token::Neck)]
    #[token("^^", |_| &Token::Hats)]
    #[token("~", |_| &Token::Not)]
    #[token("@base", |_| &Token::Base)]
    #[token("@prefix", |_| &Token::Prefix)]
    #[token("@import", |_| &Token::Import)]
    #[token("@import-relative", |_| &Token::ImportRelative)]
    #[token("@export", |_| &Token::Export)]
    #[token("@output", |_| &Token::Output)]
    #[token("@source", |_| &Token::Source)]
    Whole(FixedToken),
    #[token(":")]
    Colon,

    #[token("?")]
    Variable,
    #[token("!")]
    Existential,
    #[token("_:")]
    Null,
    #[token("<")]
    AngleBracket,
    #[regex(r#"["']"#)]
    Quote,
    #[token("f\"")]
    FormatString,
    #[token("$")]
    Parameter,
    #[regex(r"[+-]?\.?[0-9]")]
    Number,
    #[regex("0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+")]
    NumberWithRadix,
    /// A comment that is closed has been skipped.
    #[token("/*")]
    UnclosedComment,

    #[regex("@[a-zA-Z][a-zA-Z0-9-]*")]
    UnknownDirective,

    #[regex(">|!=")]
    Comparator,
    #[regex("[|;]", |_| "disjunction")]
    #[regex("[-+*/]", |_| "arithmetic")]
    #[token("#", |_| "an aggregate")]
    #[token("@declare", |_| "the directive `@declare`")]
    #[token("@parameter", |_| "a parameter")]
    Foreign(Feature),
    #[token("#[")]
    Attribute,
}

pub(super) fn read<'t>(cursor: &mut Cursor<'t>) -> Found<'t> {
    let text = cursor.ahead();
    let mut lexer = Start::lexer(text);
    let Some(Ok(start)) = lexer.next() else {
        return cursor.word_or_mark();
    };
    let length = lexer.span().end;
    match start {
        Start::Punctuation => mark(text),
        Start::Whole(whole) => token(whole.clone(), length),
        // In `p[2] :load-csv`, the colon is no prefix.
        Start::Colon if cursor.after == After::ClosingBracket => mark(text),
        Start::Colon => cursor.word_or_mark(),
        Start::Variable => names::marked_variable(text),
        Start::Existential => existential(text),
        Start::Null => null(text),
        Start::AngleBracket => cursor.iri_or_comparison(),
        Start::Quote => cursor.string(),
        Start::FormatString => format_string(text),
        Start::Parameter => foreign_term("a parameter", 1 + names::identifier(&text[1..]).len()),
        Start::Number if is_operator(cursor) => foreign("arithmetic", 1),
        Start::Number => number(text),
        Start::NumberWithRadix => bare_cell(&text[..length]),
        Start::UnclosedComment => Err(ScanFlaw::at_start("this comment has no closing `*/`")),
        Start::UnknownDirective => Err(ScanFlaw::at_start(UNKNOWN_DIRECTIVE)),
        Start::Comparator => comparator(text),
        Start::Foreign(feature) => foreign(feature, length),
        Start::Attribute => foreign("an attribute", 1),
    }
}

/// `!name`
fn existential(text: &str) -> Found<'_> {
    match names::identifier(&text[1..]) {
        "" => mark(text),
        name => token(Token::Existential(name), 1 + name.len()),
    }
}

/// `_:name`
fn null(text: &str) -> Found<'_> {
    let name = scan::run(&text["_:".len()..], scan::is_name_char);
    if name.is_empty() {
        return Err(ScanFlaw::at_start("a null needs a name after `_:`"));
    }
    let length = "_:".len() + name.len();
    token(Token::Null(&text[..length]), length)
}

/// `f"...{expression}..."`, or the same in three quotes. An expression may hold strings of its own.
fn format_string(text: &str) -> Found<'_> {
    let quotes = if text.starts_with("f\"\"\"") {
        "\"\"\""
    } else {
        "\""
    };
    let bytes = text.as_bytes();
    let mut at = 1 + quotes.len();
    let mut open_braces = 0;
    while let Some(rest) = bytes.get(at..).filter(|rest| !rest.is_empty()) {
        match (open_braces, rest) {
            (0, _) if rest.starts_with(quotes.as_bytes()) => {
                return foreign_term("a format string", at + quotes.len());
            }
            // It must not swallow the statements that follow.
            (_, [b'\n', ..]) if quotes.len() == 1 => break,
            (0, [b'{', b'{', ..]) => at += 1,
            (_, [b'{', ..]) => open_braces += 1,
            (1.., [b'}', ..]) => open_braces -= 1,
            (1.., [b'"', inner @ ..]) => {
                at += memchr::memchr2(b'"', b'\n', inner).map_or(0, |end| end + 1)
            }
            _ => {}
        }
        at += 1;
    }
    Err(ScanFlaw::at_start(
        "this format string has no closing quote, or lacks a `}`",
    ))
}

/// A sign right after an operand is an operator.
fn is_operator(cursor: &Cursor) -> bool {
    let before = cursor.behind().trim_end_matches([' ', '\t']);
    cursor.ahead().starts_with(['+', '-'])
        && before.ends_with(|c: char| c.is_alphanumeric() || c == ')')
}

/// A number of Turtle, which may end in `f` or `d`.
fn number(text: &str) -> Found<'_> {
    let Some(number) = scan::number(text) else {
        return mark(text);
    };
    let suffix = usize::from(text[number.length..].starts_with(['f', 'd']));
    bare_cell(&text[..number.length + suffix])
}
