//! Reports as one HTML page that needs no network and runs no script.
//!
//! [`boundedness`], [`depths`] and [`chases`] say what is on each command's [`page`]. Its reader need not know
//! the paper: the heading is in plain words, and the [`glossary`] explains each term where it first
//! comes. All text gets there through [`markup`]. The drawings are [`layers`] and [`bars`].

mod bars;
mod boundedness;
mod canvas;
mod chases;
mod depths;
mod evidence;
mod glossary;
mod label;
mod layers;
mod layout;
mod markup;
mod page;

pub use boundedness::{analysis, bounds, check};
pub use chases::{chase, explanation};
pub use depths::depths;
