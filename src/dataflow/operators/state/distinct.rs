//! Puts arriving atoms into their tables, and gives their rank to those that are new.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;

use crate::dataflow::finish::MatchSample;
use crate::dataflow::ids::TableId;
use crate::dataflow::operators::layers::Layer;
use crate::dataflow::operators::shared::{SLICE, Shared};
use crate::dataflow::storage::{Membership, RowSet, StoredTable, hash};
use crate::dataflow::transport::{AtomMessage, Moment, Outbox, Phase, Unpacker, Word, rank_of};
use crate::limits::StopReason;
use crate::logic::Rank;

/// Atoms that are hashed before any is inserted, so that their cache misses overlap.
const AHEAD: usize = 32;
/// In words.
const LARGE_PARCEL: usize = 1 << 10;
/// Of one constraint. Counting takes no memory, so nothing else would end it.
const MOST_MATCHES: u64 = 1 << 30;

/// Inserts atoms as they come, so that duplicates never pile up.
#[derive(Default)]
pub(crate) struct Distinct {
    /// The ranks that have atoms but are not complete. Their ranges of rows have no end yet.
    open: RefCell<VecDeque<Layer>>,
    /// Empty. The next layer takes its room.
    spare: RefCell<Vec<(TableId, Range<usize>)>>,
}

impl Distinct {
    /// Calls `on_new` with each atom that was not there, and the tables.
    #[inline]
    pub fn receive(
        &self,
        words: &[Word],
        time: Moment,
        shared: &Shared,
        on_new: impl FnMut(AtomMessage, &[StoredTable]),
    ) {
        let rank = rank_of(time);
        if rank > 0
            && let Some(samples) = &shared.samples
        {
            return self.count_all(words, &mut samples.borrow_mut(), shared);
        }
        // One step may take in a long queue of parcels.
        if words.len() >= LARGE_PARCEL {
            shared.governor.poll();
        }
        if shared.gives_up(rank) {
            return;
        }
        // A rewritten atom is of no new rank.
        let is_beyond = rank > shared.last_round() && Phase::of(time) != Phase::REWRITTEN;
        match self.insert_all(words, rank, is_beyond, shared, on_new) {
            Ok(new_atoms) => {
                shared.governor.count_facts(new_atoms);
                if new_atoms > 0 {
                    shared.governor.enforce_max_facts();
                }
            }
            Err(reason) => shared.stop(reason, rank),
        }
    }

    pub fn first_open_rank(&self) -> Option<Rank> {
        self.open.borrow().front().map(|layer| layer.rank)
    }

    /// Whether the rank of this moment has atoms here.
    pub fn is_open(&self, time: Moment) -> bool {
        let open = self.open.borrow();
        open.iter().any(|layer| layer.rank == rank_of(time))
    }

    /// Sends this worker an atom that it has of its first open rank, if there is one.
    pub fn send_again(&self, shared: &Shared, outbox: &mut Outbox) {
        if let Some(layer) = self.open.borrow().front() {
            let (table, ref rows) = layer.rows[0];
            let store = shared.store.borrow();
            let row = store.table(table).rows.row(rows.start);
            AtomMessage { table, row }.pack(outbox.to(shared.me));
        }
    }

    /// Takes back a layer that is no longer needed.
    pub fn recycle(&self, mut layer: Layer) {
        layer.rows.clear();
        self.spare.replace(layer.rows);
    }

    /// The rank must be complete.
    pub fn close_first(&self, shared: &Shared) -> Option<Layer> {
        let mut layer = self.open.borrow_mut().pop_front()?;
        shared.end_input();
        let store = shared.store.borrow();
        if layer.rank == 0 {
            let tables = (0..store.tables.len()).map(TableId::new);
            let common =
                tables.filter(|&id| shared.is_common(id) && store.table(id).rows.len() > 0);
            layer.rows.extend(common.map(|table| (table, 0..0)));
        }
        for (table, rows) in &mut layer.rows {
            rows.end = store.table(*table).up_to(layer.rank);
        }
        Some(layer)
    }

    /// In place of storing the matches of constraints.
    fn count_all(&self, words: &[Word], samples: &mut [MatchSample], shared: &Shared) {
        let most = MOST_MATCHES / shared.peers as u64;
        let mut unread = Unpacker::new(words);
        while !unread.is_empty() {
            let atom = AtomMessage::unpack(&mut unread, &shared.program);
            let sample = &mut samples[atom.table.index()];
            sample.add(atom.row);
            if sample.count > most {
                shared.stop(StopReason::Capacity, 1);
            }
        }
    }

    /// Gives `rank` to the atoms that have none, and counts those that are derived.
    fn insert_all(
        &self,
        words: &[Word],
        rank: Rank,
        is_beyond_limit: bool,
        shared: &Shared,
        mut on_new: impl FnMut(AtomMessage, &[StoredTable]),
    ) -> Result<i64, StopReason> {
        let program = &*shared.program;
        let tables = &mut shared.store.borrow_mut().tables[..];
        let mut unread = Unpacker::new(words);
        let mut batch = [(AtomMessage::default(), None); AHEAD];
        let mut new_atoms = 0;
        while !unread.is_empty() {
            let mut count = 0;
            while count < AHEAD && !unread.is_empty() {
                let atom = AtomMessage::unpack(&mut unread, program);
                let table = &mut tables[atom.table.index()];
                if matches!(table.membership, Membership::Slots) {
                    let hash = hash(atom.row);
                    table.rows.prefetch(hash);
                    batch[count] = (atom, Some(hash));
                    count += 1;
                } else if table.only_appends(rank) {
                    table.rows.append(atom.row);
                    on_new(atom, tables);
                } else {
                    // Without a branch on the bit, which cannot be foreseen.
                    batch[count] = (atom, None);
                    count += usize::from(!table.has_bit_for(atom.row));
                }
            }
            for &(atom, hash) in &batch[..count] {
                if let Some(hash) = hash {
                    tables[atom.table.index()].rows.prefetch_row(hash);
                }
            }
            for &(atom, hash) in &batch[..count] {
                let table = &mut tables[atom.table.index()];
                if is_beyond_limit && program.is_own(atom.table) && !table.contains(atom.row) {
                    return Err(StopReason::MaxRank);
                }
                if table.has_full_slots() {
                    prepare_to_grow(table, atom.table, rank, shared)?;
                }
                if !table.insert(atom.row, hash) {
                    continue;
                }
                if table.rows.len() >= RowSet::CAPACITY {
                    return Err(StopReason::Capacity);
                }
                if table.is_first_of(rank) {
                    self.begin_rank(table, atom.table, rank, shared);
                }
                new_atoms += i64::from(rank > 0 && program.is_result(atom.table));
                on_new(atom, tables);
            }
        }
        Ok(new_atoms)
    }

    /// With the row that was just inserted.
    fn begin_rank(&self, table: &mut StoredTable, id: TableId, rank: Rank, shared: &Shared) {
        table.begin(rank);
        if !shared.program.is_own(id) {
            return;
        }
        let first_row = table.rows.len() - 1;
        let rows = (id, first_row..first_row);
        let mut open = self.open.borrow_mut();
        match open.back_mut() {
            Some(layer) if layer.rank >= rank => layer.rows.push(rows),
            _ => {
                let mut layer = Layer {
                    rank,
                    rows: self.spare.take(),
                };
                layer.rows.push(rows);
                open.push_back(layer);
            }
        }
    }
}

#[cold]
fn prepare_to_grow(
    stored: &mut StoredTable,
    table: TableId,
    rank: Rank,
    shared: &Shared,
) -> Result<(), StopReason> {
    if stored.try_bits() {
        return Ok(());
    }
    let rows = &mut stored.rows;
    let growth = &shared.program.growth;
    if rank == 0 && rows.len() == 0 {
        let share = shared.program.table(table).share;
        if !shared.governor.has_room_for(rows.bytes_to_reserve(share)) {
            return Err(StopReason::Memory);
        }
        rows.reserve(share);
    } else if rows.len() > SLICE as usize && !growth.is_announced(table, rows.len()) {
        // The first worker to find its share full decides for all.
        if !shared.has_room_for(rows.bytes_to_reserve(rows.len() + 1)) {
            return Err(StopReason::Memory);
        }
        growth.announce(table, rows.len());
    }
    Ok(())
}
