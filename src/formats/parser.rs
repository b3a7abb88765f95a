//! Splits a file into statements and parses each.

use lalrpop_util::ParseError;

use super::Syntax;
use super::allowance::Allowance;
use super::ast::{Clause, Statement};
use super::gauge::Gauge;
use super::lexer::{Fault, Lexer, Spanned, Token};
use super::remark::Remarks;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub)]
    statements
);

/// A statement of facts can be of any length, so it is parsed in pieces of about so many tokens.
const PIECE: usize = 1 << 14;
/// The bytes that a token takes in a syntax tree.
const TOKEN_COST: usize = 64;

/// What a statement is. That is looked up only for one that outgrows a piece.
#[derive(Clone, Copy)]
enum Shape {
    Unknown,
    Facts { end: usize },
    Other,
}

/// How far one statement has been read.
struct Progress {
    tokens: usize,
    necks: usize,
    /// The tokens of a DLGP directive, which needs no final dot.
    directive: Option<usize>,
    ended: bool,
    gauge: Gauge,
    shape: Shape,
    piece: Piece,
}

/// The tokens that the parser gets in one go.
#[derive(Default)]
struct Piece {
    tokens: usize,
    memory: Allowance,
    /// It ended at a comma, so another follows.
    is_cut: bool,
}

impl Progress {
    fn new(syntax: Syntax) -> Progress {
        Progress {
            tokens: 0,
            necks: 0,
            directive: None,
            ended: false,
            gauge: Gauge::new(syntax),
            shape: Shape::Unknown,
            piece: Piece::default(),
        }
    }
}

/// The statements of a text, each with its offset. It can go on after an unsupported one.
pub(crate) struct Statements<'t> {
    text: &'t str,
    lexer: Lexer<'t>,
    syntax: Syntax,
    progress: Progress,
}

impl<'t> Statements<'t> {
    pub fn new(text: &'t str, syntax: Syntax) -> Self {
        let lexer = Lexer::new(text, syntax);
        Statements {
            text,
            lexer,
            syntax,
            progress: Progress::new(syntax),
        }
    }

    pub fn remarks(&self) -> &Remarks {
        &self.lexer.remarks
    }

    /// Leaves out the pieces of the last statement that are still to come.
    pub fn abandon(&mut self) {
        if let Shape::Facts { end } = self.progress.shape
            && self.progress.piece.is_cut
        {
            self.lexer.offset = end;
            self.progress = Progress::new(self.syntax);
        }
    }

    /// The next token of the statement.
    fn token(&mut self) -> Option<Result<Spanned<'t>, Fault>> {
        let progress = &mut self.progress;
        if progress.ended {
            return None;
        }
        let item = self.lexer.next()?;
        progress.tokens += 1;
        if let Ok((_, token, _)) = &item {
            if self.syntax == Syntax::Dlgp && progress.tokens == 1 {
                progress.directive = match token {
                    Token::Section => Some(1),
                    Token::Base | Token::Top => Some(2),
                    Token::Prefix => Some(3),
                    _ => None,
                };
            }
            progress.necks += usize::from(matches!(token, Token::Neck | Token::Implies));
            progress.ended =
                matches!(token, Token::Mark('.')) || progress.directive == Some(progress.tokens);
        }
        Some(item)
    }

    /// The next token of the piece, if it is within the limits.
    fn token_of_piece(&mut self) -> Option<Result<Spanned<'t>, Fault>> {
        if self.progress.piece.is_cut {
            return None;
        }
        Some(self.token()?.and_then(|token| self.admit(token)))
    }

    fn admit(&mut self, (start, token, end): Spanned<'t>) -> Result<Spanned<'t>, Fault> {
        let Progress { gauge, piece, .. } = &mut self.progress;
        if let Err(fault) = gauge.count(start, &token) {
            return Err(self.unless_unsupported(fault));
        }
        piece.memory.spend(TOKEN_COST, start)?;
        piece.tokens += 1;
        let can_cut = piece.tokens >= PIECE
            && matches!(token, Token::Mark(','))
            && gauge.may_be_facts()
            && !gauge.is_in_brackets();
        if can_cut && self.is_facts()? {
            self.progress.piece.is_cut = true;
            return Ok((start, Token::Mark('.'), end));
        }
        Ok((start, token, end))
    }

    fn is_facts(&mut self) -> Result<bool, Fault> {
        if let Shape::Unknown = self.progress.shape {
            self.progress.shape = self.look_ahead()?;
        }
        Ok(matches!(self.progress.shape, Shape::Facts { .. }))
    }

    /// Reads on to the statement's arrow or end, and stores nothing.
    fn look_ahead(&self) -> Result<Shape, Fault> {
        let mut gauge = self.progress.gauge.clone();
        for item in self.lexer.clone() {
            let (start, token, end) = item?;
            gauge
                .count(start, &token)
                .map_err(|fault| self.unless_unsupported(fault))?;
            if !gauge.may_be_facts() {
                return Ok(Shape::Other);
            }
            if token == Token::Mark('.') {
                return Ok(Shape::Facts { end });
            }
        }
        Ok(Shape::Facts {
            end: self.text.len(),
        })
    }

    /// A statement that is outside the framework can be skipped, however large it is.
    fn unless_unsupported(&self, too_large: Fault) -> Fault {
        let is_last =
            |item: &Result<Spanned, Fault>| matches!(item, Err(_) | Ok((_, Token::Mark('.'), _)));
        match self.lexer.clone().find(is_last) {
            Some(Err(fault)) if fault.unsupported && !self.progress.ended => fault,
            _ => too_large,
        }
    }

    fn parse(&mut self) -> Result<Statement<'t>, Fault> {
        let syntax = self.syntax;
        let tokens = std::iter::from_fn(|| self.token_of_piece());
        let parsed = match syntax {
            Syntax::Dlgp => statements::DlgpParser::new().parse(tokens),
            Syntax::ChaseBench => statements::ChaseBenchParser::new().parse(tokens),
            Syntax::Rls => statements::RlsParser::new().parse(tokens),
        };
        if self.progress.directive.is_some() && self.lexer.rest().starts_with('.') {
            self.lexer.offset += 1;
        }
        let fault = match parsed {
            Ok(Statement::Clause {
                clause: Clause::Facts(facts),
                ..
            }) if self.progress.piece.is_cut => {
                return Ok(Statement::LeadingFacts(facts));
            }
            Ok(statement) => return Ok(statement),
            Err(error) => self.explain(error),
        };
        // Some directives of DLGP end with their line, and the lexer has moved past it.
        let whole_line = syntax == Syntax::Dlgp && self.text[fault.offset..].starts_with('@');
        let is_over = whole_line && self.lexer.offset > fault.offset;
        if fault.unsupported && !is_over {
            self.skip()?;
        }
        Err(fault)
    }

    /// The parser takes a piece for a statement, and would let it start with more than an atom.
    fn parse_next_piece(&mut self) -> Result<Statement<'t>, Fault> {
        self.progress.piece = Piece::default();
        let start = self.lexer.offset;
        match self.lexer.clone().next() {
            None => Err(Fault::wrong(
                start,
                "expected an atom, found the end of the file",
            )),
            Some(Ok((_, token, _))) if token.only_starts_statements() => {
                Err(Fault::wrong(start, "expected an atom"))
            }
            Some(_) => self.parse(),
        }
    }

    /// Moves past the rest of a statement. It must not swallow the next one.
    fn skip(&mut self) -> Result<(), Fault> {
        while let Some(item) = self.token() {
            match item {
                Err(fault) if !fault.unsupported => return Err(fault),
                Ok((offset, ..)) if self.progress.necks > 1 => {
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
            ParseError::UnrecognizedToken {
                token: (start, _, end),
                expected,
            } => {
                let shown: String = self.text[start..end].chars().take(40).collect();
                let shown = if shown.contains(char::is_control) {
                    shown.escape_debug().to_string()
                } else {
                    shown
                };
                (start, format!("`{shown}`"), expected)
            }
            ParseError::ExtraToken {
                token: (offset, ..),
            }
            | ParseError::InvalidToken { location: offset } => {
                return Fault::wrong(offset, "the statement should have ended here");
            }
        };
        let mut expected: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
        if expected.contains(&"a variable") {
            let starts_statement = self.progress.tokens == 1
                || expected.contains(&"a label") && matches!(self.progress.shape, Shape::Unknown);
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
            expected.extend(
                closes
                    .then_some("`)`")
                    .into_iter()
                    .chain(ends.then_some("`.`")),
            );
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
        let is_at_end = self.lexer.rest().is_empty();
        let offset = self.lexer.offset;
        if self.progress.piece.is_cut {
            return Some((offset, self.parse_next_piece()));
        }
        self.progress = Progress::new(self.syntax);
        (!is_at_end).then(|| (offset, self.parse()))
    }
}
