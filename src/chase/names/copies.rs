//! Puts the rows of answers and results under all names of their individuals.

use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::chase::job::Job;
use crate::chase::report::Chase;
use crate::chase::share::Share;
use crate::dataflow::{MergedIndividual, Owners, Relation, Synonyms, TermId};
use crate::error::{Diagnostic, Error};
use crate::limits::{Governor, StopReason};
use crate::logic::{Predicate, Rank};
use crate::wording::grouped;
use crate::workers::Crew;

type Row = SmallVec<[TermId; 4]>;

/// For the rows of the queries.
pub(crate) fn copy_answers(
    crew: &mut Crew,
    job: &Job,
    synonyms: &Synonyms,
    relations: &mut [Relation],
    chase: &mut Chase,
) -> Result<(), Error> {
    if has_room(crew, job, synonyms, relations.iter(), chase)? {
        for relation in relations {
            *relation = copied(relation, synonyms, |_, _| true);
        }
    }
    Ok(())
}

/// For the atoms of these predicates. `owl:sameAs` gets each pair of different names. If only derived
/// atoms are wanted, the result keeps of rank 0 just the copies that the input lacks.
pub(crate) fn copy_result(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
    (same_as, wanted): (Predicate, &[Predicate]),
    chase: &mut Chase,
) -> Result<(), Error> {
    let synonyms = &share.outcome.synonyms;
    let relations = &mut share.outcome.relations;
    let stated = std::mem::take(&mut relations[same_as.index()]);
    relations[same_as.index()] = rows_of_same_as(crew, &stated, synonyms, |it| &it.names[..1]);
    let to_copy = wanted.iter().map(|it| &relations[it.index()]);
    let unique_names = Synonyms::default();
    let fits = has_room(crew, job, synonyms, to_copy, chase)?;
    if !fits {
        relations[same_as.index()] = rows_of_same_as(crew, &stated, synonyms, |it| &it.names[1..]);
    }
    let synonyms = if fits { synonyms } else { &unique_names };

    let has_synonyms = |row: &[TermId]| {
        row.iter()
            .any(|&term| synonyms.of(&synonyms.kept(term)).len() > 1)
    };
    let mut given = Vec::new();
    for block in std::mem::take(&mut share.given)
        .iter()
        .filter(|it| !it.terms.is_empty())
    {
        let rows = block.terms.chunks(block.terms.len() / block.rows);
        given.extend(
            rows.filter(|row| has_synonyms(row))
                .map(|row| (block.predicate, row.to_vec())),
        );
    }
    let given = crew.share(given)?.concat();
    let given = HashSet::<_>::from_iter(
        given
            .iter()
            .map(|(predicate, row)| (*predicate, Row::from_slice(row))),
    );
    for &predicate in wanted {
        let is_kept = |row: &[TermId], rank: Rank| {
            let is_input =
                || !has_synonyms(row) || given.contains(&(predicate, Row::from_slice(row)));
            !(predicate == same_as && row[0] == row[1]
                || job.options.derived_only && rank == 0 && is_input())
        };
        relations[predicate.index()] = copied(&relations[predicate.index()], synonyms, is_kept);
    }
    Ok(())
}

/// Each individual with some of its names, and the atoms that a stop has kept from being applied.
fn rows_of_same_as(
    crew: &Crew,
    stated: &Relation,
    synonyms: &Synonyms,
    names: impl Fn(&MergedIndividual) -> &[TermId],
) -> Relation {
    let owners = Owners::new(crew.peers());
    let mut rows = Vec::new();
    for individual in synonyms
        .individuals
        .iter()
        .filter(|it| owners.of(it.names[0]) == crew.index())
    {
        rows.extend(
            names(individual)
                .iter()
                .map(|&name| (individual.rank, [individual.names[0], name])),
        );
    }
    for (number, row) in stated
        .rows()
        .enumerate()
        .filter(|(_, row)| row[0] != row[1])
    {
        rows.push((stated.rank(number), [row[0], row[1]]));
    }
    rows.sort_by_key(|&(rank, _)| rank);
    let mut relation = Relation::new(2);
    for (rank, row) in rows {
        relation.push(row.into_iter(), rank);
    }
    relation
}

/// Whether the copies fit in memory on all workers. If not, the chase says so.
fn has_room<'r>(
    crew: &mut Crew,
    job: &Job,
    synonyms: &Synonyms,
    relations: impl Iterator<Item = &'r Relation>,
    chase: &mut Chase,
) -> Result<bool, Error> {
    let (mut rows, mut bytes) = (0, 0);
    for relation in relations {
        let names = |term: &TermId| synonyms.of(term).len() as u64;
        let copies = relation
            .rows()
            .map(|row| row.iter().map(names).fold(1, u64::saturating_mul));
        let copies = copies.fold(0, u64::saturating_add);
        rows = copies.saturating_add(rows);
        // Gathering numbers the rows.
        bytes = copies
            .saturating_mul(4 * (relation.arity() as u64 + 1))
            .saturating_add(bytes);
    }
    let sum = |all: Vec<u64>| all.into_iter().fold(0, u64::saturating_add);
    let all_rows = sum(crew.share(rows)?);
    let bytes = sum(crew.share(bytes)?) / crew.processes() as u64;
    let memory = Governor::of_memory(job.governor.last_memory());
    let fits = rows < u32::MAX.into() && bytes < 1 << 60 && memory.has_room_for(bytes as usize);
    if !crew.share(fits)?.contains(&false) {
        return Ok(true);
    }
    chase.stop_later(StopReason::Memory);
    let message = format!(
        "under all their names these would be {} rows, which do not fit in memory, so each individual \
         has only one of its names; ask for less, or allow more with --max-memory",
        grouped(all_rows)
    );
    chase
        .warnings
        .push(Diagnostic::in_file(job.kb.sources.first_file(), message));
    Ok(false)
}

fn copied(
    relation: &Relation,
    synonyms: &Synonyms,
    is_kept: impl Fn(&[TermId], Rank) -> bool,
) -> Relation {
    let mut copies = Relation::new(relation.arity());
    let mut copy = Row::new();
    for (rank, numbers) in relation.ranks() {
        for row in numbers.map(|number| relation.row(number)) {
            for_each_copy(row, synonyms, &mut copy, &mut |copy| {
                if is_kept(copy, rank) {
                    copies.push(copy.iter().copied(), rank);
                }
            });
        }
    }
    copies
}

/// `start` has the names that are chosen so far.
fn for_each_copy(
    rest: &[TermId],
    synonyms: &Synonyms,
    start: &mut Row,
    each: &mut impl FnMut(&[TermId]),
) {
    let plain = rest
        .iter()
        .take_while(|term| synonyms.of(term).len() == 1)
        .count();
    let length = start.len();
    start.extend_from_slice(&rest[..plain]);
    match rest[plain..].split_first() {
        None => each(start),
        Some((term, rest)) => {
            for &name in synonyms.of(term) {
                start.push(name);
                for_each_copy(rest, synonyms, start, each);
                start.pop();
            }
        }
    }
    start.truncate(length);
}
