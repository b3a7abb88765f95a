//! Cuts a script into statements, as an engine and its client would.

use super::token::{Token, TokenKind, Tokens};
use crate::formats::terms::scan::{self, ScanFlaw};

/// Whose rules for quotes and comments hold. What only one engine has, and no other could read in
/// another way, is read for all: dollar quotes, the rows of a `COPY`, and `DELIMITER`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flavour {
    /// Comments nest. DuckDB is like this.
    Postgres,
    /// Square brackets hold a name.
    Sqlite,
    /// A backslash escapes a quote, `#` starts a comment, and one like `/*!40101 … */` is run.
    MySql,
}

pub(super) struct Lexer<'t> {
    text: &'t str,
    at: usize,
    flavour: Flavour,
    backslash_escapes: bool,
    /// What ends a statement.
    delimiter: &'t str,
    is_in_run_comment: bool,
    /// How often the text was unlike SQL of this flavour.
    pub oddities: usize,
    /// The first place from which statements may have been missed.
    pub flaw: Option<ScanFlaw>,
}

fn is_word_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$' || !c.is_ascii()
}

/// `$$` or `$tag$`, if the text starts with one.
fn dollar_quote(text: &str) -> Option<&str> {
    let tag = scan::run(text.strip_prefix('$')?, |c| is_word_char(c) && c != '$');
    let quote = text.get(..tag.len() + "$$".len())?;
    (quote.ends_with('$') && !tag.starts_with(|c: char| c.is_ascii_digit())).then_some(quote)
}

/// The length of `/*!40101` or `/*M!100100`, if the text starts with such.
fn run_comment_opening(text: &str) -> Option<usize> {
    let rest = text.strip_prefix("/*!").or(text.strip_prefix("/*M!"))?;
    let version = scan::run(rest, |c| c.is_ascii_digit());
    // No server is as new as 999999, so MariaDB's dumps use that for a note to the client.
    (!matches!(version, "" | "999999")).then_some(text.len() - rest.len() + version.len())
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, flavour: Flavour) -> Self {
        Lexer {
            text,
            at: 0,
            flavour,
            backslash_escapes: flavour == Flavour::MySql,
            delimiter: ";",
            is_in_run_comment: false,
            oddities: 0,
            flaw: None,
        }
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// `None` at the end of the text.
    pub fn statement(&mut self) -> Result<Option<Vec<Token<'t>>>, ScanFlaw> {
        let mut tokens = Vec::new();
        while self.skip_blanks()? {
            if self.rest().starts_with(self.delimiter) {
                self.at += self.delimiter.len();
                if tokens.is_empty() {
                    continue;
                }
                break;
            }
            if self.is_at_command(tokens.is_empty()) {
                if tokens.is_empty() {
                    tokens.push(self.take(TokenKind::Command, scan::line(self.rest()).len()));
                }
                break;
            }
            tokens.push(self.token()?);
        }
        self.heed(&tokens);
        Ok((!tokens.is_empty()).then_some(tokens))
    }

    fn is_at_command(&self, is_first: bool) -> bool {
        let rest = self.rest();
        if let Some(command) = rest.strip_prefix('\\') {
            let before = self.text[..self.at].trim_end_matches([' ', '\t']);
            let sends_query = command.starts_with(['g', 'G']);
            return before.is_empty() || before.ends_with(['\n', ';']) || sends_query;
        }
        let is_delimiter = || scan::run(rest, is_word_char).eq_ignore_ascii_case("delimiter");
        is_first && (rest.starts_with('.') || is_delimiter())
    }

    /// Some statements change how the text after them is read.
    fn heed(&mut self, statement: &[Token<'t>]) {
        let Some(first) = statement.first() else {
            return;
        };
        let mut tokens = Tokens(statement);
        if first.kind == TokenKind::Command {
            let line = first.text.to_ascii_lowercase();
            if line.starts_with("delimiter") {
                self.delimiter = first.text.split_whitespace().nth(1).unwrap_or(";");
            } else if line.starts_with("\\copy") && line.contains("from stdin") {
                self.skip_rows(first.offset);
            }
        } else if tokens.take_any("copy") {
            if tokens.after("from").is_some_and(|from| from.is_at("stdin")) {
                self.skip_rows(first.offset);
            }
        } else if tokens.take_all("set standard_conforming_strings") {
            self.backslash_escapes = statement.iter().any(|token| token.is("off 'off'"));
        }
        let count = |mark| statement.iter().filter(|token| token.text == mark).count();
        self.oddities += usize::from(count("(") != count(")") || count("[") != count("]"));
    }

    /// The rows after a `COPY` are no SQL.
    fn skip_rows(&mut self, start: usize) {
        for line in self.rest().split_inclusive('\n') {
            self.at += line.len();
            if line.trim_end_matches('\n') == "\\." {
                return;
            }
        }
        let message = "no line `\\.` ends these rows, so the rest of the file is not read";
        self.flaw.get_or_insert(ScanFlaw::at(start, message));
    }

    /// Comments too. Returns whether anything follows.
    fn skip_blanks(&mut self) -> Result<bool, ScanFlaw> {
        let is_mysql = self.flavour == Flavour::MySql;
        loop {
            let is_blank = |c: char| c.is_ascii_whitespace() || matches!(c, '\u{b}' | '\u{feff}');
            self.at += scan::run(self.rest(), is_blank).len();
            let rest = self.rest();
            if rest.starts_with("--") || is_mysql && rest.starts_with('#') {
                // That is an operator of PostgreSQL.
                self.oddities += usize::from(rest.starts_with("#>"));
                self.at += scan::line(rest).len();
            } else if rest.starts_with("*/") && self.is_in_run_comment {
                self.is_in_run_comment = false;
                self.at += "*/".len();
            } else if !rest.starts_with("/*") {
                return Ok(!rest.is_empty());
            } else if let Some(length) = run_comment_opening(rest).filter(|_| is_mysql) {
                self.is_in_run_comment = true;
                self.at += length;
            } else {
                self.oddities += usize::from(run_comment_opening(rest).is_some());
                self.at += self.comment_length()?;
            }
        }
    }

    fn comment_length(&self) -> Result<usize, ScanFlaw> {
        let bytes = self.rest().as_bytes();
        let (mut length, mut depth) = ("/*".len(), 1);
        while depth > 0 {
            match bytes[length..] {
                [b'*', b'/', ..] => (length, depth) = (length + 2, depth - 1),
                [b'/', b'*', ..] if self.flavour == Flavour::Postgres => {
                    (length, depth) = (length + 2, depth + 1);
                }
                [_, ..] => length += 1,
                [] => return Err(ScanFlaw::at(self.at, "this comment is not closed")),
            }
        }
        Ok(length)
    }

    fn token(&mut self) -> Result<Token<'t>, ScanFlaw> {
        let rest = self.rest();
        let is_mysql = self.flavour == Flavour::MySql;
        let (kind, length) = match rest.as_bytes() {
            [b'\'', ..] => (
                TokenKind::Text,
                self.quoted(1, b'\'', self.backslash_escapes),
            ),
            [b'e' | b'E', b'\'', ..] => (TokenKind::Text, self.quoted(2, b'\'', true)),
            [b'"', ..] => (TokenKind::QuotedName, self.quoted(1, b'"', is_mysql)),
            [b'`', ..] => (TokenKind::QuotedName, self.quoted(1, b'`', false)),
            [b'[', ..] if self.flavour == Flavour::Sqlite => {
                (TokenKind::QuotedName, rest.find(']').map(|end| end + 1))
            }
            _ if let Some(quote) = dollar_quote(rest) => {
                let inside = rest[quote.len()..].find(quote);
                (
                    TokenKind::Text,
                    inside.map(|length| length + 2 * quote.len()),
                )
            }
            _ if rest.starts_with(is_word_char) => {
                let word = scan::run(rest, is_word_char);
                // As in `END$$`.
                let end = word.find(self.delimiter).unwrap_or(word.len());
                (TokenKind::Word, Some(end))
            }
            _ => (TokenKind::Mark, Some(1)),
        };
        let length = length.ok_or(ScanFlaw::at(self.at, "this quote is not closed"))?;
        let token = self.take(kind, length);
        self.note_oddity(&token);
        Ok(token)
    }

    /// The length up to the closing quote, which stands for itself if it is doubled.
    fn quoted(&self, opening: usize, quote: u8, backslash_escapes: bool) -> Option<usize> {
        let bytes = self.rest().as_bytes();
        let mut length = opening;
        loop {
            length += memchr::memchr2(quote, b'\\', bytes.get(length..)?)?;
            if bytes[length] == b'\\' {
                length += 1 + usize::from(backslash_escapes);
            } else if bytes.get(length + 1) == Some(&quote) {
                length += 2;
            } else {
                return Some(length + 1);
            }
        }
    }

    fn take(&mut self, kind: TokenKind, length: usize) -> Token<'t> {
        let token = Token {
            kind,
            text: &self.rest()[..length],
            offset: self.at,
        };
        self.at += length;
        token
    }

    /// These come of quotes or comments that were meant in another way.
    fn note_oddity(&mut self, token: &Token) {
        let rest = self.rest();
        let is_odd = match token.text {
            "\\" => {
                let message = "this backslash is outside quotes, so the quotes around it may be misread and tables missed";
                self.flaw.get_or_insert(ScanFlaw::at(token.offset, message));
                true
            }
            "#" => !rest.starts_with('>'),
            "*" => rest.starts_with('/'),
            // A name of SQLite. The brackets of an array follow their word, or hold a number.
            "[" => {
                rest.starts_with(char::is_alphabetic) && self.text[..token.offset].ends_with(' ')
            }
            text if text.starts_with('`') => self.flavour == Flavour::Postgres,
            _ => token.kind == TokenKind::Text && rest.starts_with(char::is_alphanumeric),
        };
        self.oddities += usize::from(is_odd);
    }
}
