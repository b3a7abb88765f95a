//! Writes a result whole or not at all, and loses nothing else.
//!
//! A [`destination`] is resolved and checked once, before the run. Everything then goes to a
//! private [`scratch`] folder near it, and one rename puts it in place, provided that the
//! destination's [`contents`] are still those that were checked.

mod abandoned;
mod contents;
mod destination;
mod dialect;
mod dlgp;
mod output;
mod permissions;
mod rdf;
mod rename;
mod reserved_file;
mod resolve;
mod scratch;
mod scribe;
mod staging;
mod table_files;
mod tables;
#[cfg(test)]
mod tests;
mod triples;
mod writing;

pub(crate) use dialect::Dialect;
pub use output::{Output, RdfFormat};
pub use reserved_file::ReservedFile;
pub(crate) use scribe::Passage;
pub(crate) use staging::Staging;
