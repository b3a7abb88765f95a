//! From a knowledge base to what one run takes: its tables are [`surveyed`], a [`selection`] leaves out
//! what cannot matter, and its constants are respelled [`beside_plain`] tables.

mod beside_plain;
mod selection;
mod surveyed;
mod value_groups;

pub(crate) use selection::Selection;
pub(crate) use surveyed::Surveyed;
pub(crate) use value_groups::{Holder, ValueGroups};
