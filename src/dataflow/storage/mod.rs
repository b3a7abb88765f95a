//! A worker's share of the atoms, in append-only hash tables.
//!
//! Rows are appended in rank order, so "of rank at most r" is a prefix of each table, and of each
//! group in each index. No row carries a timestamp.

mod entries;
mod growth;
mod hints;
mod index;
mod merges;
mod rows;
mod stamped;
mod store;
mod term_map;

pub(super) use growth::Growth;
pub(crate) use hints::{free_slots, prefer_huge_pages, prefetch};
pub(super) use index::{Group, Prefixes};
pub(crate) use merges::{Equation, Merges};
pub(super) use rows::RowSet;
pub(crate) use rows::hash;
pub(super) use store::{Spread, Store, StoredTable};
pub(super) use term_map::TermMap;
