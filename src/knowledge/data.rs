//! The tables of a knowledge base: noted when they are added, surveyed when a chase needs them.

use std::io::Read;
use std::path::Path;

use super::calls::settle_calls;
use super::knowledge_base::KnowledgeBase;
use super::names::Names;
use crate::error::{Diagnostic, Error};
use crate::formats::tables::find::{folder, graph};
use crate::formats::tables::{Counterparts, Pipe, Rows, Table, TableFormat, tables_of_database};
use crate::formats::terms::same_value::usual_key;
use crate::formats::terms::{Fact, spelling};
use crate::logic::Predicate;

impl KnowledgeBase {
    /// Adds a table named after its predicate, as `edge.csv` or `edge.parquet`, or a folder of them.
    /// Of an SQLite file, it adds each table and view as the predicate of its name.
    pub fn add_data(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        let warnings = &mut self.remarks.warnings;
        if TableFormat::typed(path) != Some(TableFormat::Sqlite) {
            let tables = folder::find_tables(path, warnings)?;
            return Ok(add_tables(self, tables));
        }
        let tables = tables_of_database(path)?;
        if tables.is_empty() {
            let message = "this database holds no table";
            warnings.push(Diagnostic::in_file(path.display(), message));
        }
        Ok(add_tables(self, tables))
    }

    /// Adds a table for a predicate, which is a plain name, a prefixed name or an `<IRI>`. The file
    /// may be a pipe. Of an SQLite file, it takes the table of that name, or else the only one.
    pub fn add_table(&mut self, predicate: &str, path: impl AsRef<Path>) -> &mut Self {
        let table = Table::named(self.predicate_name(predicate), path.as_ref().to_owned());
        add_named_table(self, predicate, table)
    }

    /// Like [`Self::add_table`], for CSV or Parquet from a reader. The first chase copies it to a
    /// temporary file, which later ones share. `name` is shown in messages.
    pub fn add_table_from(
        &mut self,
        predicate: &str,
        name: &str,
        source: impl Read + Send + 'static,
    ) -> &mut Self {
        let table = Table {
            pipe: Some(Pipe::of(source)),
            ..Table::new(self.predicate_name(predicate), name.into())
        };
        add_named_table(self, predicate, table)
    }

    /// Reads only these columns, in this order, of the tables of a predicate that have been added.
    /// One that is CSV must start with a header.
    pub fn pick_columns(
        &mut self,
        predicate: &str,
        columns: &[impl AsRef<str>],
    ) -> Result<&mut Self, Error> {
        let name = self.predicate_name(predicate);
        let mut tables = self.sources.tables.iter().map(|table| &table.name);
        if !tables.any(|other| *other == name) {
            let message = format!("`{predicate}` has no table to pick columns from");
            return Err(Error::Usage(message));
        }
        let tables = self.sources.tables.iter_mut();
        pick(tables.filter(|table| table.name == name).collect(), columns)?;
        Ok(self)
    }

    /// The same for the one table that was added last.
    #[doc(hidden)]
    pub fn pick_columns_of_last(&mut self, columns: &[String]) -> Result<(), Error> {
        pick(Vec::from_iter(self.sources.tables.last_mut()), columns)
    }

    /// The keys that the terms of a given fact have in this run.
    pub(crate) fn respell(&self, predicate: Option<Predicate>, keys: &mut [String]) {
        let Some(counterparts) = &self.sources.counterparts else {
            return;
        };
        let none = Counterparts::default();
        for (argument, key) in keys.iter_mut().enumerate() {
            let found = predicate.and_then(|it| counterparts.get(&(it, argument)));
            *key = found.unwrap_or(&none).key_of_constant(key).into_owned();
        }
    }

    /// The same for all atoms that a chase takes for one, as they differ only in how values are spelled.
    #[doc(hidden)]
    pub fn by_value(&self, atom: &Fact) -> Fact {
        let usual = |term: &String| match spelling::key_of_dlgp(term) {
            Some(key) if self.ontologies.equate_literals() => {
                spelling::dlgp(&usual_key(&key)).into_owned()
            }
            _ => term.clone(),
        };
        Fact::new(atom.predicate(), atom.terms().iter().map(usual))
    }

    /// Tables are opened by the chase. After this, they are found from any working directory.
    #[doc(hidden)]
    pub fn make_table_paths_absolute(&mut self) {
        for table in &mut self.sources.tables {
            if let Some(Ok(path)) = table.file().map(std::path::absolute) {
                table.path = path;
            }
        }
        for catalog in &mut self.sources.catalogs {
            if let Ok(path) = std::path::absolute(&catalog) {
                *catalog = path;
            }
        }
    }

    /// Like [`Self::add_table`], for rows in memory.
    pub fn add_rows(&mut self, predicate: &str, rows: Rows) -> &mut Self {
        let table = Table::in_memory(self.predicate_name(predicate), rows);
        add_named_table(self, predicate, table)
    }

    /// What a plain name, a prefixed name or an `<IRI>` stands for, without brackets.
    pub fn predicate_name(&self, written: &str) -> String {
        let name = || spelling::name_of_dlgp(written).into_owned();
        self.names.expand_prefix(written).unwrap_or_else(name)
    }

    /// Whether to expect a table for a predicate, where no schema says.
    pub(crate) fn may_have_table(&self, predicate: Predicate) -> bool {
        let name = self.vocabulary.name(predicate);
        !self.ontologies.is_made_by_translation(name)
    }

    /// Adds RDF data in Turtle, N-Triples, RDF/XML, TriG, N-Quads or JSON-LD, or a folder of such
    /// files. An `rdf:type` triple is an atom of its class, and any other one of its property. The
    /// graphs of a dataset are read as one. The file may be a pipe.
    #[cfg(feature = "owl")]
    pub fn add_graph(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        for file in graph::find_files(path.as_ref(), &mut self.remarks.warnings)? {
            let preview = graph::GraphPreview::of(&file, &self.sources.catalogs);
            // A folder may hold the contexts of its documents.
            if preview.is_only_context && file.path != path.as_ref() {
                self.sources.unread_files.push(file.path);
                continue;
            }
            self.sources.note_contexts(preview.contexts.as_deref());
            for (prefix, iri) in preview.prefixes {
                self.names.namespaces.offer_prefix(&prefix, &iri);
            }
            self.sources.tables.push(file);
        }
        self.sources.undecided_data = None;
        Ok(self)
    }

    /// Like [`Self::add_graph`], for one document from a reader, as for [`Self::add_table_from`].
    #[cfg(feature = "owl")]
    pub fn add_graph_from(&mut self, name: &str, source: impl Read + Send + 'static) -> &mut Self {
        self.sources.tables.push(Table {
            pipe: Some(Pipe::of(source)),
            format: TableFormat::Graph,
            ..Table::new(String::new(), name.into())
        });
        self.sources.undecided_data = None;
        self
    }
}

/// It changes all of the tables, or none.
fn pick(tables: Vec<&mut Table>, columns: &[impl AsRef<str>]) -> Result<(), Error> {
    for table in &tables {
        let why = match table.picked {
            _ if columns.is_empty() => "no column is named for it",
            Some(_) => "its columns are picked twice",
            None if table.is_own_csv() || table.format.is_typed() => continue,
            None => {
                "only the columns of CSV, Parquet and SQLite can be picked, and not in an import"
            }
        };
        return Err(Error::Usage(format!("{}: {why}", table.path.display())));
    }
    for table in tables {
        table.picked = Some(columns.iter().map(|it| it.as_ref().to_owned()).collect());
    }
    Ok(())
}

fn add_tables(kb: &mut KnowledgeBase, tables: Vec<Table>) -> &mut KnowledgeBase {
    kb.sources.undecided_data = None;
    kb.sources.tables.extend(tables);
    settle_calls(kb);
    kb
}

fn add_named_table<'k>(
    kb: &'k mut KnowledgeBase,
    written: &str,
    table: Table,
) -> &'k mut KnowledgeBase {
    let warning = rebound_prefix(&kb.names, written, &table);
    kb.remarks.warnings.extend(warning);
    add_tables(kb, vec![table])
}

/// A table takes the first meaning of a prefix, but given facts and results take a later one.
fn rebound_prefix(names: &Names, written: &str, table: &Table) -> Option<Diagnostic> {
    let first = names.expand_prefix(written)?;
    let (prefix, local) = written.split_once(':')?;
    let later = format!("{}{local}", names.namespaces.iri_of(prefix)?);
    (first != later).then(|| {
        let message = format!(
            "the prefix `{prefix}:` has several meanings, so `{written}` is <{first}> for this \
             table and <{later}> in results; name the table by its <IRI>"
        );
        Diagnostic::in_file(table.path.display(), message)
    })
}
