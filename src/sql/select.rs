//! One `SELECT`, and a union of any number of them, within what the engines allow.

use std::rc::Rc;

use super::cells::ColumnSource;
use super::table::ColumnKind;
use super::value::{Field, SqlValue, common_contents, common_kind};
use crate::logic::Term;

/// SQLite allows 500 terms in a compound select, and it and DuckDB expressions that are 1,000 deep.
/// So longer lists are nested, in groups of this size.
pub(super) const GROUP: usize = 100;
/// The columns of a result, in PostgreSQL.
pub(super) const MAX_COLUMNS: usize = 1600;
const WIDTH: usize = 100;

#[derive(Default)]
pub(super) struct Select<'k> {
    pub values: Vec<SqlValue<'k>>,
    pub tables: Vec<String>,
    pub conditions: Vec<String>,
    /// The tables that it reads, also through common table expressions.
    pub uses: usize,
    /// It has no row twice, or a union around it drops those.
    pub needs_no_distinct: bool,
}

/// Something to select from: a table, or a common table expression.
#[derive(Clone)]
pub(super) struct SqlRelation {
    /// As SQL spells it, like the names of its columns.
    pub name: String,
    pub columns: Vec<Field>,
    /// What a use of it counts for: one, and the tables that it reads.
    pub uses: usize,
    /// Whether these are only some of a table's columns, so that rows repeat.
    pub is_projection: bool,
}

impl SqlRelation {
    pub fn select_all(&self) -> Select<'static> {
        let value = |column: &Field| SqlValue::Column(column.of("t1"));
        Select {
            values: self.columns.iter().map(value).collect(),
            tables: vec![format!("{} AS t1", self.name)],
            uses: self.uses,
            ..Select::default()
        }
    }
}

/// A relation in a join, with a term for each of its columns.
#[derive(Clone)]
pub(super) struct JoinedRelation {
    pub relation: Rc<SqlRelation>,
    pub terms: Vec<Term>,
}

/// A union as SQL, and its columns.
pub(super) struct Union {
    pub sql: String,
    pub columns: Vec<Field>,
}

/// For a union that names its columns, and has no row twice.
pub(super) fn union(selects: &[Select], names: &[String]) -> Union {
    let mut columns = Vec::new();
    for (place, name) in names.iter().enumerate() {
        let values = selects.iter().map(|select| &select.values[place]);
        let kind = common_kind(values.clone());
        columns.push(Field::new(name.clone(), kind, common_contents(values)));
    }
    let keyword = if matches!(selects, [only] if !only.needs_no_distinct) {
        "SELECT DISTINCT"
    } else {
        "SELECT"
    };
    let spell =
        |(number, select): (usize, &Select)| select.spell(keyword, &columns, number % GROUP == 0);
    let mut terms: Vec<String> = selects.iter().enumerate().map(spell).collect();
    while terms.len() > GROUP {
        let group = |terms: &[String]| {
            format!(
                "SELECT * FROM (\n{}\n) AS u",
                indented(&terms.join("\nUNION "))
            )
        };
        terms = terms.chunks(GROUP).map(group).collect();
    }
    Union {
        sql: terms.join("\nUNION "),
        columns,
    }
}

impl Select<'_> {
    /// In brackets, with its one value as this kind.
    pub fn as_subquery(&self, kind: ColumnKind) -> String {
        let column = Field::new(String::new(), kind, ColumnSource::default());
        let sql = self.spell("SELECT", &[column], false);
        format!("({})", indented(&sql).trim_start())
    }

    /// For a later term of a union. Its values must be columns.
    pub fn as_term(&self) -> String {
        let kinds = self.values.iter().filter_map(SqlValue::kind);
        let column =
            |kind: &ColumnKind| Field::new(String::new(), kind.clone(), Default::default());
        self.spell("SELECT", &Vec::from_iter(kinds.map(column)), false)
    }

    /// Only the first in a union need name the columns.
    fn spell(&self, keyword: &str, columns: &[Field], is_first: bool) -> String {
        let item = |(value, column): (&SqlValue, &Field)| {
            let value = value.spelled_as(&column.kind);
            let value = value.expect("a column's kind fits all its values");
            if is_first {
                format!("{value} AS {}", column.name)
            } else {
                value
            }
        };
        let items: Vec<String> = self.values.iter().zip(columns).map(item).collect();
        let mut clauses = vec![format!("{keyword} {}", items.join(", "))];
        if !self.tables.is_empty() {
            clauses.push(format!("FROM {}", wrapped(&self.tables, ",")));
        }
        if !self.conditions.is_empty() {
            clauses.push(format!("WHERE {}", nested(self.conditions.clone(), " AND")));
        }
        let is_short = clauses.iter().map(String::len).sum::<usize>() < WIDTH;
        clauses.join(if is_short { " " } else { "\n  " })
    }
}

/// Operands with an operator between them.
pub(super) fn nested(mut operands: Vec<String>, operator: &str) -> String {
    while operands.len() > GROUP {
        operands = operands
            .chunks(GROUP)
            .map(|group| format!("({})", wrapped(group, operator)))
            .collect();
    }
    wrapped(&operands, operator)
}

/// With a space or a line break after each separator.
fn wrapped(items: &[String], separator: &str) -> String {
    let mut text = String::new();
    let mut line_start = 0;
    for (number, item) in items.iter().enumerate() {
        if number > 0 && text.len() - line_start + item.len() > WIDTH {
            text.extend([separator, "\n    "]);
            line_start = text.len();
        } else if number > 0 {
            text.extend([separator, " "]);
        }
        text += item;
    }
    text
}

/// What a select gives where no column is wanted, as SQL has no rows without one.
pub(super) fn placeholder() -> SqlValue<'static> {
    SqlValue::computed("1".to_owned(), ColumnKind::Integer)
}

/// A line break in quotes is part of a name or a constant, and stays as it is.
pub(super) fn indented(sql: &str) -> String {
    let mut text = String::from("  ");
    let mut open_quote = None;
    for c in sql.chars() {
        text.push(c);
        match (c, open_quote) {
            ('\n', None) => text.push_str("  "),
            ('"' | '\'', None) => open_quote = Some(c),
            _ if open_quote == Some(c) => open_quote = None,
            _ => {}
        }
    }
    text
}
