//! Loads the facts and tables on all workers at once.
//!
//! Loading goes in waves. Each worker parses one share of the text and sends its keys to their
//! owners, who answer with ids. Owners take the shares in file order, so ids follow the order of
//! first occurrence however the text was divided.
//!
//! `input.rs` runs the waves, and `wave.rs` has the steps of one. `cursor.rs` divides the text, and
//! `keys.rs` holds what is sent. `graph.rs` numbers the predicates that RDF graphs bring.
//! Before all that, `copies.rs` compares the tables of a cluster's processes. After it, `things.rs`
//! adds the facts of `owl:Thing`, and `shared_nulls.rs`, `empty_cells.rs` and `whole_floats.rs` warn of likely slips.
//! Beside an ontology, `spellings.rs` makes the literals of one value one term, and `misfits.rs` finds
//! those that a datatype cannot hold.

mod copies;
mod cursor;
mod empty_cells;
mod graph;
mod input;
mod keys;
mod misfits;
mod shared_nulls;
mod spellings;
mod things;
mod wave;
mod whole_floats;

pub(crate) use input::{Input, load};
pub(super) use keys::too_many_terms;
pub(crate) use misfits::Misfits;
pub(crate) use spellings::{LiteralIdentity, usual_key_beside};
