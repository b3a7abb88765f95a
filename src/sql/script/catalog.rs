//! The tables and views that a script has made so far, and which of them a name means.

use hashbrown::{HashMap, HashSet};

use super::lexer::Flavour;
use super::token::Path;
use crate::error::Diagnostic;
use crate::formats::source::SourceText;
use crate::sql::table::{Collation, Column, SchemaTables, SqlTable, TextEquality, UnreadTable};

pub(super) enum Definition {
    Columns(Vec<Column>),
    /// Why the columns are not known.
    Unknown(&'static str),
    /// With its columns, if they are known.
    View(Option<Vec<Column>>),
}

/// Names must differ only within one. The default schema, `public` or `main`, has an empty name.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Namespace {
    pub database: String,
    pub schema: String,
}

pub(super) struct Object {
    pub namespace: Namespace,
    pub path: Path,
    pub body: Definition,
    /// Where it was created.
    pub offset: usize,
}

pub(super) struct Catalog<'c> {
    source: &'c SourceText<'c>,
    /// The engine that wrote the script, if it is a dump.
    pub maker: Option<Flavour>,
    /// By their names in lower case.
    objects: HashMap<String, Vec<Object>>,
    pub database: String,
    /// The schemas in which a bare name is looked for. A new table goes to the first.
    pub search_path: Vec<String>,
    pub domains: HashMap<String, TextEquality>,
    pub own_collations: HashSet<String>,
    /// Where the statement at hand starts.
    pub offset: usize,
    /// Whether the transaction at hand has changed a table.
    pub has_changed: bool,
    /// The statements that made no sense.
    pub oddities: usize,
    pub warnings: Vec<Diagnostic>,
}

pub(super) fn schema_name(name: &str) -> String {
    match name {
        "public" | "main" => String::new(),
        other => other.to_owned(),
    }
}

fn key(path: &Path) -> String {
    path.name.stored.to_ascii_lowercase()
}

impl Object {
    pub fn is_view(&self) -> bool {
        matches!(self.body, Definition::View(_))
    }
}

impl<'c> Catalog<'c> {
    pub fn new(source: &'c SourceText<'c>, maker: Option<Flavour>) -> Self {
        Catalog {
            source,
            maker,
            objects: HashMap::new(),
            database: String::new(),
            search_path: Vec::new(),
            domains: HashMap::new(),
            own_collations: HashSet::new(),
            offset: 0,
            has_changed: false,
            oddities: 0,
            warnings: Vec::new(),
        }
    }

    /// About the statement at hand.
    pub fn diagnose(&self, message: &str) -> Diagnostic {
        Diagnostic::at_line(self.source.name, self.source.line(self.offset), message)
    }

    pub fn warn(&mut self, message: &str) {
        self.warnings.push(self.diagnose(message));
    }

    /// Those that a path may mean, in order. There is at least one.
    pub fn namespaces(&self, path: &Path) -> Vec<Namespace> {
        let schemas = match path.qualifiers.last() {
            Some(schema) => vec![schema_name(schema)],
            None if self.search_path.is_empty() => vec![String::new()],
            None => self.search_path.clone(),
        };
        let namespace = |schema| Namespace {
            database: self.database.clone(),
            schema,
        };
        schemas.into_iter().map(namespace).collect()
    }

    pub fn insert(&mut self, object: Object) {
        let alike = self.objects.entry(key(&object.path)).or_default();
        alike.push(object);
    }

    /// The place among those of its name. The last counts, as a temporary table hides an earlier one.
    /// PostgreSQL and MySQL tell the case of names apart.
    fn place(&self, path: &Path, is_wanted: impl Fn(&Object) -> bool) -> Option<usize> {
        let alike = self.objects.get(&key(path))?;
        let namespaces = self.namespaces(path);
        let find = |ignores_case: bool| {
            namespaces.iter().find_map(|namespace| {
                alike.iter().rposition(|object| {
                    let is_named = ignores_case || object.path.name.stored == path.name.stored;
                    is_named && object.namespace == *namespace && is_wanted(object)
                })
            })
        };
        find(false).or_else(|| find(matches!(self.maker, None | Some(Flavour::Sqlite))))
    }

    pub fn find(&self, path: &Path, is_wanted: impl Fn(&Object) -> bool) -> Option<&Object> {
        Some(&self.objects.get(&key(path))?[self.place(path, is_wanted)?])
    }

    /// Of a table or a view, if they are known.
    pub fn columns_of(&self, path: &Path) -> Option<&[Column]> {
        match &self.find(path, |_| true)?.body {
            Definition::Columns(columns) | Definition::View(Some(columns)) => Some(columns),
            Definition::Unknown(_) | Definition::View(None) => None,
        }
    }

    pub fn remove(&mut self, path: &Path, is_wanted: impl Fn(&Object) -> bool) -> Option<Object> {
        let place = self.place(path, is_wanted)?;
        Some(self.objects.get_mut(&key(path))?.remove(place))
    }

    pub fn remove_all(&mut self, is_wanted: impl Fn(&Namespace) -> bool) -> Vec<Object> {
        let mut removed = Vec::new();
        for alike in self.objects.values_mut() {
            removed.extend(alike.extract_if(.., |object| is_wanted(&object.namespace)));
        }
        removed
    }

    pub fn finish(mut self) -> SchemaTables {
        let mut objects = Vec::new();
        for mut alike in self.objects.drain().map(|(_, alike)| alike) {
            // A table with the very name of a view describes that view.
            let tables = alike.iter().filter(|object| !object.is_view());
            let described: Vec<Namespace> = tables.map(|table| table.namespace.clone()).collect();
            alike.retain(|object| !object.is_view() || !described.contains(&object.namespace));
            objects.extend(alike);
        }
        objects.sort_by_key(|object| object.offset);
        let mut tables = SchemaTables {
            warnings: self.warnings,
            ..SchemaTables::default()
        };
        for object in objects {
            let is_view = object.is_view();
            let Path { qualifiers, name } = object.path;
            let line = self.source.line(object.offset);
            let fault = match object.body {
                Definition::Columns(columns) | Definition::View(Some(columns)) => {
                    tables.readable.push(SqlTable {
                        qualifiers,
                        name,
                        columns,
                        line,
                        is_view,
                    });
                    continue;
                }
                Definition::Unknown(fault) => Some(fault),
                Definition::View(None) => None,
            };
            let name = name.written;
            tables.unread.push(UnreadTable { name, line, fault });
        }
        agree_on_collations(&mut tables.readable);
        tables
    }
}

/// DuckDB has the collations of both kinds, and refuses to compare by two names for the exact one.
fn agree_on_collations(tables: &mut [SqlTable]) {
    let columns = tables.iter_mut().flat_map(|table| &mut table.columns);
    let collations =
        Vec::from_iter(columns.filter_map(|column| column.equality.collation.as_mut()));
    if collations.iter().any(|own| **own == Collation::OfSqlite) {
        for collation in collations {
            *collation = Collation::OfSqlite;
        }
    }
}
