//! Looks at the [`opening`] of a table that is a text, and tells the [`csv_layout`] of a delimited one.
//!
//! A [`sample`] of the first [`records`] decides the [`delimiter`] and the [`heading`].

mod csv_layout;
mod delimiter;
mod heading;
mod inspection;
mod opening;
mod records;
mod sample;
mod sep_line;
mod stray_rows;

pub(super) use csv_layout::{CsvLayout, EMPTY_ROW};
pub(crate) use inspection::Header;
pub(super) use opening::TableOpening;
