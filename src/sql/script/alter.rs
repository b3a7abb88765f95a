//! `ALTER TABLE` and the other statements that rename. Each method gives `None` if it cannot read one.

use super::catalog::{Catalog, Definition, Object, schema_name};
use super::columns::{is_constraint, is_index};
use super::token::{Path, Tokens};
use crate::sql::table::Column;

/// What else than a column can be added, changed, renamed or dropped. The words in the second list
/// can also name a column.
const OTHER_PARTS: &str = "constraint primary foreign check unique";
const UNRESERVED_PARTS: &str = "index key partition period system";

/// One part of an `ALTER TABLE` that changes names or types.
enum Alteration<'s> {
    Rename(Path),
    Move(String),
    Add {
        definition: Tokens<'s>,
        is_optional: bool,
    },
    Column {
        name: String,
        change: ColumnChange<'s>,
        is_optional: bool,
    },
}

enum ColumnChange<'s> {
    Drop,
    Rename(String),
    /// From its type on.
    Retype(Tokens<'s>),
    /// From its new name on.
    Redefine(Tokens<'s>),
}

/// Whether what follows a verb such as `DROP` is no column. The word `COLUMN` may be left out.
fn is_other_part(verb: &str, mut rest: Tokens) -> bool {
    if verb == "add" {
        let is_partition = rest.take_any("partition") && rest.is_at("( partitions");
        return is_partition || rest.take_all("system versioning");
    }
    let follows_column = "to type set drop add cascade restrict";
    rest.is_at(OTHER_PARTS)
        || matches!(verb, "drop" | "alter" | "rename")
            && rest.take_any(UNRESERVED_PARTS)
            && !rest.0.is_empty()
            && !rest.is_at(follows_column)
}

/// The changes that an action makes. Most actions make none, such as those about owners and keys.
fn changes(mut rest: Tokens) -> Option<Vec<Alteration>> {
    if rest.take_all("set schema") {
        return Some(vec![Alteration::Move(rest.name()?.stored)]);
    }
    if !rest.is_at("add drop rename alter modify change") {
        return Some(Vec::new());
    }
    let verb = rest.take()?.text.to_ascii_lowercase();
    let says_column = rest.take_any("column");
    if !says_column && is_other_part(&verb, rest) {
        return Some(Vec::new());
    }
    if verb == "rename" && !says_column && (rest.take_any("to as") || rest.after("to").is_none()) {
        return Some(vec![Alteration::Rename(rest.path()?)]);
    }
    let is_optional = rest.take_all("if exists") || rest.take_all("if not exists");
    if verb == "add" {
        let mut definitions = rest.bracketed().unwrap_or(rest).items();
        definitions.retain(|&definition| !is_constraint(definition));
        let add = |definition| Alteration::Add {
            definition,
            is_optional,
        };
        return Some(definitions.into_iter().map(add).collect());
    }
    let from_name = rest;
    let name = rest.name()?.stored;
    let change = match verb.as_str() {
        // DuckDB changes a field of a structure in this way.
        _ if rest.is_at(".") => return Some(Vec::new()),
        "drop" => ColumnChange::Drop,
        "rename" => ColumnChange::Rename(rest.after("to")?.name()?.stored),
        "modify" => ColumnChange::Redefine(from_name),
        "change" => ColumnChange::Redefine(rest),
        _ if rest.take_any("type")
            || rest.take_all("set data type")
            || rest.take_all("set type") =>
        {
            ColumnChange::Retype(rest)
        }
        _ => return Some(Vec::new()),
    };
    Some(vec![Alteration::Column {
        name,
        change,
        is_optional,
    }])
}

/// Only PostgreSQL has columns whose names differ in case alone.
fn place_of(name: &str, columns: &[Column]) -> Option<usize> {
    let names = || columns.iter().map(|column| column.name.as_str());
    let exact = names().position(|other| other == name);
    exact.or_else(|| names().position(|other| other.eq_ignore_ascii_case(name)))
}

/// Where MySQL's `FIRST` or `AFTER` puts a column.
fn wanted_place(definition: Tokens, columns: &[Column]) -> Option<usize> {
    match definition.0 {
        [_, _, .., after, other] if after.is("after") => {
            Some(place_of(&other.name()?.stored, columns)? + 1)
        }
        [_, _, .., first] if first.is("first") => Some(0),
        _ => None,
    }
}

impl Catalog<'_> {
    pub fn alter(&mut self, mut rest: Tokens, is_optional: bool) -> Option<()> {
        rest.take_any("only");
        let path = rest.path()?;
        rest.take_any("*");
        let changes: Option<Vec<Vec<Alteration>>> = rest.items().into_iter().map(changes).collect();
        let changes: Vec<Alteration> = changes?.into_iter().flatten().collect();
        if changes.is_empty() || is_optional && self.find(&path, |_| true).is_none() {
            return Some(());
        }
        self.change_table(&path, changes)
    }

    /// MySQL's `RENAME TABLE a TO b, c TO d`.
    pub fn rename_tables(&mut self, rest: Tokens) -> Option<()> {
        for mut item in rest.items() {
            let new = item.after("to")?.path()?;
            self.change_table(&item.path()?, vec![Alteration::Rename(new)])?;
        }
        Some(())
    }

    pub fn rename_schema(&mut self, mut rest: Tokens) -> Option<()> {
        let old = schema_name(&rest.name()?.stored);
        if rest.take_all("rename to") {
            let new = rest.name()?.stored;
            let database = self.database.clone();
            for mut object in self.remove_all(|of| of.database == database && of.schema == old) {
                self.change(&mut object, Alteration::Move(new.clone()))?;
                self.insert(object);
            }
        }
        Some(())
    }

    fn change_table(&mut self, path: &Path, changes: Vec<Alteration>) -> Option<()> {
        let Some(mut object) = self.remove(path, |_| true) else {
            let name = &path.name.written;
            self.warn(&format!(
                "this is not applied, as no table `{name}` is created before it"
            ));
            return Some(());
        };
        self.has_changed = true;
        let mut changes = changes.into_iter();
        let outcome = changes.try_for_each(|change| self.change(&mut object, change));
        self.insert(object);
        outcome
    }

    fn change(&mut self, object: &mut Object, change: Alteration) -> Option<()> {
        match (change, &mut object.body) {
            (Alteration::Rename(mut path), _) => {
                object.path.name = path.name;
                if let Some(schema) = path.qualifiers.pop() {
                    self.change(object, Alteration::Move(schema))?;
                }
            }
            (Alteration::Move(schema), _) => {
                object.namespace.schema = schema_name(&schema);
                object.path.qualifiers.pop();
                object.path.qualifiers.push(schema);
            }
            (_, Definition::Unknown(_) | Definition::View(None)) => {}
            (Alteration::Add { .. }, Definition::View(_)) => {}
            (
                Alteration::Add {
                    definition,
                    is_optional,
                },
                Definition::Columns(columns),
            ) => {
                if !is_index(definition, |name| place_of(name, columns).is_some()) {
                    self.add_column(columns, definition, is_optional)?;
                }
            }
            (
                Alteration::Column {
                    name,
                    change,
                    is_optional,
                },
                Definition::Columns(columns) | Definition::View(Some(columns)),
            ) => match place_of(&name, columns) {
                Some(place) => self.change_column(columns, place, change)?,
                None if is_optional => {}
                None => self.warn(&format!(
                    "this is not applied, as the table has no column `{name}`"
                )),
            },
        }
        Some(())
    }

    fn add_column(
        &mut self,
        columns: &mut Vec<Column>,
        definition: Tokens,
        is_optional: bool,
    ) -> Option<()> {
        let column = self.column(definition)?;
        if columns.iter().all(|other| other.name != column.name) {
            let place = wanted_place(definition, columns).unwrap_or(columns.len());
            columns.insert(place, column);
        } else if !is_optional {
            self.warn(&format!(
                "this is not applied, as the table has a column `{}` already",
                column.name
            ));
        }
        Some(())
    }

    fn change_column(
        &self,
        columns: &mut Vec<Column>,
        place: usize,
        change: ColumnChange,
    ) -> Option<()> {
        match change {
            ColumnChange::Drop => _ = columns.remove(place),
            ColumnChange::Rename(name) => columns[place].name = name,
            ColumnChange::Retype(rest) => {
                let old = &columns[place];
                let mut new = self.typed_column(old.name.clone(), rest);
                // To ask for an exact comparison does no harm where the collation is gone.
                if new.kind == old.kind {
                    new.equality.collation = new.equality.collation.or(old.equality.collation);
                }
                columns[place] = new;
            }
            ColumnChange::Redefine(definition) => {
                let column = self.column(definition)?;
                columns.remove(place);
                columns.insert(wanted_place(definition, columns).unwrap_or(place), column);
            }
        }
        Some(())
    }
}
