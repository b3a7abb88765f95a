//! The rule languages: DLGP, ChaseBench and Nemo.
//!
//! [`detect`] tells the language of a text. The [`lexer`] and the [`parser`] turn the text into statements
//! of the [`ast`]. Whatever refuses a statement gives a [`fault`]. A statement is known again by its [`shape`].

pub(crate) mod ast;
mod built_ins;
pub(crate) mod detect;
mod expected;
mod expressions;
mod fault;
mod lexer;
mod missing_dot;
mod parser;
mod scenario;
mod settings;
mod shape;
mod statement_limits;

pub(crate) use built_ins::{BuiltIn, function_term};
pub(crate) use fault::{Fault, RUNS_CONDITIONS, RUNS_EQUALITIES};
pub(crate) use lexer::{Lexer, PrefixedName, Token};
pub(crate) use parser::Parser;
pub(crate) use scenario::{Scenario, ScenarioData};
pub(crate) use settings::local_file;
pub(crate) use shape::StatementShape;
