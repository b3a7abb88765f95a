//! Reads a ChaseBench schema: `table { column : TYPE, … }` for each table.

use super::table::{Column, ColumnKind, SqlName, SqlTable, TextEquality};
use crate::error::Diagnostic;
use crate::formats::source::SourceText;

fn is_word(text: &str) -> bool {
    !text.is_empty() && !text.contains(|c: char| c.is_whitespace() || "{},;()".contains(c))
}

fn kind(type_name: &str) -> ColumnKind {
    match type_name.to_ascii_uppercase().as_str() {
        "STRING" | "SYMBOL" => ColumnKind::Text,
        other => ColumnKind::of(other),
    }
}

pub(super) fn is_schema(text: &str) -> bool {
    text.split_once('{')
        .is_some_and(|(name, _)| is_word(name.trim()))
}

pub(super) fn tables(file: &str, text: &str) -> Result<Vec<SqlTable>, Diagnostic> {
    let source = SourceText::new(file, text);
    let mut tables = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let parts = rest
            .split_once('{')
            .and_then(|(name, after)| Some((name, after.split_once('}')?)));
        let Some((name, (inside, after))) = parts.filter(|(name, _)| is_word(name.trim_end()))
        else {
            return Err(source.diagnose(
                start,
                "expected a table, such as `person { name : STRING }`",
            ));
        };
        let mut columns = Vec::new();
        let mut offset = start + name.len() + 1;
        for item in inside.split(',') {
            match item
                .split_once(':')
                .map(|(name, of)| (name.trim(), of.trim()))
            {
                Some((name, of)) if is_word(name) && is_word(of) => columns.push(Column {
                    name: name.to_owned(),
                    kind: kind(of),
                    equality: TextEquality::default(),
                }),
                _ if item.trim().is_empty() => {}
                _ => {
                    let place = offset + item.len() - item.trim_start().len();
                    return Err(
                        source.diagnose(place, "expected a column, such as `name : STRING`")
                    );
                }
            }
            offset += item.len() + 1;
        }
        tables.push(SqlTable {
            is_view: false,
            qualifiers: Vec::new(),
            name: SqlName::exact(name.trim_end()),
            columns,
            line: source.line(start),
        });
        rest = after.trim_start();
    }
    Ok(tables)
}
