//! The rank of an atom.

/// Input atoms have rank 0. Any other has one more than the greatest rank in the support of the
/// trigger that produced it.
pub type Rank = u32;

/// Above every rank: that of what never comes, or the height of what leads to a cycle.
pub(crate) const UNLIMITED: Rank = Rank::MAX;

/// The greatest, or 0 if there is none. `None` if one is missing.
pub(crate) fn greatest_of(ranks: impl IntoIterator<Item = Option<Rank>>) -> Option<Rank> {
    let mut ranks = ranks.into_iter();
    ranks.try_fold(0, |most, rank| Some(rank?.max(most)))
}
