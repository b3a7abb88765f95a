//! Reads the `CREATE TABLE` statements of a file, and of those only the names and types of the
//! columns. All else is passed over, so a dump will do.

use sqlparser::dialect::{Dialect, GenericDialect, PostgreSqlDialect, SQLiteDialect};
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use super::table::{Column, Kind, Name, Table, Unread};
use crate::error::Diagnostic;

/// The words that may stand between `CREATE` and `TABLE` or `VIEW`.
const MODIFIERS: &str =
    "or replace global local temp temporary unlogged foreign virtual materialized recursive";
/// Those that start a constraint in the place of a column.
const CONSTRAINTS: &str = "constraint primary unique check foreign";
/// Those that end a column's type.
const OPTIONS: &str = "constraint primary unique check not null default references collate generated as using compression storage options";

const FROM_ELSEWHERE: &str = "it takes columns from elsewhere; list them all in its brackets";

pub(super) fn tables(file: &str, text: &str) -> Result<(Vec<Table>, Vec<Unread>), Diagnostic> {
    let tokens = tokens(file, &without_copied_rows(text))?;
    let (mut tables, mut unread) = (Vec::new(), Vec::new());
    for (start, first) in tokens.iter().enumerate() {
        if !is_among(first, "create") {
            continue;
        }
        let line = first.span.start.line;
        let [object, rest @ ..] = skip(&tokens[start + 1..], MODIFIERS) else {
            continue;
        };
        let (mut path, rest) = path(skip(rest, "if not exists"));
        let Some(name) = path.pop().filter(|_| is_among(object, "table view")) else {
            continue;
        };
        match is_among(object, "table").then(|| columns(rest)) {
            Some(Ok(columns)) => tables.push(Table {
                qualifiers: path.into_iter().map(|name| name.stored).collect(),
                name,
                columns,
                line,
            }),
            other => unread.push(Unread {
                name: name.written,
                line,
                fault: other.and_then(Result::err).map(str::to_owned),
            }),
        }
    }
    Ok((tables, unread))
}

/// The rows after a `COPY` are no SQL. Their lines stay, but empty.
fn without_copied_rows(text: &str) -> String {
    let mut is_row = false;
    let mut kept = String::new();
    for line in text.lines() {
        kept.extend([if is_row { "" } else { line }, "\n"]);
        is_row = if is_row {
            line != "\\."
        } else {
            line.starts_with("COPY ") && line.ends_with("FROM stdin;")
        };
    }
    kept
}

/// In the first dialect that takes the whole file, without white space and comments.
fn tokens(file: &str, text: &str) -> Result<Vec<TokenWithSpan>, Diagnostic> {
    let in_dialect = |dialect: &dyn Dialect| Tokenizer::new(dialect, text).tokenize_with_location();
    // Only SQLite has names in square brackets or backticks.
    let has_its_quotes = |tokens: &Vec<TokenWithSpan>| {
        tokens.windows(2).any(|pair| match pair[1].token {
            Token::LBracket => matches!(
                pair[0].token,
                Token::Whitespace(_) | Token::LParen | Token::Comma
            ),
            _ => pair[1].token.to_string() == "`",
        })
    };
    let tokens = match in_dialect(&PostgreSqlDialect {}) {
        Ok(tokens) if !has_its_quotes(&tokens) => Ok(tokens),
        first => in_dialect(&SQLiteDialect {}).or(first),
    };
    let mut tokens = tokens
        .or_else(|error| in_dialect(&GenericDialect).map_err(|_| error))
        .map_err(|error| Diagnostic::at_line(file, error.location.line, error.message))?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    Ok(tokens)
}

/// Whether it is one of these words, without quotes.
fn is_among(token: &TokenWithSpan, words: &str) -> bool {
    let Token::Word(word) = &token.token else {
        return false;
    };
    word.quote_style.is_none()
        && words
            .split(' ')
            .any(|other| word.value.eq_ignore_ascii_case(other))
}

fn skip<'t>(tokens: &'t [TokenWithSpan], words: &str) -> &'t [TokenWithSpan] {
    &tokens[tokens
        .iter()
        .take_while(|token| is_among(token, words))
        .count()..]
}

fn name(token: &TokenWithSpan) -> Option<Name> {
    match &token.token {
        Token::Word(word) if word.quote_style.is_none() => Some(Name {
            written: word.value.clone(),
            stored: word.value.to_ascii_lowercase(),
        }),
        Token::Word(word) => Some(Name::exact(&word.value)),
        Token::SingleQuotedString(text) => Some(Name::exact(text)),
        _ => None,
    }
}

/// The names with dots between them at the start, and what follows.
fn path(mut tokens: &[TokenWithSpan]) -> (Vec<Name>, &[TokenWithSpan]) {
    let mut names = Vec::new();
    while let Some(next) = tokens.first().and_then(name) {
        names.push(next);
        match &tokens[1..] {
            [dot, rest @ ..] if dot.token == Token::Period => tokens = rest,
            rest => return (names, rest),
        }
    }
    (names, tokens)
}

/// From the list in brackets at the start.
fn columns(tokens: &[TokenWithSpan]) -> Result<Vec<Column>, &'static str> {
    if tokens
        .first()
        .is_none_or(|first| first.token != Token::LParen)
    {
        return Err(FROM_ELSEWHERE);
    }
    let mut columns = Vec::new();
    let (mut depth, mut start) = (0, 1);
    for (place, token) in tokens.iter().enumerate() {
        match token.token {
            Token::LParen | Token::LBracket => depth += 1,
            Token::RParen | Token::RBracket => depth -= 1,
            Token::SemiColon => break,
            _ => {}
        }
        if depth == 0 || depth == 1 && token.token == Token::Comma {
            columns.extend(column(&tokens[start..place])?);
            start = place + 1;
        }
        if depth == 0 {
            let inherits = tokens
                .get(start)
                .is_some_and(|next| is_among(next, "inherits"));
            return if inherits {
                Err(FROM_ELSEWHERE)
            } else {
                Ok(columns)
            };
        }
    }
    Err("its bracket is not closed")
}

/// `None` for a constraint.
fn column(item: &[TokenWithSpan]) -> Result<Option<Column>, &'static str> {
    let [first, rest @ ..] = item else {
        return Ok(None);
    };
    let starts_exclusion =
        |next: &TokenWithSpan| is_among(next, "using") || next.token == Token::LParen;
    if is_among(first, CONSTRAINTS)
        || is_among(first, "exclude") && rest.first().is_some_and(starts_exclusion)
    {
        return Ok(None);
    }
    if is_among(first, "like") {
        return Err(FROM_ELSEWHERE);
    }
    let of_type = rest.iter().take_while(|token| !is_among(token, OPTIONS));
    let words: Vec<String> = of_type.map(|token| token.token.to_string()).collect();
    Ok(Some(Column {
        name: name(first).ok_or("one of its columns has no name")?.stored,
        kind: Kind::of(&words.join(" ")),
    }))
}
