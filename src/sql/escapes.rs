//! Spells the characters that would steer a terminal in other ways, with the same meaning.

use super::names::SqlDialect;
use super::select::nested;
use super::value::text_literal;
use crate::formats::controls::{steers_terminal, with_escaped_controls};

/// `sql` has no comments. Only PostgreSQL has escapes in names, so for the others those stay as they are.
pub(super) fn escaped(mut sql: &str, dialect: SqlDialect) -> String {
    let mut text = String::with_capacity(sql.len());
    while let Some(start) = sql.find(['\'', '"']) {
        let (before, rest) = sql.split_at(start);
        let (quoted, after) = rest.split_at(quoted_length(rest));
        text += before;
        if !quoted.contains(steers_terminal) {
            text += quoted;
        } else if quoted.starts_with('\'') {
            text += &expression(&quoted[1..quoted.len() - 1].replace("''", "'"), dialect);
        } else if dialect == SqlDialect::Postgres {
            text += &unicode_name(quoted);
        } else {
            text += quoted;
        }
        sql = after;
    }
    text + sql
}

/// Of the text or name at the start.
fn quoted_length(sql: &str) -> usize {
    let quote = &sql[..1];
    let mut length = 0;
    // A doubled quote is like the end of one and the start of another.
    while let Some(inside) = sql[length..].strip_prefix(quote) {
        length += inside.find(quote).map_or(inside.len(), |end| end + 1) + 1;
    }
    length
}

fn unicode_name(quoted: &str) -> String {
    let spell = |c: char| match c {
        _ if c == '\\' || steers_terminal(c) => format!("\\{:04X}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("U&{}", String::from_iter(quoted.chars().map(spell)))
}

fn expression(text: &str, dialect: SqlDialect) -> String {
    let function = match dialect {
        SqlDialect::Sqlite => "char",
        SqlDialect::DuckDb | SqlDialect::Postgres => "chr",
        // The three share no function for a character, but all read JSON.
        SqlDialect::Portable => {
            let list = serde_json::json!([text]).to_string();
            let list = text_literal(&with_escaped_controls(&list));
            return format!("(json({list}) ->> 0)");
        }
    };
    let mut pieces = Vec::new();
    for piece in text.split_inclusive(steers_terminal) {
        let plain = piece.trim_end_matches(steers_terminal);
        pieces.extend((!plain.is_empty()).then(|| text_literal(plain)));
        let control = piece[plain.len()..].chars();
        pieces.extend(control.map(|c| format!("{function}({})", u32::from(c))));
    }
    format!("({})", nested(pieces, " ||"))
}
