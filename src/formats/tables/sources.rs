//! Picks the source of each table's rows.

use std::path::Path;
#[cfg(feature = "sqlite")]
use std::{path::PathBuf, sync::Arc};

use hashbrown::HashMap;

use super::layout::Layout;
use super::nulls::NullNames;
#[cfg(feature = "parquet")]
use super::read::parquet::ParquetSource;
#[cfg(feature = "owl")]
use super::read::rdf;
#[cfg(feature = "sqlite")]
use super::read::sqlite::{Database, SqliteSource};
use super::respelling::Respelling;
use super::source::RowSource;
use super::survey::{CsvLayout, Header};
use super::table::{Table, TableFormat};
use crate::error::{Diagnostic, Error};
use crate::formats::terms::Vocabulary;
use crate::limits::Governor;

/// The tables of a knowledge base, ready to be read.
pub(crate) struct Survey {
    /// With the predicates that only tables have.
    pub vocabulary: Vocabulary,
    pub layouts: Vec<Layout>,
    pub warnings: Vec<Diagnostic>,
    /// Each is opened once, so that all its tables are of one snapshot.
    #[cfg(feature = "sqlite")]
    databases: HashMap<PathBuf, Arc<Database>>,
}

impl Survey {
    fn new(vocabulary: &Vocabulary) -> Survey {
        Survey {
            vocabulary: vocabulary.clone(),
            layouts: Vec::new(),
            warnings: Vec::new(),
            #[cfg(feature = "sqlite")]
            databases: HashMap::new(),
        }
    }

    /// It waits for the end of each pipe, within the limits.
    pub fn of_tables(
        mut tables: Vec<Table>,
        vocabulary: &Vocabulary,
        governor: &Governor,
    ) -> Result<Survey, Error> {
        let mut survey = Survey::new(vocabulary);
        if tables.is_empty() {
            return Ok(survey);
        }
        for table in &mut tables {
            drain_pipe(table, governor)?;
        }
        let arities = arities_by_name(vocabulary);
        let null_names = NullNames::of_tables(&tables, vocabulary);
        for (table, nulls) in tables.into_iter().zip(null_names) {
            if let Some(source) = survey.pick(&table, &expected_arities(&table, &arities))? {
                survey.add(table, source, nulls);
            }
        }
        Ok(survey)
    }

    /// Of tables that will not be loaded: those that the rules have, and that can be opened.
    pub fn for_types(
        mut tables: Vec<Table>,
        vocabulary: &Vocabulary,
        governor: &Governor,
    ) -> Result<Vec<Layout>, Error> {
        if tables.is_empty() {
            return Ok(Vec::new());
        }
        let arities = arities_by_name(vocabulary);
        tables.retain(|table| arities.contains_key(&*table.name));
        let mut survey = Survey::new(vocabulary);
        let null_names = NullNames::of_tables(&tables, vocabulary);
        for (mut table, nulls) in tables.into_iter().zip(null_names) {
            drain_pipe(&mut table, governor)?;
            if let Ok(Some(source)) = survey.pick(&table, &expected_arities(&table, &arities))
                && vocabulary
                    .find_predicate(&table.name, source.arity())
                    .is_some()
            {
                survey.add(table, source, nulls);
            }
        }
        Ok(survey.layouts)
    }

    fn add(&mut self, table: Table, source: Box<dyn RowSource>, nulls: NullNames) {
        let is_named = table.format != TableFormat::Graph;
        self.layouts.push(Layout {
            extent: source.extent(),
            predicate: is_named.then(|| self.vocabulary.predicate(&table.name, source.arity())),
            columns: source.columns(),
            respelling: Respelling::Nothing,
            table,
            source,
            nulls,
        });
    }

    /// `None` if the table turns out to have no rows. `arities` are the widths that it is expected to have.
    fn pick(
        &mut self,
        table: &Table,
        arities: &[usize],
    ) -> Result<Option<Box<dyn RowSource>>, Diagnostic> {
        Ok(match (&table.rows, table.format) {
            (Some(rows), _) => Some(Box::new(rows.clone())),
            (None, TableFormat::Delimited(by_name)) => {
                let header = if table.header || table.picked.is_some() && !table.is_in_share {
                    Header::Stated
                } else {
                    Header::Unstated
                };
                let layout = CsvLayout::of(table, by_name, arities, header, &mut self.warnings)?;
                layout.map(|layout| Box::new(layout) as _)
            }
            #[cfg(feature = "owl")]
            (
                None,
                TableFormat::NTriples | TableFormat::NQuads | TableFormat::Rdf | TableFormat::Graph,
            ) => Some(rdf::source(table)?),
            #[cfg(not(feature = "owl"))]
            (
                None,
                TableFormat::NTriples | TableFormat::NQuads | TableFormat::Rdf | TableFormat::Graph,
            ) => {
                return Err(Diagnostic::needs_owl(table.path.display()));
            }
            #[cfg(feature = "parquet")]
            (None, TableFormat::Parquet) => Some(Box::new(ParquetSource::of(table)?)),
            #[cfg(not(feature = "parquet"))]
            (None, TableFormat::Parquet) => {
                return Err(Diagnostic::needs_feature(table.path.display(), "parquet"));
            }
            #[cfg(feature = "sqlite")]
            (None, TableFormat::Sqlite) => {
                let database = self.database(&table.path)?;
                Some(Box::new(SqliteSource::of(table, database)?))
            }
            #[cfg(not(feature = "sqlite"))]
            (None, TableFormat::Sqlite) => {
                return Err(Diagnostic::needs_feature(table.path.display(), "sqlite"));
            }
        })
    }

    #[cfg(feature = "sqlite")]
    fn database(&mut self, path: &Path) -> Result<Arc<Database>, Diagnostic> {
        let file = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(open) = self.databases.get(&file) {
            return Ok(open.clone());
        }
        let database = Arc::new(Database::open(path)?);
        self.databases.insert(file, database.clone());
        Ok(database)
    }
}

/// Each of its tables and views.
pub(crate) fn tables_of_database(path: &Path) -> Result<Vec<Table>, Diagnostic> {
    #[cfg(feature = "sqlite")]
    return Ok(Database::open(path)?.tables(path));
    #[cfg(not(feature = "sqlite"))]
    Err(Diagnostic::needs_feature(path.display(), "sqlite"))
}

/// Only then can it be told whether the table is Parquet.
fn drain_pipe(table: &mut Table, governor: &Governor) -> Result<(), Error> {
    let Some(pipe) = &table.pipe else {
        return Ok(());
    };
    pipe.drain(governor).map_err(Error::Stopped)?;
    let start = pipe.snapshot().and_then(|copy| copy.open(0));
    match TableFormat::by_start(start.map_err(|error| table.cannot_read(&error))?) {
        Some(TableFormat::Sqlite) => {
            let message = "a database cannot be read from a pipe; name its file";
            return Err(Diagnostic::in_file(table.path.display(), message).into());
        }
        Some(format) if table.format != TableFormat::Graph => table.format = format,
        _ => {}
    }
    Ok(())
}

fn expected_arities(table: &Table, arities: &HashMap<&str, Vec<usize>>) -> Vec<usize> {
    match (table.columns.len(), table.arity) {
        _ if table.picked.is_some() => Vec::new(),
        (0, None) => arities.get(&*table.name).cloned().unwrap_or_default(),
        (0, Some(arity)) => vec![arity],
        (columns, _) => vec![columns],
    }
}

fn arities_by_name(vocabulary: &Vocabulary) -> HashMap<&str, Vec<usize>> {
    let mut arities = HashMap::<&str, Vec<usize>>::new();
    for predicate in vocabulary.predicates() {
        arities
            .entry(vocabulary.name(predicate))
            .or_default()
            .push(vocabulary.arity(predicate));
    }
    arities
}
