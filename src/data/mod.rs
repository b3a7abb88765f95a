//! Between files and ids: loading tables, the dictionary, and spelling results.
//!
//! `load/` turns text into rows of ids for the loop, and `gather/` turns its rows back into text.
//! A term's text, in the one spelling that all formats share, is its *key*.

mod dictionary;
mod gather;
mod integers;
mod key_list;
mod live_terms;
mod load;
mod misspellings;
mod profiles;
mod symbols;
mod term_set;
mod values;

pub(crate) use dictionary::Dictionary;
pub(crate) use gather::{Demand, Gather, Recipients, Sink, TermNames};
pub(crate) use live_terms::LiveTerms;
pub(crate) use load::{Input, LiteralIdentity, Misfits, load, usual_key_beside};
pub(crate) use misspellings::misspelled_constants;
pub(crate) use profiles::profiles;
pub(crate) use symbols::Symbols;
pub(crate) use values::{
    comparable, comparable_terms, compared_positions, names_individual, values,
};
