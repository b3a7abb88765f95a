//! What the lexer finds. `grammar/statements.lalrpop` gives each token its name in messages.

use std::borrow::Cow;

use crate::formats::terms::scan::{ScanFlaw, Scanned};
use crate::logic::Comparator;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token<'t> {
    Name(&'t str),
    Iri(Cow<'t, str>),
    Prefixed(PrefixedName<'t>),
    Variable(&'t str),
    Existential(&'t str),
    Null(&'t str),
    /// A constant that means what a table cell with this text means.
    Cell(Cow<'t, str>),
    String(Cow<'t, str>),
    Language(&'t str),
    Label(&'t str),
    /// `@facts`, `@rules` and the like.
    Section,
    Base,
    Prefix,
    Top,
    Import,
    ImportRelative,
    Export,
    Output,
    Source,
    /// `:-`
    Neck,
    /// `->`
    Implies,
    /// `<-`
    ImpliedBy,
    /// `^^`
    Hats,
    /// `not` or `~`
    Not,
    Comparator(Comparator),
    /// Any other character.
    Mark(char),
}

impl Token<'_> {
    /// What it is called, if only a chase takes it.
    pub(super) fn extension(&self) -> Option<Feature> {
        match self {
            Token::Not => Some("negation"),
            Token::Comparator(Comparator::Unequal) => Some("inequality"),
            Token::Comparator(_) => Some("a comparison"),
            _ => None,
        }
    }

    pub fn only_starts_statements(&self) -> bool {
        use Token::*;
        matches!(
            self,
            Label(_)
                | Section
                | Base
                | Prefix
                | Top
                | Import
                | ImportRelative
                | Export
                | Output
                | Source
        )
    }
}

/// `prefix:local`
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PrefixedName<'t> {
    pub prefix: &'t str,
    /// Still escaped.
    pub local: &'t str,
}

/// A token between its offsets, as lalrpop takes it.
pub(crate) type Spanned<'t> = (usize, Token<'t>, usize);

/// One that holds no text, so that a table can name it.
pub(super) type FixedToken = &'static Token<'static>;

/// Something outside the framework, as messages name it: "disjunction".
pub(super) type Feature = &'static str;

pub(super) enum Lexeme<'t> {
    Token(Token<'t>),
    Foreign(Feature),
    /// One that is a whole term.
    ForeignTerm(Feature),
}

/// What a text starts with.
pub(super) type Found<'t> = Result<Scanned<Lexeme<'t>>, ScanFlaw>;

pub(super) fn token(token: Token<'_>, length: usize) -> Found<'_> {
    let value = Lexeme::Token(token);
    Ok(Scanned { value, length })
}

pub(super) fn foreign<'t>(feature: Feature, length: usize) -> Found<'t> {
    let value = Lexeme::Foreign(feature);
    Ok(Scanned { value, length })
}

pub(super) fn foreign_term<'t>(feature: Feature, length: usize) -> Found<'t> {
    let value = Lexeme::ForeignTerm(feature);
    Ok(Scanned { value, length })
}

/// The first character of the text, as a token of its own.
pub(super) fn mark(text: &str) -> Found<'_> {
    let first = text.chars().next().unwrap_or_default();
    token(Token::Mark(first), first.len_utf8())
}

/// A constant that is spelled as its cell is.
pub(super) fn bare_cell(cell: &str) -> Found<'_> {
    token(Token::Cell(cell.into()), cell.len())
}

/// At a `<`, a `>` or a `!=`.
pub(super) fn comparator(text: &str) -> Found<'_> {
    let (comparator, length) = match text.as_bytes() {
        [b'<', b'=', ..] => (Comparator::AtMost, 2),
        [b'>', b'=', ..] => (Comparator::AtLeast, 2),
        [b'<', b'>', ..] | [b'!', ..] => (Comparator::Unequal, 2),
        [b'<', ..] => (Comparator::Less, 1),
        _ => (Comparator::Greater, 1),
    };
    token(Token::Comparator(comparator), length)
}
