//! Holds the atoms of a chase as Arrow batches.

use std::ffi::CString;
use std::sync::Arc;

use arrow_array::builder::{Int64Builder, LargeStringBuilder};
use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchIterator};
use kbound::{Diagnostic, Error, KnowledgeBase, Rank, TableSink};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyTuple};

use super::cells::SLICE;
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

    pub fn finish(self) -> Result<Tables, Error> {
        let mut tables = Vec::new();
        for mut building in self.tables {
            let mut columns: Vec<(String, ArrayRef)> = Vec::new();
            for (number, column) in (1..).zip(&mut building.columns) {
                columns.push((format!("c{number}"), Arc::new(column.finish())));
            }
            columns.push(("rank".to_owned(), Arc::new(building.ranks.finish())));
            let batch = RecordBatch::try_from_iter(columns);
            tables.push(Table {
                name: building.name,
                is_kept: building.is_kept,
                batch: batch.map_err(|error| Error::Failed(error.to_string()))?,
            });
        }
        let kb = self.kb;
        Ok(Tables { kb, tables })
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
            .map(|table| (&*table.name, table.arity(), table.batch.num_rows()))
            .collect()
    }

    fn get(&self, py: Python<'_>, predicate: &str, arity: Option<usize>) -> PyResult<Table> {
        let fitting = || {
            let tables = self.tables.iter();
            tables.filter(|table| arity.is_none_or(|arity| arity == table.arity()))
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
            [_] => format!("the atoms of {predicate} were not kept; name it in keep="),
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
                table.arity()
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

/// The atoms of one predicate: a column for each argument, and the ranks.
#[pyclass(frozen, module = "kbound._native")]
#[derive(Clone)]
pub struct Table {
    name: String,
    is_kept: bool,
    batch: RecordBatch,
}

impl Table {
    fn arity(&self) -> usize {
        self.batch.num_columns() - 1
    }
}

#[pymethods]
impl Table {
    /// The protocol lets it ignore the schema that is asked for.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let batches = RecordBatchIterator::new([Ok(self.batch.clone())], self.batch.schema());
        let stream = FFI_ArrowArrayStream::new(Box::new(batches));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }

    fn columns(&self) -> Vec<String> {
        let fields = self.batch.schema_ref().fields().iter();
        fields.map(|field| field.name().clone()).collect()
    }

    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let (cells, ranks) = self.batch.columns().split_at(self.arity());
        let ranks = ranks[0].as_primitive::<Int64Type>().values();
        let mut rows = Vec::with_capacity(ranks.len());
        let mut row = Vec::new();
        for (number, rank) in ranks.iter().enumerate() {
            for column in cells {
                row.push(
                    column
                        .as_string::<i64>()
                        .value(number)
                        .into_bound_py_any(py)?,
                );
            }
            row.push(rank.into_bound_py_any(py)?);
            rows.push(PyTuple::new(py, row.drain(..))?);
            if number % SLICE == 0 {
                py.check_signals()?;
            }
        }
        Ok(rows)
    }
}
