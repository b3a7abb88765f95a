//! The columns that `*` stands for in a view.

use super::catalog::Catalog;
use super::lexer::Flavour;
use super::token::Tokens;
use crate::sql::table::{Column, ColumnKind, LooseType, TextEquality};

/// They end a `FROM` clause.
const CLAUSES: &str = "where group having window qualify order limit offset fetch with";
/// They stand before `JOIN`.
const JOIN_WORDS: &str = "natural inner cross left right full outer";
/// These joins of DuckDB have other columns, and their words must not be taken for aliases.
const OTHER_JOINS: &str = "semi anti asof positional";

/// The tables of a `FROM` clause.
#[derive(Default)]
pub(super) struct JoinedTables<'c> {
    /// Each with its alias, or else its name.
    tables: Vec<(String, &'c [Column])>,
    columns: Vec<Column>,
    /// The order of `columns` is that of SQLite and DuckDB. PostgreSQL and MySQL put the columns of a
    /// `USING` first, and that makes a difference here.
    order_depends_on_engine: bool,
}

impl Catalog<'_> {
    /// From what follows `FROM`. `None` unless it only joins tables and views whose columns are known.
    pub fn joined(&self, from: Tokens) -> Option<JoinedTables<'_>> {
        let mut joined = JoinedTables::default();
        let mut rest = Some(from.before(CLAUSES));
        let (mut is_natural, mut has_comma) = (false, false);
        while let Some(tokens) = rest {
            let whole = tokens.before("join ,");
            let last_own = whole.0.iter().rposition(|it| !it.is(JOIN_WORDS))?;
            let (own, before_join) = whole.0.split_at(last_own + 1);
            let mut item = Tokens(own);
            if item.0.last()?.is(OTHER_JOINS) {
                return None;
            }
            item.take_any("only");
            let path = item.path()?;
            let columns = self.columns_of(&path)?;
            let has_alias = item.take_any("as") || !item.0.is_empty() && !item.is_at("on using");
            let name = if has_alias { item.name()? } else { path.name };
            let shared = match is_natural {
                true => item.0.is_empty().then(|| joined.names_shared_with(columns)),
                false => names_in_using(item),
            }?;
            // Engines differ on whether a join reaches back over a comma.
            if has_comma && !shared.is_empty() {
                return None;
            }
            joined.add(name.stored, columns, &shared)?;

            is_natural = before_join.iter().any(|it| it.is("natural"));
            has_comma |= tokens.0.get(whole.0.len()).is_some_and(|it| it.is(","));
            rest = tokens.after("join ,");
        }
        joined.order_depends_on_engine &= self.maker != Some(Flavour::Sqlite);
        Some(joined)
    }
}

/// From what follows a table and its alias. There are none without `USING`.
fn names_in_using(mut condition: Tokens) -> Option<Vec<String>> {
    if !condition.take_any("using") {
        let is_plain = condition.is_at("on") && condition.after("using").is_none();
        return (condition.0.is_empty() || is_plain).then(Vec::new);
    }
    let names = condition.bracketed().filter(|_| condition.0.is_empty())?;
    let name = |mut item: Tokens| Some(item.name()?.stored);
    names.items().into_iter().map(name).collect()
}

impl<'c> JoinedTables<'c> {
    /// For an item `*` or `table.*` of a `SELECT`.
    pub fn starred(self, item: Tokens) -> Option<Vec<Column>> {
        match item.0 {
            [_] => (!self.order_depends_on_engine).then_some(self.columns),
            [.., table, dot, _] if dot.is(".") => {
                let name = table.name()?.stored;
                let place = only_place(&self.tables, |(own, _)| own.eq_ignore_ascii_case(&name))?;
                Some(self.tables[place].1.to_vec())
            }
            _ => None,
        }
    }

    fn names_shared_with(&self, others: &[Column]) -> Vec<String> {
        let is_shared = |name: &String| others.iter().any(|it| it.name.eq_ignore_ascii_case(name));
        let names = self.columns.iter().map(|it| it.name.clone());
        names.filter(is_shared).collect()
    }

    /// Each side must have each `shared` name once, and in just that case. The two become one column.
    fn add(&mut self, name: String, columns: &'c [Column], shared: &[String]) -> Option<()> {
        let mut added = columns.to_vec();
        for (number, name) in shared.iter().enumerate() {
            let place = only_place(&self.columns, |it| it.name == *name)?;
            let right = added.remove(only_place(&added, |it| it.name == *name)?);
            let both = [self.columns[place].clone(), right];
            self.columns[place] = match both[0].kind == both[1].kind {
                true => Column {
                    equality: loosest(both.iter()),
                    ..both[0].clone()
                },
                false => Column {
                    name: name.clone(),
                    ..computed(&[&both])
                },
            };
            self.order_depends_on_engine |= place != number;
        }
        self.columns.extend(added);
        self.tables.push((name, columns));
        Some(())
    }
}

fn only_place<T>(items: &[T], is_wanted: impl Fn(&T) -> bool) -> Option<usize> {
    let first = items.iter().position(&is_wanted)?;
    (items.iter().rposition(is_wanted) == Some(first)).then_some(first)
}

/// Its type is not known, so it is read as text. It may have the collation of any source.
pub(super) fn computed(sources: &[&[Column]]) -> Column {
    Column {
        name: String::new(),
        kind: ColumnKind::Other(String::new()),
        equality: TextEquality {
            loose_type: Some(LooseType::Always),
            ..loosest(sources.iter().copied().flatten())
        },
    }
}

pub(super) fn loosest<'c>(columns: impl Iterator<Item = &'c Column>) -> TextEquality {
    columns.fold(TextEquality::default(), |all, column| TextEquality {
        collation: all.collation.or(column.equality.collation),
        loose_type: all.loose_type.or(column.equality.loose_type),
    })
}
