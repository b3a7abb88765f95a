//! The rule languages: DLGP, ChaseBench and Nemo.
//!
//! [`detect`] tells the language of a text. The [`lexer`] and the [`parser`] turn the text into statements
//! of the [`ast`]. Whatever refuses a statement gives a [`fault`].

pub(crate) mod ast;
pub(crate) mod built_ins;
pub(crate) mod detect;
mod expected;
mod expressions;
pub(crate) mod fault;
pub(crate) mod lexer;
mod missing_dot;
pub(crate) mod parser;
pub(crate) mod scenario;
pub(crate) mod settings;
mod statement_limits;
