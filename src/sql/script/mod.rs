//! Reads the tables that an SQL script leaves behind, so a dump will do.
//!
//! The [`lexer`] cuts it into statements of [`token`]s. The [`catalog`] holds the tables, and those
//! statements [`apply`] to it that create, [`alter`] or drop one with its [`columns`]. Engines differ in
//! quotes and comments, so the script gets a [`reading`] for each.

mod alter;
mod apply;
mod catalog;
mod columns;
mod joined;
mod lexer;
mod reading;
mod token;
mod views;

pub(super) use reading::read;
