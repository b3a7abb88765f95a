//! Gathers a batch whose text is too long to hold, in the same order as [`super::handler`].
//!
//! The rows go to worker 0 as ids. Each owner sorts its terms among them by their keys, and worker 0
//! merges those runs. A term's position in the merged list, its *ordinal*, compares as its key does,
//! so rows of ordinals sort as their text would. They are then spelled a piece at a time.
//!
//! Beyond the allowance, worker 0 holds at most one key of each worker, or the keys of one row.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;

use super::batch::{Batch, GatherRequest, GroupKey, PredicatePlace};
use super::merge::{SpelledTerm, merge};
use super::names::TermNames;
use super::sink::{Demand, Sink};
use super::speller::{self, Speller};
use crate::dataflow::{Owners, TermId};
use crate::error::Error;
use crate::workers::{Crew, Message};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Ordinal(u32);

/// The order of the fields is the order of the result.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ResultRow<'r> {
    group: GroupKey,
    ordinals: &'r [Ordinal],
}

pub(super) fn deliver(
    crew: &mut Crew,
    request: &GatherRequest,
    batch: Batch,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let names = request.names;
    let received = send_to_first(crew, batch)?;
    let runs = sorted_runs(crew, names, &received)?;
    if crew.index() > 0 {
        return speller::serve(crew, names);
    }
    let mut speller = Speller::new(crew, names);
    let terms = merge(&runs, &mut speller, request.allowance)?;
    let ordinals = ordinals(&received, &terms);
    let rows = sorted_rows(&received, &ordinals, request);

    let mut rest = &rows[..];
    while !rest.is_empty() {
        let piece = RowPiece::first_of(rest, &terms, request.allowance);
        rest = &rest[piece.rows.len()..];
        if let Some(sated) = piece.deliver(&terms, &mut speller, request, sink)? {
            rest = &rest[rest.partition_point(|row| row.group.place <= sated)..];
        }
    }
    speller.dismiss()
}

/// Worker 0 gets every worker's value, and the others get empty ones.
fn send_to_first<T: Message + Default>(crew: &mut Crew, value: T) -> Result<Vec<T>, Error> {
    let mut outgoing = vec![T::default(); crew.peers()];
    outgoing[0] = value;
    crew.exchange(outgoing)
}

/// At worker 0, the distinct terms of the rows: a sorted run of each owner, and one of the nulls.
fn sorted_runs(
    crew: &mut Crew,
    names: &TermNames,
    rows: &[Batch],
) -> Result<Vec<Vec<SpelledTerm>>, Error> {
    let mut ids: Vec<TermId> = rows.iter().flat_map(|rows| &rows.ids).copied().collect();
    ids.sort_unstable();
    ids.dedup();
    let nulls = ids.split_off(ids.partition_point(|id| id.null_number().is_none()));

    let owners = Owners::new(crew.peers());
    let mut by_owner = vec![Vec::new(); crew.peers()];
    for id in ids {
        by_owner[owners.of(id)].push(id);
    }
    let mut own = crew.exchange(by_owner)?.swap_remove(0);
    own.sort_unstable_by_key(|&id| names.dictionary.key(id));
    let own = own.into_iter().map(|id| SpelledTerm {
        id,
        bytes: names.dictionary.key(id).len(),
    });

    let mut runs = send_to_first(crew, own.collect::<Vec<SpelledTerm>>())?;
    runs.push(sorted_nulls(nulls, names));
    Ok(runs)
}

/// The keys of the chase's nulls differ only in their digits.
fn sorted_nulls(mut nulls: Vec<TermId>, names: &TermNames) -> Vec<SpelledTerm> {
    let digits = |id: TermId| id.null_number().unwrap_or_default().to_string();
    nulls.sort_by_cached_key(|&id| digits(id));
    let term = |id: TermId| SpelledTerm {
        id,
        bytes: names.null_prefix.len() + digits(id).len(),
    };
    nulls.into_iter().map(term).collect()
}

/// The ordinals of all terms of all rows, one row after another.
fn ordinals(received: &[Batch], terms: &[SpelledTerm]) -> Vec<Ordinal> {
    let ordinal_of: HashMap<TermId, Ordinal> = terms
        .iter()
        .map(|term| term.id)
        .zip((0..).map(Ordinal))
        .collect();
    received
        .iter()
        .flat_map(|rows| &rows.ids)
        .map(|id| ordinal_of[id])
        .collect()
}

fn sorted_rows<'r>(
    received: &[Batch],
    mut unread: &'r [Ordinal],
    request: &GatherRequest,
) -> Vec<ResultRow<'r>> {
    let mut rows = Vec::new();
    for run in received.iter().flat_map(|batch| batch.runs(request)) {
        let group = run.group;
        for _ in 0..run.rows {
            let (ordinals, rest) = unread.split_at(request.arity(group.place));
            rows.push(ResultRow { group, ordinals });
            unread = rest;
        }
    }
    rows.sort_unstable();
    rows
}

/// Rows whose keys are held together. A key that recurs is held once.
struct RowPiece<'r> {
    rows: &'r [ResultRow<'r>],
    distinct: IndexSet<Ordinal, DefaultHashBuilder>,
}

impl<'r> RowPiece<'r> {
    /// The rows up to the one whose keys fill the allowance.
    fn first_of(
        rows: &'r [ResultRow<'r>],
        terms: &[SpelledTerm],
        allowance: usize,
    ) -> RowPiece<'r> {
        let mut distinct = IndexSet::default();
        let mut bytes = 0;
        let mut count = 0;
        while count < rows.len() && bytes < allowance {
            for &ordinal in rows[count].ordinals {
                if distinct.insert(ordinal) {
                    bytes += terms[ordinal.0 as usize].bytes;
                }
            }
            count += 1;
        }
        RowPiece {
            rows: &rows[..count],
            distinct,
        }
    }

    /// Returns the last predicate of which the sink has had enough.
    fn deliver(
        &self,
        terms: &[SpelledTerm],
        speller: &mut Speller,
        request: &GatherRequest,
        sink: &mut dyn Sink,
    ) -> Result<Option<PredicatePlace>, Error> {
        let ids: Vec<TermId> = self
            .distinct
            .iter()
            .map(|ordinal| terms[ordinal.0 as usize].id)
            .collect();
        let held = speller.keys(&ids)?;
        let key = |ordinal: &Ordinal| Some(&*held[self.distinct.get_index_of(ordinal)?]);
        let mut sated = None;
        let mut keys = Vec::new();
        for row in self.rows {
            keys.clear();
            keys.extend(row.ordinals.iter().filter_map(key));
            if sink.atom(request.atom(row.group, &keys))? == Demand::Enough {
                sated = Some(row.group.place);
            }
        }
        Ok(sated)
    }
}
