//! Matches one body at a time against the result of a chase, which has no indexes any more.

use hashbrown::{HashMap, HashSet};

use super::Share;
use super::explain::Ground;
use crate::dataflow::{Id, Relation};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Predicate, Rank};

/// Sorting a column costs about as much as scanning it this often.
const SCANS_BEFORE_INDEX: usize = 24;

#[derive(Default)]
struct Column {
    scans: usize,
    /// Each term with its worker and row.
    sorted: Vec<(Id, u32, u32)>,
}

pub(super) struct Lookback<'s> {
    shares: &'s [Share],
    columns: HashMap<(Predicate, usize), Column>,
}

/// One body's atoms in the order of matching, and the states that have failed.
struct Attempt<'b> {
    order: Vec<&'b Atom>,
    rank: Rank,
    failed: HashSet<(usize, bool, Vec<Option<Id>>)>,
}

impl<'s> Lookback<'s> {
    pub fn new(shares: &'s [Share]) -> Self {
        Lookback {
            shares,
            columns: HashMap::new(),
        }
    }

    fn relations(&self, predicate: Predicate) -> impl Iterator<Item = &'s Relation> + use<'s> {
        self.shares
            .iter()
            .map(move |share| &share.outcome.relations[predicate.index()])
    }

    /// The rows that agree with `pattern`, in an order that does not depend on the workers.
    fn rows(&mut self, predicate: Predicate, pattern: &[Option<Id>]) -> Vec<(Rank, &'s [Id])> {
        let relations: Vec<&'s Relation> = self.relations(predicate).collect();
        let all = || {
            (0..).zip(&relations).flat_map(|(worker, relation)| {
                (0..relation.len() as u32).map(move |number| (worker, number))
            })
        };
        let row = |(worker, number): (u32, u32)| relations[worker as usize].row(number as usize);
        let mut best: Option<Vec<(u32, u32)>> = None;
        for (position, id) in pattern
            .iter()
            .enumerate()
            .filter_map(|(position, id)| Some((position, (*id)?)))
        {
            let column = self.columns.entry((predicate, position)).or_default();
            column.scans += 1;
            if column.scans == SCANS_BEFORE_INDEX {
                column.sorted = all()
                    .map(|place| (row(place)[position], place.0, place.1))
                    .collect();
                column.sorted.sort_unstable();
            }
            let group = &column.sorted[column.sorted.partition_point(|entry| entry.0 < id)
                ..column.sorted.partition_point(|entry| entry.0 <= id)];
            if column.scans >= SCANS_BEFORE_INDEX
                && best.as_ref().is_none_or(|best| group.len() < best.len())
            {
                best = Some(group.iter().map(|entry| (entry.1, entry.2)).collect());
            }
        }
        let agrees = |&place: &(u32, u32)| {
            pattern
                .iter()
                .zip(row(place))
                .all(|(wanted, id)| wanted.is_none_or(|wanted| wanted == *id))
        };
        let ranked = |place: (u32, u32)| {
            (
                relations[place.0 as usize].rank(place.1 as usize),
                row(place),
            )
        };
        let mut rows: Vec<_> = match best {
            Some(places) => places.into_iter().filter(agrees).map(ranked).collect(),
            None => all().filter(agrees).map(ranked).collect(),
        };
        rows.sort_unstable();
        rows
    }

    pub fn rank(&mut self, (predicate, ids): &Ground) -> Option<Rank> {
        self.rows(
            *predicate,
            &ids.iter().copied().map(Some).collect::<Vec<_>>(),
        )
        .first()
        .map(|row| row.0)
    }

    /// Extends `binding` to a match of `body` that makes a trigger of this rank.
    pub fn complete(
        &mut self,
        body: &[Atom],
        binding: &mut [Option<Id>],
        rank: Rank,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let mut bound: Vec<bool> = binding.iter().map(Option::is_some).collect();
        let (mut left, mut order): (Vec<&Atom>, _) = (body.iter().collect(), Vec::new());
        let cost = |atom: &Atom, bound: &[bool]| {
            let open = atom
                .variables()
                .filter(|&variable| !bound[variable])
                .count();
            (
                open > 0,
                open == atom.terms.len(),
                self.relations(atom.predicate)
                    .map(Relation::len)
                    .sum::<usize>(),
            )
        };
        while let Some(next) = (0..left.len()).min_by_key(|&i| cost(left[i], &bound)) {
            left[next]
                .variables()
                .for_each(|variable| bound[variable] = true);
            order.push(left.remove(next));
        }
        self.extend(
            &mut Attempt {
                order,
                rank,
                failed: HashSet::new(),
            },
            0,
            rank == 1,
            binding,
            budget,
        )
    }

    /// `reached` says that an atom so far has the rank just below the trigger's.
    fn extend(
        &mut self,
        attempt: &mut Attempt,
        done: usize,
        reached: bool,
        binding: &mut [Option<Id>],
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let Some(&atom) = attempt.order.get(done) else {
            return Ok(reached);
        };
        let mut needed = vec![None; binding.len()];
        attempt.order[done..]
            .iter()
            .flat_map(|atom| atom.variables())
            .for_each(|variable| needed[variable] = binding[variable]);
        if !attempt.failed.insert((done, reached, needed)) {
            return Ok(false);
        }
        let image = |term: &crate::logic::Term| {
            term.as_variable().map_or_else(
                || Some(self.shares[0].symbols[term.index()]),
                |variable| binding[variable],
            )
        };
        let pattern: Vec<Option<Id>> = atom.terms.iter().map(image).collect();
        let open: Vec<(usize, usize)> = (0..pattern.len())
            .filter(|&i| pattern[i].is_none())
            .map(|i| (i, atom.terms[i].index()))
            .collect();
        budget.spend(256)?;
        let limit = attempt.rank;
        for (rank, row) in self
            .rows(atom.predicate, &pattern)
            .into_iter()
            .take_while(|&(rank, _)| rank < limit)
        {
            let fits = open.iter().all(|&(position, variable)| {
                *binding[variable].get_or_insert(row[position]) == row[position]
            });
            if fits
                && self.extend(
                    attempt,
                    done + 1,
                    reached || rank + 1 == limit,
                    binding,
                    budget,
                )?
            {
                return Ok(true);
            }
            open.iter()
                .for_each(|&(_, variable)| binding[variable] = None);
        }
        Ok(false)
    }
}
