//! The lexer's place in a text, and the tokens that several languages read alike.

use super::names;
use super::token::{Found, PrefixedName, Token, bare_cell, comparator, mark, token};
use crate::formats::remark::{Remark, TextRemarks};
use crate::formats::syntax::Syntax;
use crate::formats::terms::scan;

pub(super) const UNKNOWN_DIRECTIVE: &str =
    "no directive has this name, and no term can hold `@` here";

/// What the last token was, where that decides what follows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum After {
    String,
    /// A variable, a number or a language tag. No IRI follows it.
    Operand,
    ClosingBracket,
    Other,
}

/// Stands at the start of a token while that is read. Only the lexer moves it on.
#[derive(Clone)]
pub(super) struct Cursor<'t> {
    pub text: &'t str,
    pub syntax: Syntax,
    pub offset: usize,
    pub after: After,
    pub open_parentheses: usize,
    pub remarks: TextRemarks,
    /// No prefixed name starts before this offset. It spares each word of `a.b.c.d` a look at all
    /// that follow.
    unprefixed_until: usize,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t str, syntax: Syntax) -> Self {
        Cursor {
            text,
            syntax,
            offset: 0,
            after: After::Other,
            open_parentheses: 0,
            remarks: TextRemarks::default(),
            unprefixed_until: 0,
        }
    }

    pub fn behind(&self) -> &'t str {
        &self.text[..self.offset]
    }

    pub fn ahead(&self) -> &'t str {
        &self.text[self.offset..]
    }

    /// Notes something about this byte of the token that is being read.
    fn note(&mut self, remark: Remark, at: usize) {
        self.remarks.note(remark, (self.offset + at) as u64);
    }

    /// At a `<`.
    pub fn iri_or_comparison(&mut self) -> Found<'t> {
        let text = self.ahead();
        if matches!(self.after, After::Operand | After::String) && self.open_parentheses == 0 {
            return comparator(text);
        }
        let starts_operand = |c: char| " =?".contains(c) || c.is_ascii_digit();
        let iri = match scan::iri(text) {
            Ok(iri) => iri,
            Err(_) if text[1..].starts_with(starts_operand) => return comparator(text),
            Err(_) if self.follows_function() => return comparator(text),
            Err(flaw) => return Err(flaw),
        };
        if self.syntax == Syntax::Rls
            && let Some(at) = text[..iri.length].find('\\')
        {
            self.note(Remark::Escape, at);
        }
        token(Token::Iri(iri.value), iri.length)
    }

    /// As in Nemo's `ABS(?x)<ABS(?y)`.
    fn follows_function(&self) -> bool {
        self.syntax == Syntax::Rls && self.behind().trim_end_matches([' ', '\t']).ends_with(')')
    }

    /// At a quote. DLGP has escapes and no other backslashes. Nemo has it the other way round.
    pub fn string(&mut self) -> Found<'t> {
        let string = scan::lenient_string(self.ahead())?;
        match (self.syntax, string.stray_backslash, string.escape) {
            (Syntax::Dlgp, Some(at), _) => self.note(Remark::StrayBackslash, at),
            (Syntax::Rls, _, Some(at)) => self.note(Remark::Escape, at),
            _ => {}
        }
        token(Token::String(string.text), string.length)
    }

    /// After a string, `@word` is a language tag and no directive.
    pub fn language_tag(&self) -> Option<Found<'t>> {
        if self.after != After::String {
            return None;
        }
        match scan::language(self.ahead().strip_prefix('@')?) {
            "" => None,
            tag => Some(token(Token::Language(tag), 1 + tag.len())),
        }
    }

    /// What the tables of DLGP and Nemo do not list.
    pub fn word_or_mark(&mut self) -> Found<'t> {
        let text = self.ahead();
        if !text.starts_with(|c: char| c == ':' || c.is_alphabetic()) {
            return mark(text);
        }
        if let Some(name) = self.prefixed_name() {
            let length = name.prefix.len() + 1 + name.local.len();
            return token(Token::Prefixed(name), length);
        }
        let word = match self.syntax {
            Syntax::Rls => names::nemo_name(text),
            _ => names::identifier(text),
        };
        let next = || text[word.len()..].trim_start();
        match word {
            "" => mark(text),
            "true" | "false" if !next().starts_with('(') => bare_cell(word),
            "not" if starts_with_predicate(next()) => token(Token::Not, word.len()),
            _ if self.syntax == Syntax::Dlgp && word.starts_with(char::is_uppercase) => {
                token(Token::Variable(word), word.len())
            }
            _ => token(Token::Name(word), word.len()),
        }
    }

    fn prefixed_name(&mut self) -> Option<PrefixedName<'t>> {
        if self.offset < self.unprefixed_until {
            return None;
        }
        let name = names::prefixed_name(self.ahead());
        if name.is_none() {
            self.unprefixed_until = self.offset + names::prefix(self.ahead()).len();
        }
        name
    }
}

fn starts_with_predicate(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '<' || c == ':') && !text.starts_with(":-")
}
