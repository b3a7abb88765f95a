//! The columns of a view, from its own list and from that of its `SELECT`.

use super::catalog::{Catalog, Definition};
use super::token::{TokenKind, Tokens};
use crate::sql::table::{Column, ColumnKind, LooseType, TextEquality};

/// They end the list of a `SELECT`.
const CLAUSES: &str = "from where union intersect except order limit";

impl Catalog<'_> {
    /// From what follows the view's name. `None` if a name is left to the engine.
    pub fn view_columns(&self, mut rest: Tokens) -> Option<Vec<Column>> {
        let listed = rest.bracketed().map(Tokens::items);
        let mut query = rest.after("as")?;
        if let Some(inside) = { query }
            .bracketed()
            .filter(|it| it.0.len() + 2 == query.0.len())
        {
            query = inside;
        }
        let sources = self.sources(query);
        let selected = query
            .after("select")
            .and_then(|list| selected(list, query, &sources));
        let Some(listed) = listed else {
            let columns = selected?;
            return columns
                .iter()
                .all(|it| !it.name.is_empty())
                .then_some(columns);
        };
        let selected = selected.filter(|columns| columns.len() == listed.len());
        let column = |(place, mut item): (usize, Tokens)| {
            let own = selected.as_ref().map(|columns| columns[place].clone());
            Some(Column {
                name: item.name()?.stored,
                ..own.unwrap_or_else(|| computed(&sources))
            })
        };
        listed.into_iter().enumerate().map(column).collect()
    }

    /// The columns of each table and view that a query names after `FROM`, `JOIN` or a comma.
    fn sources(&self, query: Tokens) -> Vec<&[Column]> {
        let tail = query.0.iter().position(|token| token.is("from"));
        let mut sources = Vec::new();
        for place in tail.into_iter().flat_map(|start| start..query.0.len()) {
            let mut rest = Tokens(&query.0[place..]);
            if rest.take_any("from join ,") {
                while rest.take_any("(") {}
                let object = rest.path().and_then(|path| self.find(&path, |_| true));
                if let Some(Definition::Columns(own) | Definition::View(Some(own))) =
                    object.map(|it| &it.body)
                {
                    sources.push(&own[..]);
                }
            }
        }
        sources
    }
}

/// One without a name has an empty one.
fn selected(mut list: Tokens, query: Tokens, sources: &[&[Column]]) -> Option<Vec<Column>> {
    if list.take_all("distinct on") {
        list.bracketed();
    }
    list.take_any("distinct all");
    let from = list.after(CLAUSES);
    let list = Tokens(&list.0[..list.0.len() - from.map_or(0, |it| it.0.len() + 1)]);
    // In any other, a name may stand for something else than the column of a table.
    let is_plain = query.0.iter().filter(|token| token.is("select")).count() == 1;
    let mut columns = Vec::new();
    for item in list.items() {
        if item.0.last()?.is("*") {
            let has_one_table =
                from.is_some_and(|it| it.after("join ,").is_none() && !it.is_at("("));
            let (true, [only]) = (is_plain && has_one_table, sources) else {
                return None;
            };
            columns.extend_from_slice(only);
            continue;
        }
        let mut rest = item;
        let path = rest.path().filter(|_| {
            !item.0[0]
                .text
                .starts_with(|c: char| c == '\'' || c.is_ascii_digit())
        });
        let alias = match item.0 {
            [.., word, last] if word.is("as") => last.name(),
            [_, .., last] if rest.0.len() == 1 && last.kind != TokenKind::Mark => last.name(),
            _ => None,
        };
        let is_reference = rest.0.is_empty()
            || alias.is_some() && rest.0.len() <= 1 + usize::from(rest.is_at("as"));
        let name = path.filter(|_| is_reference).map(|path| path.name);
        let is_named = |it: &&Column| name.as_ref().is_some_and(|name| name.stored == it.name);
        let named = Vec::from_iter(sources.iter().copied().flatten().filter(is_named));
        let own = match named[..] {
            [first, ..] if is_plain && named.iter().all(|it| it.kind == first.kind) => Column {
                equality: loosest(named.iter().copied()),
                ..first.clone()
            },
            _ => computed(sources),
        };
        let name = alias.or(name).map(|name| name.stored).unwrap_or_default();
        columns.push(Column { name, ..own });
    }
    Some(columns)
}

/// Its type is not known, so it is read as text. It may have the collation of any source.
fn computed(sources: &[&[Column]]) -> Column {
    Column {
        name: String::new(),
        kind: ColumnKind::Other(String::new()),
        equality: TextEquality {
            loose_type: Some(LooseType::Always),
            ..loosest(sources.iter().copied().flatten())
        },
    }
}

fn loosest<'c>(columns: impl Iterator<Item = &'c Column>) -> TextEquality {
    columns.fold(TextEquality::default(), |all, column| TextEquality {
        collation: all.collation.or(column.equality.collation),
        loose_type: all.loose_type.or(column.equality.loose_type),
    })
}
