//! Reads rows of Python objects.

use kbound::Rows;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyString, PyTuple};

use super::cells::{LostDigits, Origin, Row, SLICE, column_name, write_float};

/// `None` if there is no row, and nothing else says how wide one would be.
pub fn read_rows(origin: &Origin, given: &Bound<'_, PyAny>) -> PyResult<Option<Rows>> {
    let py = given.py();
    let helpers = py.import("kbound._tables")?;
    let spell_other = helpers.getattr("cell_of")?;
    let ask_for_columns = helpers.getattr("has_columns")?;
    let names = origin.columns.as_deref().unwrap_or_default();
    let start = |arity: usize| Rows::new(arity).map_err(|cause| origin.error(None, cause));
    let mut rows = origin
        .columns
        .as_ref()
        .map(|_| start(names.len()))
        .transpose()?;
    let mut row = Row::default();
    let mut values = Vec::new();
    let mut lost_digits = LostDigits::default();
    for (number, item) in given.try_iter()?.enumerate() {
        let item = item?;
        values.clear();
        match item.try_iter() {
            Ok(cells) if has_columns(&item, &ask_for_columns)? => {
                for value in cells {
                    values.push(value?);
                }
            }
            Err(other) if !is_about_the_value(py, &other) => return Err(other),
            _ => {
                let kind = item.get_type().name()?;
                let cause =
                    format!("a row is a tuple or a list of values, and this is of type {kind}");
                return Err(origin.error(Some(number), cause));
            }
        }
        row.begin(values.len());
        for (column, value) in values.iter().enumerate() {
            match write(value, &spell_other, &mut row.cells[column]) {
                Ok(true) => {
                    if let Ok(float) = value.cast::<PyFloat>() {
                        lost_digits.see_float(column, float.value());
                    }
                }
                Ok(false) => {
                    row.missing.push(column);
                    lost_digits.see_gap(column);
                }
                Err(cause) if is_about_the_value(py, &cause) => {
                    let name = column_name(names, column);
                    let cause = format!("column {name}: {}", cause.value(py));
                    return Err(origin.error(Some(number), cause));
                }
                Err(other) => return Err(other),
            }
        }
        let rows = match &mut rows {
            Some(rows) => rows,
            None => rows.insert(start(values.len())?),
        };
        row.add_to(rows, number, origin, names)?;
        if number % SLICE == 0 {
            // Other threads get a turn.
            py.detach(|| ());
            py.check_signals()?;
        }
    }
    if let Some(rows) = &mut rows {
        lost_digits.report(rows, names);
    }
    Ok(rows)
}

/// Any call into Python may also raise what a signal's handler does.
fn is_about_the_value(py: Python<'_>, error: &PyErr) -> bool {
    error.is_instance_of::<PyTypeError>(py)
        || error.is_instance_of::<PyValueError>(py)
        || error.is_instance_of::<PyOverflowError>(py)
}

/// `ask` is called only for the rarer types.
fn has_columns(row: &Bound<'_, PyAny>, ask: &Bound<'_, PyAny>) -> PyResult<bool> {
    if row.is_instance_of::<PyTuple>() || row.is_instance_of::<PyList>() {
        return Ok(true);
    }
    ask.call1((row,))?.is_truthy()
}

/// False if the value is missing. `spell_other` turns a rare type into a usual one.
fn write(
    value: &Bound<'_, PyAny>,
    spell_other: &Bound<'_, PyAny>,
    cell: &mut String,
) -> PyResult<bool> {
    if let Ok(text) = value.cast_exact::<PyString>() {
        cell.push_str(text.to_str()?);
    } else if let Ok(truth) = value.cast_exact::<PyBool>() {
        cell.push_str(if truth.is_true() { "true" } else { "false" });
    } else if value.is_exact_instance_of::<PyInt>() {
        cell.push_str(value.str()?.to_str()?);
    } else if let Ok(float) = value.cast_exact::<PyFloat>() {
        return Ok(write_float(float.value(), cell));
    } else if value.is_none() {
        return Ok(false);
    } else {
        return write(&spell_other.call1((value,))?, spell_other, cell);
    }
    Ok(true)
}
