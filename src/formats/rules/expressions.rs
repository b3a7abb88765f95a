//! Names the expression of Nemo at which the grammar has stopped.
//!
//! The grammar has only what can run. Operators and marks such as `#` are refused by the lexer. What
//! is left is made of ordinary tokens in an order that only Nemo takes, such as `(?x, ?y)`.

use super::built_ins::{BuiltIn, function_term};
use super::fault::Fault;
use super::lexer::{Lexer, Token};
use crate::formats::syntax::Syntax;

/// `None` if the token at `stop` is a syntax error in Nemo too. Its statement starts at `start`.
pub(super) fn unsupported(text: &str, start: usize, stop: usize) -> Option<Fault> {
    let mut lexer = Lexer::new(text, Syntax::Rls);
    lexer.takes_conditions = true;
    lexer.jump_to(start);
    let mut before = Before::default();
    let token = loop {
        // The grammar has had these tokens, so none has a fault.
        let (offset, token, _) = lexer.next()?.ok()?;
        if offset >= stop {
            break token;
        }
        before.pass(offset, token);
    };

    let outside = |feature| Some(Fault::outside_framework(stop, feature));
    let previous = before.last.as_ref();
    match (previous, &token) {
        (Some(Token::Mark('}')), Token::Mark(',')) if before.is_resource => Some(
            Fault::unsupported(stop, "a condition on an import or an export"),
        ),
        (Some(Token::Neck), Token::Mark('{')) if before.is_resource => Some(Fault::unsupported(
            stop,
            "an import or an export without a format",
        )),
        (_, Token::Mark('{')) if is_closed(lexer.clone(), '{', '}') => outside("a map"),
        (_, Token::Mark('('))
            if previous.is_none_or(precedes_term) && is_closed(lexer.clone(), '(', ')') =>
        {
            first_refusal(lexer).or_else(|| outside("a tuple or a term in parentheses"))
        }
        (Some(Token::Mark(')')), Token::Mark('=') | Token::Comparator(_)) => {
            let Opening { offset, name } = before.closed?;
            Some(function_term(Syntax::Rls, offset, name))
        }
        // The arguments of a built-in may end with a comma.
        (Some(Token::Mark(',')), Token::Mark(')')) => {
            let Opening { offset, name } = before.open.pop()?;
            BuiltIn::named(name?).map(|_| function_term(Syntax::Rls, offset, name))
        }
        (Some(previous), Token::Cell(number))
            if number.starts_with(['+', '-']) && !precedes_term(previous) =>
        {
            outside("arithmetic")
        }
        _ => None,
    }
}

/// What the statement has before the token in question.
#[derive(Default)]
struct Before<'t> {
    is_resource: bool,
    last: Option<Token<'t>>,
    last_offset: usize,
    open: Vec<Opening<'t>>,
    /// That of the last `)`.
    closed: Option<Opening<'t>>,
}

/// The token before a `(`.
struct Opening<'t> {
    offset: usize,
    name: Option<&'t str>,
}

impl<'t> Before<'t> {
    fn pass(&mut self, offset: usize, token: Token<'t>) {
        match token {
            Token::Import | Token::Export => self.is_resource = true,
            Token::Mark('(') => self.open.push(Opening {
                offset: self.last_offset,
                name: match self.last {
                    Some(Token::Name(name)) => Some(name),
                    _ => None,
                },
            }),
            Token::Mark(')') => self.closed = self.open.pop(),
            _ => {}
        }
        self.last = Some(token);
        self.last_offset = offset;
    }
}

fn precedes_term(token: &Token) -> bool {
    matches!(
        token,
        Token::Mark('(' | ',' | '=') | Token::Neck | Token::Comparator(_)
    )
}

/// Whether the bracket before the lexer closes within its statement.
fn is_closed(lexer: Lexer, open: char, close: char) -> bool {
    let mut depth = 1;
    for item in lexer {
        match item {
            Ok((_, Token::Mark(mark), _)) if mark == open => depth += 1,
            Ok((_, Token::Mark(mark), _)) if mark == close && depth == 1 => return true,
            Ok((_, Token::Mark(mark), _)) if mark == close => depth -= 1,
            Ok((_, Token::Mark('.'), _)) => break,
            Err(fault) if !fault.is_skippable => break,
            _ => {}
        }
    }
    false
}

/// Parentheses mostly hold arithmetic, which is then the better name.
fn first_refusal(lexer: Lexer) -> Option<Fault> {
    let mut statement = lexer.take_while(|item| !matches!(item, Ok((_, Token::Mark('.'), _))));
    statement.find_map(Result::err)
}
