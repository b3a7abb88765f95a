//! The chase loop.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use differential_dataflow::trace::TraceReader;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;

use super::compile::{Placement, Program};
use super::id::{Counters, Id, Owners};
use super::operators::{Cycle, Shared, arrange, fire, join, restricted};
use super::parcel::{Moment, Outbox, Parcel};
use super::storage::Store;
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// Input rows of one predicate, at whichever worker read them.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub predicate: Predicate,
    pub rows: usize,
    pub words: Vec<Id>,
}

/// One worker's atoms of one predicate, in rank order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relation {
    pub arity: usize,
    pub words: Vec<Id>,
    /// The ranks that have rows, each with the end of its rows.
    pub ranks: Vec<(Rank, usize)>,
}

impl Relation {
    pub fn len(&self) -> usize {
        self.ranks.last().map_or(0, |last| last.1)
    }

    pub fn row(&self, number: usize) -> &[Id] {
        &self.words[number * self.arity..][..self.arity]
    }

    pub fn rank(&self, number: usize) -> Rank {
        self.ranks[self.ranks.partition_point(|&(_, end)| end <= number)].0
    }

    pub fn push(&mut self, row: impl Iterator<Item = Id>, rank: Rank) {
        let len = self.len();
        self.words.extend(row);
        self.ranks.pop_if(|last| last.0 == rank);
        self.ranks.push((rank, len + 1));
    }
}

pub(crate) struct Settings {
    pub max_rank: Rank,
    pub governor: Arc<Governor>,
    /// Whether to note which trigger made each null.
    pub log: bool,
    pub reports_progress: bool,
}

/// One worker's part of the complete ranks. The counts are those of all workers.
#[derive(Default)]
pub(crate) struct Outcome {
    /// By predicate.
    pub relations: Vec<Relation>,
    pub ranks: Vec<u64>,
    pub stopped: Option<StopReason>,
    /// For each applied existential trigger: its rule, first null, rank and key.
    pub log: Vec<Id>,
}

/// Chases the blocks of all workers. Every worker calls it with the same program.
pub(crate) fn chase(
    crew: &mut Crew,
    program: Arc<Program>,
    input: impl Iterator<Item = Block>,
    settings: Settings,
) -> Result<Outcome, Error> {
    let shared = Rc::new(Shared {
        store: RefCell::new(Store::new(&program)),
        program,
        governor: settings.governor,
        me: crew.index(),
        peers: crew.peers(),
        owners: Owners::new(crew.peers()),
        max_rank: settings.max_rank,
        rank: Cell::new(0),
        spoiled: Cell::new(None),
        nulls: RefCell::new(Counters::nulls()),
        log: settings.log.then(RefCell::default),
    });
    let mut facts = InputHandle::<Moment, CapacityContainerBuilder<Parcel>>::new();
    let trace = crew.worker.dataflow(|scope| {
        let (cycle, atoms) = Cycle::new(scope);
        let ranks = arrange(atoms, &shared);
        let matches = join(&ranks, &shared);
        let fired = matches.triggers.map(|triggers| fire(triggers, &shared));
        let checked = matches
            .candidates
            .map(|candidates| restricted(candidates, &ranks, &shared));
        cycle.close(
            facts.to_stream(scope),
            [matches.atoms].into_iter().chain(fired).chain(checked),
        );
        ranks.trace
    });

    let mut reported = Instant::now();
    let mut attend = || {
        shared.grow_with_peers();
        shared.governor.poll();
        if settings.reports_progress && reported.elapsed() > Duration::from_millis(50) {
            reported = Instant::now();
            shared.governor.monitor.report(format!(
                "rank {}, {} atoms",
                shared.rank.get(),
                shared.governor.total_facts()
            ));
        }
    };
    let truth = (shared.me == 0).then(|| Block {
        predicate: shared.program.truth,
        rows: 1,
        words: Vec::new(),
    });
    let (mut outbox, mut waiting) = (Outbox::new(shared.peers), 0);
    for block in input.chain(truth) {
        route(&block, &shared, &mut outbox);
        waiting += block.words.len();
        if waiting > 1 << 14 {
            outbox
                .drain(0)
                .for_each(|mut parcel| facts.send_batch(&mut parcel));
            crew.worker.step();
            attend();
            waiting = 0;
        }
    }
    outbox
        .drain(0)
        .for_each(|mut parcel| facts.send_batch(&mut parcel));
    drop(facts);
    crew.run_to_end(attend)?;

    let program = &shared.program;
    let tables = std::mem::take(&mut shared.store.borrow_mut().tables)
        .into_iter()
        .take(program.truth.index());
    let relation = |table: super::storage::Table| Relation {
        arity: table.rows.width(),
        words: table.rows.into_words(),
        ranks: Vec::new(),
    };
    let mut relations: Vec<Relation> = tables.map(relation).collect();
    trace.map_spans(|span| {
        for (layer, (table, rows)) in span
            .inner
            .iter()
            .flat_map(|layer| layer.rows.iter().map(move |rows| (layer, rows)))
        {
            let is_replica =
                shared.me > 0 && program.tables[*table as usize].placement == Placement::Replicated;
            if let Some(relation) = relations.get_mut(*table as usize).filter(|_| !is_replica) {
                relation.ranks.push((layer.rank, rows.end));
            }
        }
    });
    let log = shared.log.as_ref().map(RefCell::take).unwrap_or_default();
    Outcome {
        relations,
        log,
        ..Outcome::default()
    }
    .settle(crew, shared.spoiled.get(), &shared.governor)
}

fn route(block: &Block, shared: &Shared, outbox: &mut Outbox) {
    for &table in &shared.program.copies[block.predicate.index()] {
        let spec = shared.program.tables[table as usize];
        for row in (0..block.rows).map(|number| &block.words[number * spec.arity..][..spec.arity]) {
            let owner = match spec.placement {
                Placement::Column(column) => Some(shared.owners.of(row[usize::from(column)])),
                Placement::First => Some(0),
                Placement::Replicated => None,
            };
            for worker in owner.map_or(0..shared.peers, |owner| owner..owner + 1) {
                let words = outbox.to(worker);
                words.push(table);
                words.extend(row.iter().copied());
            }
        }
    }
}

impl Outcome {
    /// Agrees with the other workers on the counts, and cuts off the ranks from the first that
    /// some worker `spoiled`, or that passes the limit on facts.
    pub fn settle(
        mut self,
        crew: &mut Crew,
        spoiled: Option<Rank>,
        governor: &Governor,
    ) -> Result<Outcome, Error> {
        let add = |counts: &mut Vec<u64>, rank: usize, count: u64| {
            counts.resize(counts.len().max(rank + 1), 0);
            counts[rank] += count;
        };
        let mut own = vec![0];
        for relation in &self.relations {
            let starts = [0]
                .into_iter()
                .chain(relation.ranks.iter().map(|&(_, end)| end));
            relation
                .ranks
                .iter()
                .zip(starts)
                .for_each(|(&(rank, end), start)| {
                    add(&mut own, rank as usize, (end - start) as u64)
                });
        }
        let mut first_spoiled = None;
        for (counts, spoiled) in crew.share((own, spoiled.zip(governor.stopped())))? {
            counts
                .into_iter()
                .enumerate()
                .for_each(|(rank, count)| add(&mut self.ranks, rank, count));
            first_spoiled = first_spoiled
                .into_iter()
                .chain(spoiled)
                .min_by_key(|&(rank, _)| rank);
        }
        if let Some((rank, reason)) = first_spoiled {
            self.ranks.truncate(rank as usize);
            self.stopped = Some(reason);
        }
        let mut total = 0;
        let too_many = self.ranks.iter().enumerate().position(|(rank, count)| {
            total += count;
            rank > 0 && governor.max_facts.is_some_and(|most| total > most)
        });
        if let Some(rank) = too_many {
            self.ranks.truncate(rank);
            self.stopped = Some(StopReason::MaxFacts);
        }
        for relation in &mut self.relations {
            relation
                .ranks
                .retain(|&(rank, _)| (rank as usize) < self.ranks.len());
        }
        Ok(self)
    }
}
