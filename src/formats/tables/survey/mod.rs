//! Looks at the start of all [`tables`], to tell the [`layout`] of each.
//!
//! For CSV, a [`sample`] of the first records decides the [`delimiter`] and the [`heading`].

mod delimiter;
mod heading;
mod inspection;
mod layout;
mod nulls;
mod sample;
mod sep_line;
mod source;
mod stray_rows;
mod tables;

pub(crate) use inspection::Header;
pub(crate) use layout::{EMPTY_ROW, Layout, RdfSyntax};
pub(crate) use nulls::NullNames;
pub(crate) use tables::Survey;
