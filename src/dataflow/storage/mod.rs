//! A worker's share of the atoms, in append-only hash tables.
//!
//! Rows are appended in rank order, so "of rank at most r" is a prefix of each table, and of each
//! group in an index that is not sorted for a comparison. No row carries a timestamp.
//!
//! Ids are dense, and where that allows, `bits.rs` takes the place of hashing in a table, and
//! `dense.rs` in an index. `ordered.rs` sorts an index for comparisons. `common.rs` has
//! what the workers of a process read together.

mod bits;
mod common;
mod dense;
mod entries;
mod equation;
mod growth;
mod hints;
mod index;
mod merges;
mod ordered;
mod rows;
mod stamped;
mod store;
mod table;
mod term_map;

pub(super) use common::{CommonTables, MaybeCommon};
pub(crate) use equation::{Connections, Equation, EquationKind};
pub(super) use growth::Growth;
pub(crate) use hints::{free_slots, prefer_huge_pages, prefetch};
pub(super) use index::Group;
pub(crate) use merges::Merges;
pub(super) use ordered::{Direction, EntryOrder};
pub(super) use rows::RowSet;
pub(crate) use rows::hash;
pub(super) use store::Store;
pub(super) use table::{Membership, Spread, StoredTable};
pub(super) use term_map::TermMap;
