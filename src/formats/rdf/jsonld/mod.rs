//! Reads JSON-LD with `oxjsonld`.
//!
//! On its own, that keeps a whole document in memory, knows no lines, and drops what has no IRI
//! without a word. So a first pass makes an [`outline`] of the document, and the [`reader`] gives it
//! a few nodes at a time and notes what is [`dropped`]. [`contexts`] come only from local files.

mod contexts;
mod dropped;
mod outline;
mod reader;

pub(crate) use contexts::Contexts;
pub(crate) use outline::Outline;
pub(crate) use reader::{JsonLd, NodeLines};
