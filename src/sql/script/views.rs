//! The columns of a view, from its own list and from that of its `SELECT`.

use hashbrown::HashSet;

use super::catalog::Catalog;
use super::joined::{computed, loosest};
use super::token::{TokenKind, Tokens};
use crate::sql::table::Column;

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
            .and_then(|list| selected(self, list, query, &sources));
        let Some(listed) = listed else {
            let columns = selected?;
            // Each engine has its own way with a name that is repeated.
            let mut names = HashSet::new();
            let is_named =
                |it: &Column| !it.name.is_empty() && names.insert(it.name.to_ascii_lowercase());
            return columns.iter().all(is_named).then_some(columns);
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
                sources.extend(rest.path().and_then(|path| self.columns_of(&path)));
            }
        }
        sources
    }
}

/// One without a name has an empty one.
fn selected(
    catalog: &Catalog,
    mut list: Tokens,
    query: Tokens,
    sources: &[&[Column]],
) -> Option<Vec<Column>> {
    if list.take_all("distinct on") {
        list.bracketed();
    }
    list.take_any("distinct all");
    let list = list.before(CLAUSES);
    // In any other, a name may stand for something else than the column of a table.
    let is_plain = query.0.iter().filter(|token| token.is("select")).count() == 1;
    let mut columns = Vec::new();
    for item in list.items() {
        if item.0.last()?.is("*") {
            let joined = catalog.joined(query.after("from").filter(|_| is_plain)?)?;
            columns.extend(joined.starred(item)?);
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
