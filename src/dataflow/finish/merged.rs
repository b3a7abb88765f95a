//! Turns the rounds of a chase with equality rules into its ranks.
//!
//! The result is the atoms that rules have output, or that were given, with each term under its last
//! name. Where several become one, it keeps their least rank.

use super::history::History;
use super::outcome::Outcome;
use super::synonyms::Synonyms;
use crate::dataflow::relation::{Block, Relation};
use crate::dataflow::settings::{Logging, Settings};
use crate::dataflow::storage::{Merges, RowSet, TermMap, hash};
use crate::dataflow::terms::Owners;
use crate::dataflow::values::Values;
use crate::error::Error;
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// `outcome` has rounds for ranks.
pub(crate) fn by_ranks(
    crew: &mut Crew,
    mut outcome: Outcome,
    merges: Merges,
    settings: &Settings,
) -> Result<Outcome, Error> {
    // At a limit, workers may differ in the merges after the last complete round.
    let rounds = outcome.cut.map_or(Rank::MAX, |cut| cut.rank);
    let last_round = match rounds.checked_sub(1) {
        Some(last) if merges.rounds().first().is_some_and(|&first| first <= last) => last,
        _ => return Ok(outcome),
    };
    let values = &*settings.values;
    let relations = std::mem::take(&mut outcome.relations);
    let births = births(crew, &relations, &merges, values)?;
    let mut history = History::new(relations, last_round, merges, &births, values);
    drop(births);
    outcome.synonyms = Synonyms::new(&history, values);

    let changes = |relation: &Relation| u64::from(history.changes(relation));
    let changed = crew.sum(history.relations.iter().map(changes).collect())?;
    let mut outgoing = vec![Vec::new(); crew.peers()];
    for (number, changed) in changed.into_iter().enumerate() {
        let mut relation = match settings.logging {
            Logging::Triggers => history.relations[number].clone(),
            Logging::Nothing => std::mem::take(&mut history.relations[number]),
        };
        if changed > 0 {
            let predicate = Predicate(number as u32);
            relation = send_renamed(predicate, &relation, &history, &mut outgoing);
        }
        relation.map_ranks(|round| history.merges.rank_of_round(round));
        outcome.relations.push(relation);
    }
    let arrived = crew.exchange(outgoing)?.into_iter().flatten();
    keep_least_ranks(arrived.collect(), &mut outcome.relations);

    if settings.logging == Logging::Triggers {
        outcome.history = Some(history);
    }
    outcome.settle(crew, None, None)
}

/// The first round of each null that is involved in a merge.
fn births(
    crew: &mut Crew,
    relations: &[Relation],
    merges: &Merges,
    values: &Values,
) -> Result<TermMap<Option<Rank>>, Error> {
    let mut own = Vec::new();
    let merges_nulls = merges.links().any(|(_, leader, _)| values.is_null(leader));
    for relation in relations.iter().filter(|_| merges_nulls) {
        for (round, rows) in relation.ranks() {
            if merges.is_round_of_merges(round) {
                continue;
            }
            let terms = rows.flat_map(|number| relation.row(number));
            let merged = terms.filter(|&&term| merges.involves(term) && values.is_null(term));
            own.extend(merged.map(|&null| (null, round)));
        }
    }
    own.sort_unstable();
    own.dedup_by_key(|&mut (null, _)| null);
    let mut births = TermMap::<Option<Rank>>::default();
    for (null, round) in crew.share(own)?.into_iter().flatten() {
        let birth = births.get_mut(null).get_or_insert(round);
        *birth = round.min(*birth);
    }
    Ok(births)
}

/// Sends off the rows that merges involve, and returns the others. Rows that become equal go to one worker.
fn send_renamed(
    predicate: Predicate,
    relation: &Relation,
    history: &History,
    outgoing: &mut [Vec<Block>],
) -> Relation {
    let owners = Owners::new(outgoing.len());
    let mut untouched = Relation::new(relation.arity());
    let mut renamed = Vec::new();
    for (round, numbers) in relation.ranks() {
        if history.merges.is_round_of_merges(round) {
            continue;
        }
        let rank = history.merges.rank_of_round(round);
        for row in numbers.map(|number| relation.row(number)) {
            if !row.iter().any(|&term| history.merges.involves(term)) {
                untouched.push(row.iter().copied(), round);
                continue;
            }
            renamed.clear();
            renamed.extend(row.iter().map(|&term| history.name(term)));
            let blocks = &mut outgoing[owners.of_hash(hash(&renamed))];
            Block::append(blocks, predicate, rank, renamed.iter().copied());
        }
    }
    untouched
}

/// Adds each row of the blocks to its relation, which does not have it, at the least of its ranks.
fn keep_least_ranks(mut blocks: Vec<Block>, relations: &mut [Relation]) {
    blocks.sort_by_key(|block| (block.predicate, block.rank));
    for blocks in blocks.chunk_by(|a, b| a.predicate == b.predicate) {
        let predicate = blocks[0].predicate;
        let arity = relations[predicate.index()].arity();
        let untouched = std::mem::replace(&mut relations[predicate.index()], Relation::new(arity));
        let mut untouched = untouched.blocks(predicate).peekable();
        let relation = &mut relations[predicate.index()];
        let mut rows = RowSet::new(arity);
        rows.reserve(blocks.iter().map(|block| block.rows).sum());
        for block in blocks {
            while let Some(lower) = untouched.next_if(|it| it.rank <= block.rank) {
                relation.extend(&lower);
            }
            for row in block.terms.chunks(arity) {
                if rows.insert(row, hash(row)).is_new {
                    relation.push(row.iter().copied(), block.rank);
                }
            }
        }
        for higher in untouched {
            relation.extend(&higher);
        }
    }
}
