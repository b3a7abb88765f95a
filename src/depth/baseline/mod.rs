//! Whether an edit of the rules has made a depth worse.
//!
//! [`read`] takes the JSON of an earlier run. [`pairing`] finds its entries and its skipped
//! statements again, [`edit`] tells which rules have come and gone, and [`compare`] judges each pair.

mod compare;
mod edit;
mod pairing;
mod read;

pub(super) use edit::recorded_rules;
pub(super) use pairing::skipped_digests;
pub use read::Baseline;
