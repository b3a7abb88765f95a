//! Reads rule files into a knowledge base.
//!
//! [`files`] has the entry points. The [`lexer`] and the [`parser`] turn a text into statements of
//! the [`ast`]. A [`reader`] then resolves their [`atoms`], and adds each as a [`clause`] or a
//! [`directive`]. Whatever refuses a statement gives a [`fault`]. [`includes`] reads the rule files
//! that a text names. [`calls`] and [`false_constants`] note what may not mean what it seems to.

mod ast;
mod atoms;
mod built_ins;
mod calls;
mod census;
mod clause;
mod detect;
mod directive;
mod equalities;
mod expected;
mod expressions;
mod false_constants;
mod fault;
mod files;
mod gauge;
mod given_facts;
mod includes;
mod lexer;
mod missing_dot;
mod parser;
mod reader;
mod resource;
mod safety;
mod scenario;
mod settings;
mod statements;
