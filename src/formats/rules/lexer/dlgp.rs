//! The tokens of DLGP.

use logos::Logos;

use super::cursor::{After, Cursor, UNKNOWN_DIRECTIVE};
use super::token::{
    Feature, FixedToken, Found, Token, bare_cell, comparator, foreign, mark, token,
};
use crate::formats::terms::scan::{self, ScanFlaw};

/// What a token starts with, unless it is a word. The longest match wins.
#[derive(Logos)]
enum Start {
    #[regex("[(),]")]
    Punctuation,
    #[token(":-", |_| &Token::Neck)]
    #[token("->", |_| &Token::Implies)]
    #[token("^^", |_| &Token::Hats)]
    #[token("~", |_| &Token::Not)]
    #[token("@base", |_| &Token::Base)]
    #[token("@prefix", |_| &Token::Prefix)]
    #[token("@top", |_| &Token::Top)]
    #[regex("@(una|facts|rules|constraints|queries)", |_| &Token::Section)]
    Whole(FixedToken),

    #[token("<")]
    AngleBracket,
    #[token("[")]
    SquareBracket,
    #[regex(r#"["']"#)]
    Quote,
    #[regex(r"[+-]?\.?[0-9]")]
    Number,

    #[regex("@(computed|import|view)")]
    ForeignDirective,
    #[regex("@[a-zA-Z][a-zA-Z0-9-]*")]
    UnknownDirective,

    #[regex("[-+*/]")]
    Operator,
    #[regex("[|;]", |_| "disjunction")]
    Foreign(Feature),
    #[regex(">|!=")]
    Comparator,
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
        Start::AngleBracket => cursor.iri_or_comparison(),
        Start::SquareBracket => label_or_disjunction(text),
        Start::Quote => cursor.string(),
        Start::Number => {
            let length = scan::number(text).map_or(length, |number| number.length);
            bare_cell(&text[..length])
        }
        // It has no final dot, and ends with its line.
        Start::ForeignDirective => foreign("this directive", scan::line(text).len()),
        Start::UnknownDirective => Err(ScanFlaw::at_start(UNKNOWN_DIRECTIVE)),
        Start::Operator if cursor.after == After::Operand => foreign("arithmetic", length),
        Start::Operator if text.starts_with('-') => foreign("classical negation", length),
        Start::Operator => mark(text),
        Start::Foreign(feature) => foreign(feature, length),
        Start::Comparator => comparator(text),
    }
}

/// A bracket opens a label, unless it holds atoms and ends the head.
fn label_or_disjunction(text: &str) -> Found<'_> {
    let Some((inside, after)) = text[1..].split_once(']') else {
        return Err(ScanFlaw::at_start("this label has no closing `]`"));
    };
    let length = text.len() - after.len();
    let next = after.trim_start();
    let ends_head = next.starts_with(":-") || next.starts_with(['.', ',']);
    if inside.contains('(') && ends_head {
        return foreign("disjunction", length);
    }
    if inside.contains('\n') {
        return Err(ScanFlaw::at_start(
            "this label has no closing `]` on its line",
        ));
    }
    token(Token::Label(inside.trim()), length)
}
