//! Splits a file into statements and parses each.

use std::cell::Cell;
use std::path::Path;

use lalrpop_util::ParseError;

use super::ast::Statement;
use super::lexer::{Fault, Lexer, Token, scan};
use crate::Diagnostic;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub)]
    statements
);

/// A rule language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// DLGP 2.1: `q(X,Z) :- p(X).`
    Dlgp,
    /// ChaseBench: `p(?X) -> q(?X,?Z) .`
    ChaseBench,
    /// Nemo and Rulewerk: `q(?x,!z) :- p(?x) .`
    Rls,
}

impl Syntax {
    /// By extension, or else by the first thing in the text that only one language has.
    pub(crate) fn detect(name: &str, text: &str) -> Syntax {
        let name = name.to_lowercase();
        match Path::new(name.trim_end_matches(".gz")).extension().and_then(|e| e.to_str()) {
            Some("dlgp" | "dlp") => return Syntax::Dlgp,
            Some("rls") => return Syntax::Rls,
            _ => {}
        }
        let (mut at, mut marked_variable, mut neck) = (0, false, false);
        while let Some(c) = text[at..].chars().next() {
            let rest = &text[at..];
            let starts = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
            at += match c {
                '-' | '<' if starts(&["->", "<-"]) => return Syntax::ChaseBench,
                '@' if starts(&["@import", "@source", "@export", "@output"]) => return Syntax::Rls,
                '%' | '#' => scan::run(rest, |c| c != '\n').len(),
                '"' => scan::string(rest).map_or(1, |string| string.1),
                '<' => scan::iri(rest).map_or(1, |iri| iri.1),
                _ => {
                    marked_variable |=
                        "?!".contains(c) && rest[1..].starts_with(char::is_alphabetic);
                    neck |= starts(&[":-"]);
                    c.len_utf8()
                }
            };
            if marked_variable && neck {
                return Syntax::Rls;
            }
        }
        if marked_variable { Syntax::ChaseBench } else { Syntax::Dlgp }
    }
}

/// A file's text, for turning offsets into places.
pub(crate) struct Source<'t> {
    pub name: &'t str,
    pub text: &'t str,
    /// The last offset asked for and its line, since they mostly ascend.
    last: Cell<(usize, u64)>,
}

impl<'t> Source<'t> {
    pub fn new(name: &'t str, text: &'t str) -> Self {
        Source { name, text, last: Cell::new((0, 1)) }
    }

    pub fn line(&self, offset: usize) -> u64 {
        let (from, line) = Some(self.last.get()).filter(|last| last.0 <= offset).unwrap_or((0, 1));
        let line =
            line + memchr::memchr_iter(b'\n', &self.text.as_bytes()[from..offset]).count() as u64;
        self.last.set((offset, line));
        line
    }

    pub fn diagnose(&self, offset: usize, message: &str) -> Diagnostic {
        const CONTEXT: usize = 60;
        let line = self.line(offset);
        let before = self.text[..offset].rsplit('\n').next().unwrap_or_default();
        let column = before.chars().count();
        let shown = |c: char| if c.is_control() { ' ' } else { c };
        let mut lead: String =
            before.chars().skip(column.saturating_sub(CONTEXT)).map(shown).collect();
        if column > CONTEXT {
            lead.insert(0, '…');
        }
        let tail: String = self.text[offset..]
            .chars()
            .take_while(|&c| c != '\n')
            .take(CONTEXT)
            .map(shown)
            .collect();
        let (gutter, indent) = (line.to_string().len(), lead.chars().count());
        Diagnostic {
            column: Some(column as u64 + 1),
            excerpt: Some(format!("  {line} | {lead}{tail}\n  {:gutter$} | {:indent$}^", "", "")),
            ..Diagnostic::at_line(self.name, line, message)
        }
    }
}

/// The statements of a text, each with its offset. It can go on after an unsupported one.
pub(crate) struct Statements<'t> {
    text: &'t str,
    lexer: Lexer<'t>,
    syntax: Syntax,
    /// Tokens left in a DLGP directive, which needs no final dot.
    directive: Option<usize>,
    ended: bool,
    necks: usize,
    tokens: usize,
}

impl<'t> Statements<'t> {
    pub fn new(text: &'t str, syntax: Syntax) -> Self {
        let lexer = Lexer::new(text, syntax);
        Statements { text, lexer, syntax, directive: None, ended: false, necks: 0, tokens: 0 }
    }

    fn token(&mut self) -> Option<<Lexer<'t> as Iterator>::Item> {
        if self.ended {
            return None;
        }
        let item = self.lexer.next()?;
        self.tokens += 1;
        if let Ok((_, token, _)) = &item {
            if self.syntax == Syntax::Dlgp && self.tokens == 1 {
                self.directive = match token {
                    Token::Section => Some(1),
                    Token::Base | Token::Top => Some(2),
                    Token::Prefix => Some(3),
                    _ => None,
                };
            }
            self.necks += usize::from(matches!(token, Token::Neck | Token::Implies));
            self.ended = *token == Token::Mark('.') || self.directive == Some(self.tokens);
        }
        Some(item)
    }

    fn parse(&mut self) -> Result<Statement<'t>, Fault> {
        (self.directive, self.ended, self.necks, self.tokens) = (None, false, 0, 0);
        let syntax = self.syntax;
        let tokens = std::iter::from_fn(|| self.token());
        let parsed = match syntax {
            Syntax::Dlgp => statements::DlgpParser::new().parse(tokens),
            Syntax::ChaseBench => statements::ChaseBenchParser::new().parse(tokens),
            Syntax::Rls => statements::RlsParser::new().parse(tokens),
        };
        if self.directive.is_some() && self.lexer.rest().starts_with('.') {
            self.lexer.offset += 1;
        }
        let fault = match parsed {
            Ok(statement) => return Ok(statement),
            Err(error) => self.explain(error),
        };
        let whole_line = syntax == Syntax::Dlgp && self.text[fault.offset..].starts_with('@');
        if fault.unsupported && !whole_line {
            self.skip()?;
        }
        Err(fault)
    }

    /// Moves past the rest of a statement. It must not swallow the next one.
    fn skip(&mut self) -> Result<(), Fault> {
        while let Some(item) = self.token() {
            match item {
                Err(fault) if !fault.unsupported => return Err(fault),
                Ok((offset, ..)) if self.necks > 1 => {
                    return Err(Fault::wrong(
                        offset,
                        "a second rule starts before the `.` of the first",
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn explain(&self, error: ParseError<usize, Token<'t>, Fault>) -> Fault {
        let (offset, found, expected) = match error {
            ParseError::User { error } => return error,
            ParseError::UnrecognizedEof { location, expected } => {
                (location, "the end of the file".into(), expected)
            }
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
                let shown: String = self.text[start..end].chars().take(40).collect();
                let shown = if shown.contains(char::is_control) {
                    shown.escape_debug().to_string()
                } else {
                    shown
                };
                (start, format!("`{shown}`"), expected)
            }
            ParseError::ExtraToken { token: (offset, ..) }
            | ParseError::InvalidToken { location: offset } => {
                return Fault::wrong(offset, "the statement should have ended here");
            }
        };
        let mut expected: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
        if expected.contains(&"a variable") {
            let starts_statement = expected.contains(&"a label") || self.tokens == 1;
            let closes = expected.contains(&"`)`");
            let ends = expected.contains(&"`.`");
            let before = self.text[..offset].trim_end();
            expected = vec![match () {
                () if starts_statement => "a fact, a rule or a directive",
                () if closes || before.ends_with('=') || before.rfind('(') > before.rfind(')') => {
                    "a term"
                }
                () => "an atom",
            }];
            expected.extend(closes.then_some("`)`").into_iter().chain(ends.then_some("`.`")));
        }
        let list = match expected.split_last() {
            Some((last, [])) => (*last).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
            None => "the end of the statement".to_owned(),
        };
        let capital = self.syntax == Syntax::Dlgp && found == "`(`" && list == "`=`";
        let hint = if capital {
            "; a predicate with a capital letter needs brackets, as in <Person>(X)"
        } else {
            ""
        };
        Fault::wrong(offset, format!("expected {list}, found {found}{hint}"))
    }
}

impl<'t> Iterator for Statements<'t> {
    type Item = (usize, Result<Statement<'t>, Fault>);

    fn next(&mut self) -> Option<Self::Item> {
        (!self.lexer.rest().is_empty()).then(|| (self.lexer.offset, self.parse()))
    }
}
