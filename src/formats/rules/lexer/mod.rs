//! Tokens of the three rule languages.
//!
//! Each language has a file with a `logos` table of what a token can start with. Where that depends
//! on the surroundings, a function finishes the job: `[` opens a label or a disjunction, `<` an IRI
//! or a comparison, and a ChaseBench constant is any text in an atom.
//!
//! Names are in no table. They are made of what `char` takes for letters, as are the keys of terms,
//! and a pattern would bring a second version of Unicode.

mod chasebench;
mod cursor;
mod dlgp;
mod names;
mod rls;
mod token;
mod tokens;

pub(crate) use token::{PrefixedName, Spanned, Token};
pub(crate) use tokens::Lexer;
