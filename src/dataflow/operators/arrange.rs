//! Arranges the atoms: drops those already known, and emits each rank as one batch.
//!
//! This is differential's `arrange_core` with our own batcher and trace. Stock batches are sorted
//! and merged, which a collection that only grows does not need: here a batch is a range of each
//! hash table in the store, and the trace lists the batches.

use std::collections::VecDeque;
use std::rc::Rc;

use differential_dataflow::Collection;
use differential_dataflow::batcher::{Batcher, Extract};
use differential_dataflow::operators::arrange::arrangement::arrange_core;
use timely::progress::Antichain;
use timely::progress::frontier::AntichainRef;

use super::layers::{Layer, Ranks};
use super::shared::{SLICE, Shared};
use crate::dataflow::ids::TableId;
use crate::dataflow::messages::{AtomMessage, Unpacker, Word};
use crate::dataflow::moment::{Moment, Phase, moment, rank_of};
use crate::dataflow::parcel::{Parcel, delivered};
use crate::dataflow::storage::{Rows, Table, hash};
use crate::limits::StopReason;
use crate::logic::Rank;

/// Atoms that are hashed before any is inserted, so that their cache misses overlap.
const AHEAD: usize = 32;

pub(crate) fn arrange<'scope>(
    atoms: Collection<'scope, Moment, Parcel>,
    shared: &Rc<Shared>,
) -> Ranks<'scope> {
    let batcher = Distinct {
        shared: shared.clone(),
        open: OpenLayers::default(),
        frontier: Antichain::new(),
    };
    arrange_core(atoms.inner, delivered(), "Atoms", |_, _| batcher)
}

/// Inserts atoms as they come, so that duplicates never pile up.
struct Distinct {
    shared: Rc<Shared>,
    open: OpenLayers,
    frontier: Antichain<Moment>,
}

/// The ranks that have atoms but are not complete. Their ranges of rows have no end yet.
#[derive(Default)]
struct OpenLayers(VecDeque<Layer>);

impl OpenLayers {
    fn begin_table(&mut self, rank: Rank, table: TableId, first_row: usize) {
        let rows = (table, first_row..first_row);
        match self.0.back_mut() {
            Some(layer) if layer.rank >= rank => layer.rows.push(rows),
            _ => self.0.push_back(Layer {
                rank,
                rows: vec![rows],
            }),
        }
    }
}

impl Distinct {
    /// Gives `rank` to the atoms that have none, and counts those.
    fn insert_all(&mut self, words: &[Word], rank: Rank) -> Result<i64, StopReason> {
        let shared = &*self.shared;
        let program = &*shared.program;
        let tables = &mut shared.store.borrow_mut().tables;
        let mut unread = Unpacker::new(words);
        let mut batch = [(AtomMessage::default(), 0); AHEAD];
        let mut new_atoms = 0;
        while !unread.is_empty() {
            let mut count = 0;
            while count < AHEAD && !unread.is_empty() {
                let atom = AtomMessage::unpack(&mut unread, program);
                let hash = hash(atom.row);
                tables[atom.table.index()].rows.prefetch(hash);
                batch[count] = (atom, hash);
                count += 1;
            }
            for &(atom, hash) in &batch[..count] {
                let table = &mut tables[atom.table.index()];
                let Some(number) = insert(table, atom, hash, rank, shared)? else {
                    continue;
                };
                if table.is_first_of(rank) {
                    table.begin(rank);
                    if program.is_own(atom.table) {
                        self.open.begin_table(rank, atom.table, number);
                    }
                }
                // Only facts are replicated, and worker 0 counts them.
                let is_replica =
                    rank == 0 && shared.me > 0 && program.table(atom.table).is_replicated();
                new_atoms += i64::from(program.is_result(atom.table) && !is_replica);
            }
        }
        Ok(new_atoms)
    }

    fn close(&self, mut layer: Layer) -> Rc<Layer> {
        let tables = &mut self.shared.store.borrow_mut().tables;
        for (id, rows) in &mut layer.rows {
            let table = &mut tables[id.index()];
            rows.end = table.up_to(layer.rank);
            if self.shared.program.table(*id).scanned_only {
                table.rows.freeze();
            }
        }
        Rc::new(layer)
    }
}

/// The number of the atom's row, if it is new.
#[inline(always)]
fn insert(
    table: &mut Table,
    atom: AtomMessage,
    hash: u64,
    rank: Rank,
    shared: &Shared,
) -> Result<Option<usize>, StopReason> {
    if rank > shared.max_rank && table.rows.find(atom.row).is_none() {
        return Err(StopReason::MaxRank);
    }
    if table.rows.is_full() {
        prepare_to_grow(&mut table.rows, atom.table, rank, shared);
    }
    // With the width known, comparing and copying need no loop.
    let inserted = match *atom.row {
        [only] => table.rows.insert(&[only], hash),
        [first, second] => table.rows.insert(&[first, second], hash),
        _ => table.rows.insert(atom.row, hash),
    };
    if !inserted.is_new {
        return Ok(None);
    }
    if inserted.number + 1 >= Rows::CAPACITY {
        return Err(StopReason::Capacity);
    }
    Ok(Some(inserted.number))
}

#[cold]
fn prepare_to_grow(rows: &mut Rows, table: TableId, rank: Rank, shared: &Shared) {
    if rank == 0 && rows.len() == 0 {
        rows.reserve(shared.program.table(table).share);
    } else if shared.peers > 1 && rows.len() > SLICE as usize {
        shared.program.growth.announce(table, rows.len());
    }
}

impl Batcher<Parcel> for Distinct {
    fn insert(&mut self, parcel: &mut Parcel) {
        let rank = rank_of(parcel.time);
        let words = std::mem::take(&mut parcel.words);
        if self.shared.gives_up(rank) {
            return;
        }
        match self.insert_all(&words, rank) {
            Ok(new_atoms) => {
                self.shared.governor.count_facts(new_atoms);
                if rank > 0 && new_atoms > 0 {
                    self.shared.governor.enforce_max_facts();
                }
            }
            Err(reason) => self.shared.stop(reason, rank),
        }
    }
}

impl Extract for Distinct {
    type Time = Moment;
    type Output = Rc<Layer>;

    /// At most one rank is complete: the next needs this one's batch from every worker.
    fn extract<'a>(
        &'a mut self,
        upper: AntichainRef<'_, Moment>,
    ) -> (Option<Rc<Layer>>, AntichainRef<'a, Moment>) {
        let sealed = |layer: &Layer| moment(layer.rank, Phase::SEALED);
        let complete = self
            .open
            .0
            .pop_front_if(|layer| !upper.less_equal(&sealed(layer)));
        let complete = complete.map(|layer| self.close(layer));
        self.frontier.clear();
        self.frontier.extend(self.open.0.front().map(sealed));
        (complete, self.frontier.borrow())
    }
}
