//! The times of the live dataflow, and what travels in it.

use differential_dataflow::VecCollection;
use timely::order::Product;

use super::count::Count;
use super::row::Row;
use crate::logic::Rank;

/// Loading is commit 0.
pub(super) type Commit = u32;
pub(super) type Stratum = u32;

/// A commit, a stratum and a round. The atoms at such a time are those of at most that rank, by the
/// rules up to that stratum, after that commit.
pub(super) type Time = Product<Product<Commit, Stratum>, Rank>;

pub(super) type Update<D = Row> = (D, Time, Count);
pub(super) type Rows<'scope, D = Row> = VecCollection<'scope, Time, D, Count>;

pub(super) fn start_of(commit: Commit) -> Time {
    Product::new(Product::new(commit, 0), 0)
}

#[inline]
pub(super) fn round(time: &Time) -> Rank {
    time.inner
}

/// The same round, in this stratum or a later one.
#[inline]
pub(super) fn not_before(stratum: Stratum, mut time: Time) -> Time {
    time.outer.inner = time.outer.inner.max(stratum);
    time
}
