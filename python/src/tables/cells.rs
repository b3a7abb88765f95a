//! What the two ways in have in common: the text of a float, and missing values.

use std::collections::BTreeSet;
use std::fmt::{Display, Write};

use kbound::Rows;
use pyo3::prelude::*;

use crate::attributes::from_attributes;
use crate::errors::TableError;

/// Rows between two looks for Ctrl-C.
pub(super) const SLICE: usize = 1 << 14;

from_attributes! {
    /// `kbound._tables.Origin`: which table this is, and what its caller has said of it.
    pub struct Origin {
        pub predicate: String,
        /// Random, so that its nulls differ from those of any other table or earlier result.
        tag: String,
        /// `error`, `drop` or `null`.
        missing: String,
        /// If the table has names for them.
        pub(super) columns: Option<Vec<String>>,
    }
}

impl Origin {
    pub(super) fn error(&self, row: Option<usize>, cause: impl Display) -> PyErr {
        TableError::new_err((cause.to_string(), self.predicate.clone(), row))
    }
}

/// The cells of one row, in buffers that are used again.
#[derive(Default)]
pub(super) struct Row {
    pub cells: Vec<String>,
    /// The columns without a value. Their cells are empty.
    pub missing: Vec<usize>,
}

/// Finds the columns whose floats may be integers that have lost digits. An integer column with a
/// gap becomes one of floats in pandas, and those are exact only up to 2^53.
#[derive(Default)]
pub(super) struct LostDigits {
    with_large_floats: BTreeSet<usize>,
    with_gaps: BTreeSet<usize>,
}

impl LostDigits {
    pub fn see_float(&mut self, column: usize, value: f64) {
        if (2f64.powi(53)..=2f64.powi(64)).contains(&value.abs()) {
            self.with_large_floats.insert(column);
        }
    }

    pub fn see_gap(&mut self, column: usize) {
        self.with_gaps.insert(column);
    }

    pub fn report(&self, rows: &mut Rows, columns: &[String]) {
        for &column in self.with_large_floats.intersection(&self.with_gaps) {
            rows.add_warning(format!(
                "column {} has gaps, and floats too large to be exact; if they were integers, they \
                 have lost digits and join no integer, so read that column with the type Int64",
                column_name(columns, column)
            ));
        }
    }
}

impl Row {
    pub fn begin(&mut self, arity: usize) {
        self.cells.resize_with(arity, String::new);
        self.cells.iter_mut().for_each(String::clear);
        self.missing.clear();
    }

    /// `number` counts from 0, and `columns` has names for all or for none.
    pub fn add_to(
        &mut self,
        rows: &mut Rows,
        number: usize,
        origin: &Origin,
        columns: &[String],
    ) -> PyResult<()> {
        if let Some(&column) = self.missing.first() {
            match &*origin.missing {
                "drop" => {
                    rows.note_dropped();
                    return Ok(());
                }
                "null" => self.name_nulls(number, origin),
                _ => {
                    let column = column_name(columns, column);
                    let cause = format!(
                        "column {column} has no value; missing=\"drop\" leaves such rows out, \
                         and missing=\"null\" takes each for an unknown value"
                    );
                    return Err(origin.error(Some(number), cause));
                }
            }
        }
        let pushed = rows.push(&self.cells);
        pushed.map_err(|cause| origin.error(Some(number), cause))
    }

    fn name_nulls(&mut self, number: usize, origin: &Origin) {
        for &column in &self.missing {
            self.cells[column] = format!("_:m{}_{number}_{column}", origin.tag);
        }
    }
}

pub(super) fn column_name(columns: &[String], column: usize) -> String {
    let name = columns.get(column).map(|name| format!("{name:?}"));
    name.unwrap_or_else(|| column.to_string())
}

/// The shortest text that reads back, with a point or an exponent. False for NaN, which is missing.
pub(super) fn write_float(value: f64, cell: &mut String) -> bool {
    if value.is_infinite() {
        let sign = if value < 0.0 { "-" } else { "" };
        *cell = format!("\"{sign}INF\"^^<http://www.w3.org/2001/XMLSchema#double>");
    } else if !value.is_nan() {
        // Writing to a string cannot fail.
        let _ = write!(cell, "{value:?}");
    }
    !value.is_nan()
}
