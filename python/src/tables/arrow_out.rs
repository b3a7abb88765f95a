//! Holds the atoms of a chase as Arrow batches.

use std::ffi::CString;
use std::sync::Arc;

use arrow_array::builder::{Int64Builder, LargeStringBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use kbound::cli::frames::{Columns, TripleNames};
use kbound::{Chase, Diagnostic, Error, KnowledgeBase, Rank, TableSink};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;

use super::table::Table;
use crate::errors::UsageError;

/// The predicates that an error lists.
const MAX_LISTED: usize = 12;

pub struct Collector {
    kb: Arc<KnowledgeBase>,
    /// As the caller has written them. `None` stands for all.
    keep: Option<Vec<String>>,
    tables: Vec<Building>,
}

struct Building {
    name: String,
    is_kept: bool,
    columns: Vec<LargeStringBuilder>,
    ranks: Int64Builder,
}

/// Whether a predicate is the one that is written so, as for `add_table` or as it is shown.
fn is_written(kb: &KnowledgeBase, name: &str, written: &str) -> bool {
    name == kb.predicate_name(written) || kb.abbreviate(&format!("<{name}>")) == written
}

impl Collector {
    pub fn new(kb: Arc<KnowledgeBase>, keep: Option<Vec<String>>) -> Collector {
        let tables = Vec::new();
        Collector { kb, keep, tables }
    }

    /// One for each name in `keep` that no predicate has.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        // A chase that stops before its input is loaded tells of no predicate.
        let is_unknown = |written: &&String| {
            let mut names = self.tables.iter().map(|table| &table.name);
            !self.tables.is_empty() && !names.any(|name| is_written(&self.kb, name, written))
        };
        let unknown = self.keep.iter().flatten().filter(is_unknown);
        let warning = |written| format!("there is no such predicate as {written}");
        unknown
            .map(|written| Diagnostic::in_file("<keep>", warning(written)))
            .collect()
    }

    pub fn finish(self, chase: &Chase) -> Result<Tables, Error> {
        let mut tables = Vec::new();
        for mut building in self.tables {
            let mut columns: Vec<(String, ArrayRef)> = Vec::new();
            for (number, column) in (1..).zip(&mut building.columns) {
                columns.push((format!("c{number}"), Arc::new(column.finish())));
            }
            columns.push(("rank".to_owned(), Arc::new(building.ranks.finish())));
            let batch = RecordBatch::try_from_iter(columns);
            tables.push(Table {
                known: Columns::of_predicate(chase, &building.name, building.columns.len()),
                arity: building.columns.len(),
                name: building.name,
                is_kept: building.is_kept,
                batch: batch.map_err(|error| Error::Failed(error.to_string()))?,
            });
        }
        let kb = self.kb;
        let names = TripleNames::of(chase);
        Ok(Tables { kb, names, tables })
    }
}

impl TableSink for Collector {
    fn table(&mut self, predicate: &str, arity: usize) -> bool {
        let is_named = |written: &String| is_written(&self.kb, predicate, written);
        let is_kept = self
            .keep
            .as_ref()
            .is_none_or(|keep| keep.iter().any(is_named));
        // An ontology has thousands of predicates without atoms.
        let columns = (0..arity).map(|_| LargeStringBuilder::with_capacity(0, 0));
        self.tables.push(Building {
            name: predicate.to_owned(),
            is_kept,
            columns: columns.collect(),
            ranks: Int64Builder::with_capacity(0),
        });
        is_kept
    }

    fn left_out(&mut self, table: usize) {
        self.tables[table].is_kept = false;
    }

    fn row(&mut self, table: usize, cells: &[&str], rank: Rank) {
        let table = &mut self.tables[table];
        for (column, cell) in table.columns.iter_mut().zip(cells) {
            column.append_value(cell);
        }
        table.ranks.append_value(rank.into());
    }
}

/// One for each predicate.
#[pyclass(frozen, module = "kbound._native")]
pub struct Tables {
    kb: Arc<KnowledgeBase>,
    names: TripleNames,
    tables: Vec<Table>,
}

#[pymethods]
impl Tables {
    /// The name, the arity and the number of rows of each that was kept and has rows.
    fn sizes(&self) -> Vec<(&str, usize, usize)> {
        let filled = self
            .tables
            .iter()
            .filter(|table| table.batch.num_rows() > 0);
        filled
            .map(|table| (&*table.name, table.arity, table.batch.num_rows()))
            .collect()
    }

    /// All that was kept as N-Triples, and the predicates with atoms that are no triples.
    fn triples(&self, py: Python<'_>, base: &str) -> (String, Vec<(&str, usize)>) {
        py.detach(|| {
            let mut text = String::new();
            let mut left_out = Vec::new();
            for table in &self.tables {
                let rows = table.atoms().map(|(cells, _)| cells);
                let count = self.names.write(&table.name, rows, base, &mut text);
                left_out.extend((count > 0).then_some((&*table.name, count)));
            }
            (text, left_out)
        })
    }

    fn get(&self, py: Python<'_>, predicate: &str, arity: Option<usize>) -> PyResult<Table> {
        let fitting = || {
            let tables = self.tables.iter();
            tables.filter(|table| arity.is_none_or(|arity| arity == table.arity))
        };
        let name = self.kb.predicate_name(predicate);
        let mut found: Vec<&Table> = fitting().filter(|table| table.name == name).collect();
        if found.is_empty() {
            found.extend(fitting().filter(|table| is_written(&self.kb, &table.name, predicate)));
        }
        let is_shown_so = |table: &&Table| is_written(&self.kb, &table.name, predicate);
        if let [only] = found[..]
            && let Some(other) = fitting()
                .filter(is_shown_so)
                .find(|other| other.name != only.name)
        {
            let message = format!(
                "{predicate} is taken as <{}>, but results show <{}> so; name one by its <IRI>",
                only.name, other.name
            );
            PyErr::warn(
                py,
                &py.get_type::<PyUserWarning>(),
                &CString::new(message)?,
                3,
            )?;
        }
        let message = match found[..] {
            [only] if only.is_kept => return Ok(only.clone()),
            [_] => format!("the atoms of {predicate} were not kept; name it in keep= or only="),
            [] if self.tables.is_empty() => "the chase has no tables".to_owned(),
            [] => {
                let arity = arity.map(|arity| format!("/{arity}")).unwrap_or_default();
                let listed = self.listed();
                format!("there is no such predicate as {predicate}{arity}; {listed}")
            }
            _ => format!("{predicate} has several arities; choose one with arity="),
        };
        Err(UsageError::new_err(message))
    }
}

impl Tables {
    fn listed(&self) -> String {
        let show = |table: &Table| {
            let name = self.kb.abbreviate(&format!("<{}>", table.name));
            let is_plain = name.starts_with('<') && !table.name.contains(':');
            format!(
                "{}/{}",
                if is_plain { &table.name } else { &name },
                table.arity
            )
        };
        let names: Vec<String> = self.tables.iter().take(MAX_LISTED).map(show).collect();
        let more = if self.tables.len() > MAX_LISTED {
            " and more"
        } else {
            ""
        };
        format!("there are {}{more}", names.join(", "))
    }
}
