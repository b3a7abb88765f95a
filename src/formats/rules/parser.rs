//! Splits a file into statements and parses each.
//!
//! The grammar knows one statement, so the parser is given the tokens up to a dot. A statement of
//! facts can be of any length: it is cut into *pieces* at commas, which the parser gets as dots.

use lalrpop_util::ParseError;

use super::ast::{At, Clause, Statement};
use super::expected::{ErrorSite, ParsedSoFar};
use super::fault::Fault;
use super::lexer::{Lexer, Spanned, Token};
use super::statement_limits::StatementLimits;
use super::{expressions, missing_dot};
use crate::formats::allowance::Allowance;
use crate::formats::remark::TextRemarks;
use crate::formats::syntax::Syntax;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub)]
    grammar,
    "/statements.rs"
);

/// A piece is cut at the first chance after so many tokens.
const PIECE: usize = 1 << 14;
/// The bytes that a token takes in a syntax tree.
const TOKEN_COST: usize = 64;

/// What a statement is. That is looked up only for one that outgrows a piece.
#[derive(Clone, Copy)]
enum StatementKind {
    Unknown,
    Facts { end: usize },
    Other,
}

/// The tokens that the parser gets in one go.
#[derive(Default)]
struct TokenRun {
    tokens: usize,
    memory: Allowance,
    /// It ended at a comma, so another follows.
    is_cut: bool,
}

/// How far one statement has been read. Each statement starts with a new one.
struct StatementProgress {
    tokens: usize,
    arrows: usize,
    /// The tokens of a DLGP directive, which needs no final dot.
    directive_length: Option<usize>,
    has_ended: bool,
    /// It has negation or a comparison.
    has_condition: bool,
    limits: StatementLimits,
    kind: StatementKind,
    piece: TokenRun,
}

impl StatementProgress {
    fn new(syntax: Syntax) -> StatementProgress {
        StatementProgress {
            tokens: 0,
            arrows: 0,
            directive_length: None,
            has_ended: false,
            has_condition: false,
            limits: StatementLimits::new(syntax),
            kind: StatementKind::Unknown,
            piece: TokenRun::default(),
        }
    }

    /// Takes in the token that was counted last.
    fn observe(&mut self, token: &Token, syntax: Syntax) {
        if syntax == Syntax::Dlgp && self.tokens == 1 {
            self.directive_length = match token {
                Token::Section => Some(1),
                Token::Base | Token::Top => Some(2),
                Token::Prefix => Some(3),
                _ => None,
            };
        }
        if matches!(token, Token::Neck | Token::Implies) {
            self.arrows += 1;
        }
        self.has_condition |= matches!(token, Token::Not | Token::Comparator(_));
        self.has_ended =
            matches!(token, Token::Mark('.')) || self.directive_length == Some(self.tokens);
    }

    /// Whether the piece could end at this token, should the statement be one of facts.
    fn could_cut_at(&self, token: &Token) -> bool {
        self.piece.tokens >= PIECE
            && matches!(token, Token::Mark(','))
            && self.limits.may_be_facts()
            && !self.limits.is_in_brackets()
    }

    fn reached(&self) -> ParsedSoFar {
        match self.kind {
            _ if self.tokens == 1 => ParsedSoFar::FirstToken,
            StatementKind::Unknown => ParsedSoFar::FirstPiece,
            StatementKind::Facts { .. } | StatementKind::Other => ParsedSoFar::BeyondFirstPiece,
        }
    }
}

/// Gives the statements of a text one by one. It can go on after an unsupported one.
pub(crate) struct Parser<'t> {
    text: &'t str,
    syntax: Syntax,
    lexer: Lexer<'t>,
    progress: StatementProgress,
}

impl<'t> Iterator for Parser<'t> {
    type Item = At<Result<Statement<'t>, Fault>>;

    fn next(&mut self) -> Option<Self::Item> {
        let is_at_end = self.lexer.skip_blanks().is_empty();
        let offset = self.lexer.offset();
        let value = if self.progress.piece.is_cut {
            self.parse_next_piece()
        } else if is_at_end {
            return None;
        } else {
            self.progress = StatementProgress::new(self.syntax);
            self.parse()
        };
        Some(At { offset, value })
    }
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str, syntax: Syntax) -> Self {
        Parser {
            text,
            syntax,
            lexer: Lexer::new(text, syntax),
            progress: StatementProgress::new(syntax),
        }
    }

    /// Whether negation and comparisons are parsed. If not, they are unsupported.
    pub fn take_conditions(&mut self, takes: bool) {
        self.lexer.takes_conditions = takes;
    }

    /// Where the last statement or piece has ended.
    pub fn offset(&self) -> usize {
        self.lexer.offset()
    }

    pub fn remarks(&self) -> &TextRemarks {
        self.lexer.remarks()
    }

    /// Leaves out the pieces of the last statement that are still to come.
    pub fn abandon_statement(&mut self) {
        if let StatementKind::Facts { end } = self.progress.kind
            && self.progress.piece.is_cut
        {
            self.lexer.jump_to(end);
            self.progress = StatementProgress::new(self.syntax);
        }
    }

    /// Parses a statement, or a piece of one.
    fn parse(&mut self) -> Result<Statement<'t>, Fault> {
        let start = self.lexer.offset();
        let parsed = self.run_grammar();
        self.skip_optional_dot();
        match parsed {
            Ok(Statement::Clause {
                clause: Clause::Facts(facts),
                ..
            }) if self.progress.piece.is_cut => Ok(Statement::LeadingFacts(facts)),
            Ok(statement) => Ok(statement),
            Err(error) => {
                let fault = self.explain(start, error);
                if fault.is_skippable && !self.has_passed_directive(&fault) {
                    self.skip_statement(start)?;
                }
                Err(fault)
            }
        }
    }

    /// The grammar takes a piece for a statement, and would let it start with more than an atom.
    fn parse_next_piece(&mut self) -> Result<Statement<'t>, Fault> {
        self.progress.piece = TokenRun::default();
        let message = match self.lexer.clone().next() {
            None => "expected an atom, found the end of the file",
            Some(Ok((_, token, _))) if token.only_starts_statements() => "expected an atom",
            Some(_) => return self.parse(),
        };
        Err(Fault::wrong(self.lexer.offset(), message))
    }

    fn run_grammar(&mut self) -> Result<Statement<'t>, ParseError<usize, Token<'t>, Fault>> {
        let syntax = self.syntax;
        let tokens = std::iter::from_fn(|| self.next_of_piece());
        match syntax {
            Syntax::Dlgp => grammar::DlgpParser::new().parse(tokens),
            Syntax::ChaseBench => grammar::ChaseBenchParser::new().parse(tokens),
            Syntax::Rls => grammar::RlsParser::new().parse(tokens),
        }
    }

    fn skip_optional_dot(&mut self) {
        if self.progress.directive_length.is_some() && self.lexer.skip_blanks().starts_with('.') {
            self.lexer.jump_to(self.lexer.offset() + 1);
        }
    }

    fn explain(&self, start: usize, error: ParseError<usize, Token<'t>, Fault>) -> Fault {
        if self.syntax == Syntax::Rls
            && let ParseError::UnrecognizedToken { token, .. } = &error
            && let Some(fault) = expressions::unsupported(self.text, start, token.0)
        {
            return fault;
        }
        let site = ErrorSite {
            text: self.text,
            syntax: self.syntax,
            reached: self.progress.reached(),
        };
        let fault = site.explain(error);
        if self.progress.has_condition {
            fault.skippable()
        } else {
            fault
        }
    }

    /// Some directives of DLGP end with their line, and the lexer has moved past it.
    fn has_passed_directive(&self, fault: &Fault) -> bool {
        self.syntax == Syntax::Dlgp
            && self.text[fault.offset..].starts_with('@')
            && self.lexer.offset() > fault.offset
    }

    /// Moves past the rest of a statement. It must not swallow the next one.
    fn skip_statement(&mut self, start: usize) -> Result<(), Fault> {
        while let Some(item) = self.next_of_statement() {
            match item {
                Err(fault) if !fault.is_skippable => return Err(fault),
                Ok((offset, ..)) if self.progress.arrows > 1 => {
                    let message = "a second rule starts before the `.` of the first";
                    return Err(Fault::wrong(offset, message));
                }
                _ => {}
            }
        }
        let skipped = &self.text[start..self.lexer.offset()];
        if let Some(second) = missing_dot::second_statement(skipped, self.syntax) {
            let message = "a `,` or a `.` is missing before this atom";
            return Err(Fault::wrong(start + second, message));
        }
        Ok(())
    }

    fn next_of_statement(&mut self) -> Option<Result<Spanned<'t>, Fault>> {
        if self.progress.has_ended {
            return None;
        }
        let item = self.lexer.next()?;
        self.progress.tokens += 1;
        if let Ok((_, token, _)) = &item {
            self.progress.observe(token, self.syntax);
        }
        Some(item)
    }

    fn next_of_piece(&mut self) -> Option<Result<Spanned<'t>, Fault>> {
        if self.progress.piece.is_cut {
            return None;
        }
        let item = self.next_of_statement()?;
        Some(item.and_then(|token| self.admit(token)))
    }

    /// Holds a token to the limits, and turns it into a dot if the piece ends there.
    fn admit(&mut self, (start, token, end): Spanned<'t>) -> Result<Spanned<'t>, Fault> {
        if let Err(too_large) = self.progress.limits.count(start, &token) {
            return Err(self.unless_unsupported(too_large));
        }
        self.progress.piece.memory.spend(TOKEN_COST, start)?;
        self.progress.piece.tokens += 1;
        if self.progress.could_cut_at(&token)
            && let StatementKind::Facts { .. } = self.kind()?
        {
            self.progress.piece.is_cut = true;
            return Ok((start, Token::Mark('.'), end));
        }
        Ok((start, token, end))
    }

    fn kind(&mut self) -> Result<StatementKind, Fault> {
        if let StatementKind::Unknown = self.progress.kind {
            self.progress.kind = self.look_ahead()?;
        }
        Ok(self.progress.kind)
    }

    /// Reads on to the statement's arrow or end, and stores nothing.
    fn look_ahead(&self) -> Result<StatementKind, Fault> {
        let mut limits = self.progress.limits.clone();
        for item in self.lexer.clone() {
            let (start, token, end) = item?;
            if let Err(too_large) = limits.count(start, &token) {
                return Err(self.unless_unsupported(too_large));
            }
            if !limits.may_be_facts() {
                return Ok(StatementKind::Other);
            }
            if token == Token::Mark('.') {
                return Ok(StatementKind::Facts { end });
            }
        }
        let end = self.text.len();
        Ok(StatementKind::Facts { end })
    }

    /// A statement that is outside the framework can be skipped, however large it is.
    fn unless_unsupported(&self, too_large: Fault) -> Fault {
        if self.progress.has_ended {
            return too_large;
        }
        for item in self.lexer.clone() {
            match item {
                Err(fault) if fault.is_skippable => return fault,
                Err(_) | Ok((_, Token::Mark('.'), _)) => break,
                Ok(_) => {}
            }
        }
        too_large
    }
}
