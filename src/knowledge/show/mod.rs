//! Facts, rules and triggers with the names that their files use.

mod atom_text;
mod display;
mod dlgp;
mod rule_text;
mod step;

pub(crate) use display::{rule_list, variable_of_content};
pub(crate) use dlgp::{DlgpFile, DlgpWriter};
pub use step::Step;
pub(crate) use step::as_object;
