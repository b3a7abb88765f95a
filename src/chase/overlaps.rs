//! Finds the pairs of a [disjoint group](crate::knowledge::DisjointGroup) that share an instance in
//! the result of a chase. No other pair's constraint can be violated.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use crate::dataflow::{Relation, TermId};
use crate::error::Error;
use crate::knowledge::{DisjointGroup, DisjointPair};
use crate::limits::{Budget, Governor, Halt, StopReason};
use crate::workers::Crew;

/// How many pairs a worker still reports once a limit is reached.
const KEPT_AT_A_LIMIT: usize = 1024;

/// A group, the first and the last term of a row, and the member that has the row.
type Membership = (u32, [TermId; 2], u32);

/// The pairs, and why there may be more. All workers get the same.
pub(super) fn overlapping_pairs(
    crew: &mut Crew,
    groups: &[DisjointGroup],
    relations: &[Relation],
    governor: &Governor,
) -> Result<(BTreeSet<DisjointPair>, Option<StopReason>), Error> {
    let mut outgoing = vec![Vec::<Membership>::new(); crew.peers()];
    for (number, group) in (0..).zip(groups) {
        for (member, predicate) in (0..).zip(&group.members) {
            for row in relations[predicate.index()].rows() {
                let ends = [row[0], row[group.arity - 1]];
                outgoing[owner(ends, crew.peers())].push((number, ends, member));
            }
        }
    }
    let mut memberships = Vec::from_iter(crew.exchange(outgoing)?.into_iter().flatten());
    memberships.sort_unstable();
    memberships.dedup();

    let mut pairs = BTreeSet::new();
    let mut stopped = None;
    if add_pairs(&memberships, &mut pairs, &mut governor.unmetered()).is_err() {
        stopped = governor.stopped();
        pairs = pairs.into_iter().take(KEPT_AT_A_LIMIT).collect();
    }
    let shared = crew.share((pairs, stopped))?;
    let stopped = shared.iter().find_map(|(_, stopped)| *stopped);
    let pairs = shared.into_iter().flat_map(|(pairs, _)| pairs);
    Ok((pairs.collect(), stopped))
}

fn owner(ends: [TermId; 2], workers: usize) -> usize {
    let numbers = ends.map(|id| id.number() as u64);
    let hash = xxhash_rust::xxh3::xxh3_64(&(numbers[0] << 32 | numbers[1]).to_le_bytes());
    (hash % workers as u64) as usize
}

/// `memberships` are sorted.
fn add_pairs(
    memberships: &[Membership],
    pairs: &mut BTreeSet<DisjointPair>,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let mut seen = HashSet::new();
    let by_row = memberships.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1));
    for of_row in by_row.filter(|of_row| of_row.len() > 1) {
        let group = of_row[0].0 as usize;
        let members = Vec::from_iter(of_row.iter().map(|&(_, _, member)| member as usize));
        if seen.insert((group, members.clone())) {
            for pair in DisjointPair::among(group, members) {
                pairs.insert(pair);
                // Only the pairs beyond those that are kept in any case can be cut off.
                if pairs.len() > KEPT_AT_A_LIMIT {
                    budget.spend(1)?;
                }
            }
        }
    }
    Ok(())
}
