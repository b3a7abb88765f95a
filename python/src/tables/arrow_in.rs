//! Reads a stream of Arrow batches.

use std::num::ParseFloatError;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::types::Float16Type;
use arrow_array::{Array, ArrayReader, ArrayRef, ArrowPrimitiveType};
use arrow_cast::cast;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::{ArrowError, DataType, Field};
use kbound::Rows;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::cells::{LostDigits, Origin, Row, SLICE, column_name, write_float};
use crate::background::guarded;
use crate::errors::raised;

pub fn read_arrow(origin: &Origin, capsule: &Bound<'_, PyAny>) -> PyResult<Rows> {
    let py = capsule.py();
    let unreadable = |cause: ArrowError| origin.error(None, cause);
    let pointer = capsule
        .cast::<PyCapsule>()?
        .pointer_checked(Some(c"arrow_array_stream"))?;
    // SAFETY: a capsule of this name holds such a stream. This moves it out, and leaves a released
    // one for the capsule to drop.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
    let mut batches = ArrayStreamReader::try_new(stream).map_err(unreadable)?;

    let fields = match batches.field().data_type() {
        DataType::Struct(fields) => fields.to_vec(),
        _ => vec![batches.field().clone()],
    };
    let names: Vec<String> = fields.iter().map(|field| field.name().clone()).collect();
    let names = origin.columns.as_ref().unwrap_or(&names);
    let mut types = Vec::new();
    for (column, field) in fields.iter().enumerate() {
        types.push(column_type(field).map_err(|kind| {
            let name = column_name(names, column);
            let cause = format!("column {name} has the type {kind}, which is no term");
            origin.error(None, cause)
        })?);
    }

    let mut reader = Reader {
        origin,
        names,
        types,
        rows: Rows::new(fields.len()).map_err(|cause| origin.error(None, cause))?,
        rows_before: 0,
        lost_digits: LostDigits::default(),
    };
    while let Some(batch) = py
        .detach(|| guarded(|| Ok(batches.next())))
        .map_err(raised)?
    {
        let batch = batch.map_err(unreadable)?;
        let columns = match batch.as_struct_opt() {
            // A missing row is then missing in every column.
            Some(rows) => rows.flatten().1,
            None => vec![batch.clone()],
        };
        for start in (0..batch.len()).step_by(SLICE) {
            let slice = start..batch.len().min(start + SLICE);
            let added = py.detach(|| guarded(|| Ok(reader.add(&columns, slice))));
            added.map_err(raised)??;
            py.check_signals()?;
        }
    }
    reader.lost_digits.report(&mut reader.rows, names);
    Ok(reader.rows)
}

/// The type as which a column is spelled, or the name of its own if its values are no terms.
fn column_type(field: &Field) -> Result<DataType, String> {
    let plain = plain_type(field.data_type());
    match field.extension_type_name() {
        // What an extension stores is not its value: a month may be a count of months.
        Some(name) => plain.filter(DataType::is_string).ok_or(name.to_owned()),
        None => plain.ok_or_else(|| field.data_type().to_string()),
    }
}

fn plain_type(given: &DataType) -> Option<DataType> {
    match given {
        DataType::Dictionary(_, values) => plain_type(values),
        DataType::RunEndEncoded(_, values) => plain_type(values.data_type()),
        DataType::Timestamp(unit, Some(_)) => {
            Some(DataType::Timestamp(*unit, Some("+00:00".into())))
        }
        DataType::Date64 => Some(DataType::Date32),
        DataType::Duration(_) | DataType::Interval(_) => None,
        DataType::Null | DataType::Boolean => Some(given.clone()),
        _ if given.is_string() || given.is_primitive() => Some(given.clone()),
        _ => None,
    }
}

struct Reader<'r> {
    origin: &'r Origin,
    names: &'r [String],
    types: Vec<DataType>,
    rows: Rows,
    /// Those that were dropped count too.
    rows_before: usize,
    lost_digits: LostDigits,
}

impl Reader<'_> {
    fn add(&mut self, batch: &[ArrayRef], slice: Range<usize>) -> PyResult<()> {
        let unreadable = |cause: ArrowError| self.origin.error(None, cause);
        let mut arrays: Vec<ArrayRef> = Vec::new();
        for (array, plain) in batch.iter().zip(&self.types) {
            let part = array.slice(slice.start, slice.len());
            arrays.push(cast(&part, plain).map_err(unreadable)?);
        }
        let options = FormatOptions::new().with_display_error(false);
        let mut columns = Vec::new();
        for array in &arrays {
            let formatter = ArrayFormatter::try_new(array, &options).map_err(unreadable)?;
            columns.push((formatter, array.logical_nulls(), array.data_type()));
        }

        let mut row = Row::default();
        for index in 0..slice.len() {
            let number = self.rows_before + index;
            row.begin(columns.len());
            for (column, (formatter, nulls, kind)) in columns.iter().enumerate() {
                let cell = &mut row.cells[column];
                let mut has_value = nulls.as_ref().is_none_or(|nulls| nulls.is_valid(index));
                if has_value {
                    let written = formatter.value(index).write(cell);
                    written.map_err(|cause| self.origin.error(Some(number), cause))?;
                }
                // Through its text, so that a float of 32 bits gains no digits.
                if has_value && kind.is_floating() {
                    let value = float_of(cell, kind);
                    let value = value.map_err(|cause| self.origin.error(Some(number), cause))?;
                    self.lost_digits.see_float(column, value);
                    cell.clear();
                    has_value = write_float(value, cell);
                }
                if !has_value {
                    row.missing.push(column);
                    self.lost_digits.see_gap(column);
                }
            }
            row.add_to(&mut self.rows, number, self.origin, self.names)?;
        }
        self.rows_before += slice.len();
        Ok(())
    }
}

/// The value of Arrow's text. For 16 bits, that text has more digits than numpy's.
fn float_of(text: &str, kind: &DataType) -> Result<f64, ParseFloatError> {
    let value: f64 = text.parse()?;
    if *kind == DataType::Float16 && value.is_finite() {
        let narrow = <Float16Type as ArrowPrimitiveType>::Native::from_f64;
        for digits in 0..5 {
            let shorter = format!("{value:.digits$e}").parse()?;
            if narrow(shorter) == narrow(value) {
                return Ok(shorter);
            }
        }
    }
    Ok(value)
}
