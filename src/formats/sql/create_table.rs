//! Reads the `CREATE TABLE` statements of a file. All else in it is passed over, so a dump will do.

use sqlparser::ast::Ident;
use sqlparser::dialect::{Dialect, GenericDialect, PostgreSqlDialect, SQLiteDialect};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, Tokenizer};

use super::table::{Column, Kind, Name, Table};
use crate::error::Diagnostic;

/// The words that may stand between `CREATE` and `TABLE`.
const MODIFIERS: [Keyword; 8] = [
    Keyword::OR,
    Keyword::REPLACE,
    Keyword::GLOBAL,
    Keyword::LOCAL,
    Keyword::TEMP,
    Keyword::TEMPORARY,
    Keyword::UNLOGGED,
    Keyword::FOREIGN,
];

/// In the first dialect that takes the whole file. The error is of the one that came furthest.
pub(super) fn tables(file: &str, text: &str) -> Result<Vec<Table>, Diagnostic> {
    let mut tables = in_dialect(&PostgreSqlDialect {}, file, text);
    for dialect in [&SQLiteDialect {} as &dyn Dialect, &GenericDialect] {
        if let Err(earlier) = &tables {
            match in_dialect(dialect, file, text) {
                Err(error) if error.line <= earlier.line => {}
                better => tables = better,
            }
        }
    }
    tables
}

fn in_dialect(dialect: &dyn Dialect, file: &str, text: &str) -> Result<Vec<Table>, Diagnostic> {
    let tokens = Tokenizer::new(dialect, text).tokenize_with_location();
    let tokens =
        tokens.map_err(|error| Diagnostic::at_line(file, error.location.line, error.message))?;
    let mut parser = Parser::new(dialect).with_tokens_with_locations(tokens);
    let mut tables = Vec::new();
    while parser.peek_token_ref().token != Token::EOF {
        let line = parser.peek_token_ref().span.start.line;
        if !parser.parse_keyword(Keyword::CREATE) {
            parser.advance_token();
            continue;
        }
        while parser.parse_one_of_keywords(&MODIFIERS).is_some() {}
        if parser.parse_keyword(Keyword::TABLE) {
            let table = table(&mut parser, line);
            tables.push(table.map_err(|error| {
                let error = error.to_string().replace("sql parser error: ", "");
                Diagnostic::at_line(file, line, format!("this table cannot be read: {error}"))
            })?);
        }
    }
    Ok(tables)
}

fn table(parser: &mut Parser, line: u64) -> Result<Table, ParserError> {
    let _ = parser.parse_keywords(&[Keyword::IF, Keyword::NOT, Keyword::EXISTS]);
    let mut name = parser.parse_identifier()?;
    let mut qualifiers = Vec::new();
    while parser.consume_token(&Token::Period) {
        qualifiers.push(stored(&name));
        name = parser.parse_identifier()?;
    }
    let has_list = parser.peek_token_ref().token == Token::LParen;
    let (definitions, _) = parser.parse_columns()?;
    let is_like = definitions
        .iter()
        .any(|column| column.name.quote_style.is_none() && stored(&column.name) == "like");
    if !has_list || is_like || parser.parse_keyword(Keyword::INHERITS) {
        let why = "it takes columns from elsewhere; list them all in its brackets";
        return Err(ParserError::ParserError(why.to_owned()));
    }
    let columns = definitions.iter().map(|column| Column {
        name: stored(&column.name),
        kind: Kind::of(&column.data_type.to_string()),
    });
    Ok(Table {
        qualifiers,
        name: Name {
            stored: stored(&name),
            written: name.value,
        },
        columns: columns.collect(),
        line,
    })
}

fn stored(name: &Ident) -> String {
    match name.quote_style {
        Some(_) => name.value.clone(),
        None => name.value.to_ascii_lowercase(),
    }
}
