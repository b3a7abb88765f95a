//! Reads the `CREATE TABLE` statements of a file, and of those only the names and types of the
//! columns. All else is passed over, so a dump will do.

use sqlparser::dialect::{Dialect, PostgreSqlDialect, SQLiteDialect};
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use super::table::{Column, Kind, Name, Table, Unread};
use crate::error::Diagnostic;

/// The words that may stand between `CREATE` and `TABLE` or `VIEW`.
const MODIFIERS: &str =
    "or replace global local temp temporary unlogged foreign virtual materialized recursive";
/// Those that start a constraint in the place of a column.
const CONSTRAINTS: &str = "constraint primary unique check foreign not";
/// Those that end a column's type.
const OPTIONS: &str = "constraint primary unique check not null default references collate generated as using compression storage options";

/// Why the columns of a table are not known.
enum Fault {
    FromElsewhere,
    Unclosed,
    Nameless,
}

/// In the first dialect in which every table and column has a name. Only SQLite has square brackets for those.
pub(super) fn tables(file: &str, text: &str) -> Result<(Vec<Table>, Vec<Unread>), Diagnostic> {
    let text = without_copied_rows(text);
    let in_dialect = |dialect: &dyn Dialect| {
        let tokens = Tokenizer::new(dialect, &text).tokenize_with_location();
        let mut tokens = tokens
            .map_err(|error| Diagnostic::at_line(file, error.location.line, error.message))?;
        tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
        of_tokens(file, &tokens)
    };
    in_dialect(&PostgreSqlDialect {})
        .or_else(|error| in_dialect(&SQLiteDialect {}).map_err(|_| error))
}

fn of_tokens(
    file: &str,
    tokens: &[TokenWithSpan],
) -> Result<(Vec<Table>, Vec<Unread>), Diagnostic> {
    let mut tables = Vec::new();
    let mut unread = Vec::new();
    for (start, first) in tokens.iter().enumerate() {
        if !is_among(first, "create") {
            continue;
        }
        let (object, rest) = match skip(&tokens[start + 1..], MODIFIERS) {
            [object, rest @ ..] if is_among(object, "table view") => (object, rest),
            _ => continue,
        };
        let line = first.span.start.line;
        let nameless =
            || Diagnostic::at_line(file, line, "this table cannot be read: a name is missing");
        let (qualifiers, name, rest) = path(skip(rest, "if not exists")).ok_or_else(nameless)?;
        let fault = match is_among(object, "table").then(|| columns(rest)) {
            Some(Ok(columns)) => {
                tables.push(Table {
                    qualifiers,
                    name,
                    columns,
                    line,
                });
                continue;
            }
            Some(Err(Fault::Nameless)) => return Err(nameless()),
            Some(Err(Fault::FromElsewhere)) => {
                Some("it takes columns from elsewhere; list them all in its brackets")
            }
            Some(Err(Fault::Unclosed)) => Some("its bracket is not closed"),
            None => None,
        };
        let name = name.written;
        unread.push(Unread { name, line, fault });
    }
    Ok((tables, unread))
}

/// The rows after a `COPY` are no SQL. Its lines stay, but empty.
fn without_copied_rows(text: &str) -> String {
    let mut is_in_copy = false;
    let mut kept = String::new();
    for line in text.lines() {
        is_in_copy |=
            line.starts_with("COPY ") && line.to_ascii_lowercase().ends_with("from stdin;");
        kept.extend([if is_in_copy { "" } else { line }, "\n"]);
        is_in_copy &= line != "\\.";
    }
    kept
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

/// The qualifiers and the name at the start, and what follows.
fn path(mut tokens: &[TokenWithSpan]) -> Option<(Vec<String>, Name, &[TokenWithSpan])> {
    let mut qualifiers = Vec::new();
    loop {
        let next = name(tokens.first()?)?;
        match &tokens[1..] {
            [dot, rest @ ..] if dot.token == Token::Period => tokens = rest,
            rest => return Some((qualifiers, next, rest)),
        }
        qualifiers.push(next.stored);
    }
}

/// From the list in brackets at the start.
fn columns(tokens: &[TokenWithSpan]) -> Result<Vec<Column>, Fault> {
    if tokens
        .first()
        .is_none_or(|first| first.token != Token::LParen)
    {
        return Err(Fault::FromElsewhere);
    }
    let mut columns = Vec::new();
    let mut depth = 0;
    let mut start = 1;
    for (place, token) in tokens.iter().enumerate() {
        match token.token {
            Token::LParen | Token::LBracket | Token::LBrace => depth += 1,
            Token::RParen | Token::RBracket | Token::RBrace => depth -= 1,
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
                Err(Fault::FromElsewhere)
            } else {
                Ok(columns)
            };
        }
    }
    Err(Fault::Unclosed)
}

/// `None` for a constraint.
fn column(item: &[TokenWithSpan]) -> Result<Option<Column>, Fault> {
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
        return Err(Fault::FromElsewhere);
    }
    let of_type = rest.iter().take_while(|token| !is_among(token, OPTIONS));
    let words: Vec<String> = of_type.map(|token| token.token.to_string()).collect();
    Ok(Some(Column {
        name: name(first).ok_or(Fault::Nameless)?.stored,
        kind: Kind::of(&words.join(" ")),
    }))
}
