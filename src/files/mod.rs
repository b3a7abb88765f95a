//! Replaces a file or a folder whole or not at all, and loses nothing else.
//!
//! A [`destination`] is resolved and checked once, before the run. Everything then goes to a
//! private [`scratch`] folder near it, and one rename puts it in place, provided that the
//! destination's [`contents`] are still those that were checked.
//!
//! It knows only paths. The caller says which are inputs, and which entries a result may have.

mod abandoned;
mod contents;
mod destination;
mod permissions;
mod rename;
mod resolve;
mod scratch;
#[cfg(test)]
mod tests;
mod writing;

pub(crate) use destination::{Destination, Overwrite, ResultEntries, Shape};
pub(crate) use resolve::resolve;
pub(crate) use scratch::Scratch;
pub(crate) use writing::{BUFFER, EagerFile, UnsyncedFiles, refuse, write_through};
