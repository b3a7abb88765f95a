//! How terms are spelled.
//!
//! Each term has one *key*, and two terms are the same iff their keys are. The key is the plainest
//! table cell that means the term, so nearly every cell is its own key and loading need not
//! classify it. Only cells that start with `<` or `"` have other spellings. No key holds a NUL.

mod keys;
mod kind;
mod look_alikes;
mod parts;
mod written;

pub(crate) use keys::{
    is_plain_cell, key_of_cell, key_of_dlgp, key_of_iri, key_of_marked, key_of_string,
    key_of_tagged, key_of_typed,
};
pub(crate) use kind::{
    XSD, integer_of_whole_float, is_bare_name, is_individual, is_integer, is_null, is_number,
};
pub(crate) use look_alikes::look_alikes;
pub(crate) use parts::{
    XsdLiteral, iri, name_of_dlgp, split_datatype, split_language, string, xsd_literal,
};
pub(crate) use written::{bracketed, cell, dlgp, dlgp_name, quoted, variable_for, with_datatype};
