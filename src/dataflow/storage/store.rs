//! All tables and indexes of one worker.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::smallvec;

use super::common::{CommonTables, MaybeCommon};
use super::index::{Group, Index};
use super::merges::Merges;
use super::ordered::EntryOrder;
use super::stamped::Stamped;
use super::table::{Membership, StoredTable};
use crate::dataflow::ids::{Columns, IndexId, Stamp, TableId};
use crate::dataflow::terms::TermId;
use crate::limits::{Governor, Halt};
use crate::logic::Rank;

/// Rows between two looks at the limits. An index can be several times as large as its table.
const INDEXED_AT_ONCE: usize = 1 << 16;

#[derive(PartialEq, Eq, Hash)]
struct IndexSpec {
    table: TableId,
    key: Columns,
    values: Columns,
    order: Option<EntryOrder>,
}

pub(crate) struct Store {
    pub tables: Vec<StoredTable>,
    /// Each is filled when it is first looked up, and catches up at each later lookup.
    pub indexes: Vec<MaybeCommon<Index>>,
    known: HashMap<IndexSpec, IndexId>,
    pub common: Arc<CommonTables>,
    pub stamped: Stamped,
    pub merges: Merges,
    /// The indexes that are to be built again, without their stale rows.
    worn: Vec<IndexId>,
    /// The last in which a join has run.
    round: Rank,
}

impl Store {
    pub fn new(arities: impl Iterator<Item = usize>, common: Arc<CommonTables>) -> Store {
        Store {
            tables: arities.map(StoredTable::new).collect(),
            indexes: Vec::new(),
            known: HashMap::new(),
            common,
            stamped: Stamped::default(),
            merges: Merges::default(),
            worn: Vec::new(),
            round: 0,
        }
    }

    #[inline]
    pub fn table(&self, table: TableId) -> &StoredTable {
        &self.tables[table.index()]
    }

    #[inline]
    pub fn index(&self, index: IndexId) -> &Index {
        &self.indexes[index.index()]
    }

    /// The index from some columns to others. All plans that ask for it share it.
    pub fn index_on(
        &mut self,
        table: TableId,
        key: Columns,
        values: Columns,
        order: Option<EntryOrder>,
    ) -> IndexId {
        let entry = self.known.entry(IndexSpec {
            table,
            key,
            values,
            order,
        });
        *entry.or_insert_with_key(|spec| {
            self.indexes.push(MaybeCommon::Own(Index::by_rank(
                spec.key.clone(),
                spec.values.clone(),
                order,
            )));
            IndexId::new(self.indexes.len() - 1)
        })
    }

    /// Drops the repeated rows of an unchecked table that has all its rows. Pairs that will be
    /// looked up by a `key` column are sorted into their index, if they can be.
    pub fn dedup(
        &mut self,
        id: TableId,
        key: Option<u16>,
        governor: &Governor,
    ) -> Result<(), Halt> {
        if let Some(key) = key.filter(|_| self.table(id).rows.key_length() == 2) {
            let index = self.index_on(id, smallvec![key], smallvec![1 - key], None);
            let index = &mut self.indexes[index.index()];
            let rows = &mut self.tables[id.index()].rows;
            if !governor.has_room_for(index.bytes_to_cover(rows.len())) {
                return Err(Halt);
            }
            if index.try_dense(rows) {
                index.dedup_with(rows);
                return Ok(());
            }
        }
        let table = &mut self.tables[id.index()];
        if !governor.has_room_for(table.rows.bytes_to_reserve(table.rows.len())) {
            return Err(Halt);
        }
        table.rows.dedup();
        table.membership = Membership::Slots;
        Ok(())
    }

    /// Makes an index cover the table up to a rank. The order of an entry is its row's number.
    /// After a `Halt`, it must not be looked up.
    #[inline(always)]
    pub fn catch_up(
        &mut self,
        index: IndexId,
        table: TableId,
        rank: Rank,
        governor: &Governor,
    ) -> Result<(), Halt> {
        if self.index(index).covered() >= self.table(table).up_to(rank) {
            return Ok(());
        }
        self.extend_index(index, table, rank, governor)
    }

    #[inline(never)]
    fn extend_index(
        &mut self,
        index: IndexId,
        id: TableId,
        rank: Rank,
        governor: &Governor,
    ) -> Result<(), Halt> {
        let index = &mut self.indexes[index.index()];
        let table = &self.tables[id.index()];
        let rows = table.up_to(rank);
        if matches!(table.rows, MaybeCommon::Common(_)) && !index.is_ordered() {
            *index = MaybeCommon::Common(self.common.index(id, index, &table.rows));
            return Ok(());
        }
        if table.is_complete && index.covered() == 0 {
            if !governor.has_room_for(index.bytes_to_cover(rows)) {
                return Err(Halt);
            }
            if index.try_dense(&table.rows) {
                return Ok(());
            }
        }
        let row = |number: usize| (number as u32, table.rows.row(number));
        let spread = table.spread_at(rank);
        if spread.is_some_and(|spread| index.covered() < spread.from) {
            index.clear();
        }
        index.begin_rank(table.below(rank));
        while index.covered() < rows {
            let end = rows.min(index.covered() + INDEXED_AT_ONCE);
            if end < rows && governor.poll().is_some() {
                return Err(Halt);
            }
            match spread {
                Some(spread) => index.extend_where(end, row, |row| spread.is_own(row)),
                None if self.merges.is_empty() => index.extend(end, row),
                None => index.extend_where(end, row, |row| !self.merges.is_stale_row(row)),
            }
        }
        Ok(())
    }

    #[cold]
    pub fn count_stale_match(&mut self, index: IndexId) {
        if self.indexes[index.index()].count_stale_match() {
            self.worn.push(index);
        }
    }

    /// A walk that is suspended keeps its place in an index. So indexes are cleared only before
    /// this worker's first walk of a round, when all those of earlier rounds are over.
    pub fn begin_round(&mut self, round: Rank) {
        if std::mem::replace(&mut self.round, round) == round {
            return;
        }
        for index in self.worn.drain(..) {
            self.indexes[index.index()].clear();
        }
    }

    /// The matches among the stamped atoms of a table that are stamped below `stamp`.
    #[inline]
    pub fn look_up_stamped(
        &mut self,
        index: IndexId,
        table: TableId,
        key: &[TermId],
        stamp: Stamp,
    ) -> Group {
        let arity = self.tables[table.index()].rows.key_length();
        let twin = self
            .stamped
            .twin(index, &self.indexes[index.index()], table, arity);
        twin.lookup(key, stamp.0)
    }
}
