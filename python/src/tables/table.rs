//! One table on its way out: the atoms of a predicate, or the answers of a query.

use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, LargeStringArray, RecordBatch, RecordBatchIterator};
use kbound::cli::frames::Columns;
use kbound::{Error, Rank};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyTuple};

use super::cells::SLICE;
use crate::background::guarded;
use crate::errors::raised;

/// It has a column of cells for each argument. That of a predicate then has the ranks.
#[pyclass(frozen, module = "kbound._native")]
#[derive(Clone)]
pub struct Table {
    pub(super) name: String,
    pub(super) is_kept: bool,
    pub(super) arity: usize,
    pub(super) known: Columns,
    pub(super) batch: RecordBatch,
}

fn failed(cause: impl ToString) -> PyErr {
    raised(Error::Failed(cause.to_string()))
}

/// `columns` is their JSON, as a chase has given it.
#[pyfunction]
pub fn answer_table(rows: Vec<Vec<String>>, columns: Option<&str>) -> PyResult<Table> {
    let known = match columns {
        Some(json) => serde_json::from_str(json).map_err(failed)?,
        None => Columns::unnamed(rows.first().map_or(0, Vec::len)),
    };
    let names = known.names();
    let mut builders = Vec::from_iter(names.iter().map(|_| LargeStringBuilder::new()));
    for cells in Columns::cells_of(&rows) {
        for (builder, cell) in builders.iter_mut().zip(cells) {
            builder.append_value(cell);
        }
    }
    let arrays = builders
        .iter_mut()
        .map(|it| Arc::new(it.finish()) as ArrayRef);
    Ok(Table {
        name: String::new(),
        is_kept: true,
        arity: names.len(),
        batch: RecordBatch::try_from_iter(names.iter().zip(arrays)).map_err(failed)?,
        known,
    })
}

impl Table {
    /// The cells and the rank of each row.
    pub(super) fn atoms(&self) -> impl Iterator<Item = (Vec<&str>, Rank)> {
        let (cells, ranks) = self.batch.columns().split_at(self.arity);
        let ranks = ranks.first().map(|it| it.as_primitive::<Int64Type>());
        (0..self.batch.num_rows()).map(move |row| {
            let cells = cells.iter().map(|it| it.as_string::<i64>().value(row));
            (cells.collect(), ranks.map_or(0, |it| it.value(row) as Rank))
        })
    }

    fn has_ranks(&self) -> bool {
        self.batch.num_columns() > self.arity
    }

    /// With each NULL of the input as a missing value.
    fn with_missing_values(&self) -> PyResult<RecordBatch> {
        let column = |array: &ArrayRef| match array.as_string_opt::<i64>() {
            Some(cells) if cells.iter().flatten().any(Columns::is_null) => {
                let known = cells.iter().map(|it| it.filter(|it| !Columns::is_null(it)));
                Arc::new(LargeStringArray::from_iter(known)) as ArrayRef
            }
            _ => array.clone(),
        };
        let arrays = self.batch.columns().iter().map(column);
        RecordBatch::try_from_iter(self.columns().into_iter().zip(arrays)).map_err(failed)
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
        let batch = self.with_missing_values()?;
        let batches = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
        let stream = FFI_ArrowArrayStream::new(Box::new(batches));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }

    fn columns(&self) -> Vec<String> {
        let fields = self.batch.schema_ref().fields().iter();
        fields.map(|field| field.name().clone()).collect()
    }

    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let mut rows = Vec::with_capacity(self.batch.num_rows());
        let mut row = Vec::new();
        for (number, (cells, rank)) in self.atoms().enumerate() {
            for cell in cells {
                let known = Some(cell).filter(|cell| !Columns::is_null(cell));
                row.push(known.into_bound_py_any(py)?);
            }
            if self.has_ranks() {
                row.push(rank.into_bound_py_any(py)?);
            }
            rows.push(PyTuple::new(py, row.drain(..))?);
            if number % SLICE == 0 {
                py.check_signals()?;
            }
        }
        Ok(rows)
    }

    /// With typed columns.
    fn parquet<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let file = py.detach(|| guarded(|| self.known.parquet(self.atoms())));
        Ok(PyBytes::new(py, &file.map_err(raised)?))
    }
}
