//! Goes through a text token by token.

use super::cursor::{After, Cursor};
use super::token::{Lexeme, Spanned, Token};
use super::{chasebench, dlgp, rls};
use crate::formats::remark::TextRemarks;
use crate::formats::rules::fault::Fault;
use crate::formats::size_limits::MAX_TOKEN;
use crate::formats::syntax::Syntax;
use crate::formats::terms::scan::{self, Scanned};
use crate::formats::terms::term_limit::MAX_SPELLING;

/// The tokens of a text. It moves past an unsupported one, so that its statement can be skipped.
/// A clone looks ahead.
#[derive(Clone)]
pub(crate) struct Lexer<'t> {
    cursor: Cursor<'t>,
    /// If not, negation and comparisons are unsupported.
    pub takes_conditions: bool,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, syntax: Syntax) -> Self {
        let cursor = Cursor::new(text, syntax);
        Lexer {
            cursor,
            takes_conditions: false,
        }
    }

    pub fn offset(&self) -> usize {
        self.cursor.offset
    }

    /// Leaves out the text before this offset. Its parentheses are not counted.
    pub fn jump_to(&mut self, offset: usize) {
        self.cursor.offset = offset;
    }

    pub fn remarks(&self) -> &TextRemarks {
        &self.cursor.remarks
    }

    /// Skips spaces and comments, and returns what follows.
    pub fn skip_blanks(&mut self) -> &'t str {
        let is_space = |c: char| c.is_whitespace() || c == '\u{feff}';
        loop {
            let rest = self.cursor.ahead().trim_start_matches(is_space);
            self.cursor.offset = self.cursor.text.len() - rest.len();
            match self.comment_length(rest) {
                Some(length) => self.cursor.offset += length,
                None => return rest,
            }
        }
    }

    /// The length of the comment that the text starts with. `&nbsp;` counts as one.
    fn comment_length(&self, text: &str) -> Option<usize> {
        match (self.cursor.syntax, text.as_bytes()) {
            (Syntax::ChaseBench, _) if self.cursor.open_parentheses > 0 => None,
            (_, [b'%', ..]) | (Syntax::ChaseBench, [b'#', ..] | [b'/', b'/', ..]) => {
                Some(scan::line(text).len())
            }
            (Syntax::Rls, [b'/', b'*', ..]) => Some(text.find("*/")? + "*/".len()),
            (_, [b'&', ..]) if text.starts_with("&nbsp;") => Some("&nbsp;".len()),
            _ => None,
        }
    }

    fn read_token(&mut self) -> Result<Spanned<'t>, Fault> {
        let start = self.cursor.offset;
        let found = match self.cursor.syntax {
            _ if let Some(tag) = self.cursor.language_tag() => tag,
            Syntax::Dlgp => dlgp::read(&mut self.cursor),
            Syntax::ChaseBench => chasebench::read(&mut self.cursor),
            Syntax::Rls => rls::read(&mut self.cursor),
        };
        let lexeme = found.map_err(|flaw| Fault::wrong(start + flaw.at, flaw.message))?;
        self.cursor.offset += lexeme.length;
        if is_too_long(&lexeme) {
            let message = format!("a token may have at most {MAX_TOKEN} bytes");
            return Err(Fault::wrong(start, message));
        }
        self.remember(&lexeme.value);
        match lexeme.value {
            Lexeme::Token(token) => match token.extension() {
                Some(feature) if !self.takes_conditions => Err(Fault::condition(start, feature)),
                _ => Ok((start, token, self.cursor.offset)),
            },
            Lexeme::Foreign(feature) | Lexeme::ForeignTerm(feature) => {
                Err(Fault::outside_framework(start, feature))
            }
        }
    }

    /// Keeps what later tokens depend on.
    fn remember(&mut self, lexeme: &Lexeme) {
        let cursor = &mut self.cursor;
        cursor.after = match lexeme {
            Lexeme::Token(Token::String(_)) => After::String,
            Lexeme::Token(Token::Variable(_) | Token::Cell(_) | Token::Language(_))
            | Lexeme::ForeignTerm(_) => After::Operand,
            Lexeme::Token(Token::Mark(')' | ']')) => After::ClosingBracket,
            _ => After::Other,
        };
        cursor.open_parentheses = match lexeme {
            Lexeme::Token(Token::Mark('(')) => cursor.open_parentheses + 1,
            Lexeme::Token(Token::Mark(')')) => cursor.open_parentheses.saturating_sub(1),
            _ => cursor.open_parentheses,
        };
    }
}

/// Quotes and escapes do not count. A constant's text is measured once it is a term.
fn is_too_long(lexeme: &Scanned<Lexeme>) -> bool {
    match &lexeme.value {
        Lexeme::Token(Token::String(text) | Token::Iri(text)) => text.len() > MAX_TOKEN,
        Lexeme::Token(Token::Cell(_)) => lexeme.length > MAX_SPELLING,
        _ => lexeme.length > MAX_TOKEN,
    }
}

impl<'t> Iterator for Lexer<'t> {
    type Item = Result<Spanned<'t>, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.skip_blanks().is_empty() {
            return None;
        }
        Some(self.read_token())
    }
}
