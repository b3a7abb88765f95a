//! All tables and indexes of one worker.

use hashbrown::HashMap;

use super::index::{Group, Index, Prefixes};
use super::merges::Merges;
use super::rows::{RowSet, hash};
use super::stamped::Stamped;
use crate::dataflow::ids::{Columns, IndexId, Stamp, TableId};
use crate::dataflow::terms::{Owners, TermId};
use crate::limits::{Governor, Halt};
use crate::logic::Rank;

/// Rows between two looks at the limits. An index can be several times as large as its table.
const INDEXED_AT_ONCE: usize = 1 << 16;

/// Where the rows of a rank begin.
#[derive(Clone, Copy, Default)]
struct RankStart {
    rank: Rank,
    row: usize,
}

/// Of a table that is spread once it has `from` rows. Its earlier rows stay on all workers, but
/// each is then found only by its owner. Else every lookup would multiply the bindings.
pub(crate) struct Spread {
    pub from: usize,
    pub owners: Owners,
    pub me: usize,
}

impl Spread {
    fn is_own(&self, row: &[TermId]) -> bool {
        self.owners.of_hash(hash(row)) == self.me
    }
}

pub(crate) struct StoredTable {
    pub rows: RowSet,
    pub spread: Option<Box<Spread>>,
    /// The last two ranks that brought rows. A worker is never more than one rank behind what it
    /// receives, so no lookup needs an older one.
    previous: RankStart,
    last: RankStart,
}

impl StoredTable {
    fn new(arity: usize) -> StoredTable {
        StoredTable {
            rows: RowSet::new(arity),
            spread: None,
            previous: RankStart::default(),
            last: RankStart::default(),
        }
    }

    /// How many rows have at most this rank.
    #[inline]
    pub fn up_to(&self, rank: Rank) -> usize {
        if self.last.rank <= rank {
            self.rows.len()
        } else if self.previous.rank <= rank {
            self.last.row
        } else {
            self.previous.row
        }
    }

    #[inline]
    pub fn is_spread_at(&self, rank: Rank) -> bool {
        self.spread_at(rank).is_some()
    }

    /// `None` unless it is spread at this rank.
    #[inline]
    fn spread_at(&self, rank: Rank) -> Option<&Spread> {
        let spread = self.spread.as_deref()?;
        (self.up_to(rank) >= spread.from).then_some(spread)
    }

    /// Whether a lookup at this rank finds the row among the first `visible`.
    #[inline(always)]
    pub fn has(&self, row: &[TermId], visible: usize, rank: Rank) -> bool {
        self.rows.find(row).is_some_and(|number| number < visible)
            && self.spread_at(rank).is_none_or(|spread| spread.is_own(row))
    }

    /// How many rows have a lower rank.
    #[inline]
    pub fn below(&self, rank: Rank) -> usize {
        rank.checked_sub(1).map_or(0, |lower| self.up_to(lower))
    }

    /// Whether the row that was just inserted is the first of its rank.
    #[inline]
    pub fn is_first_of(&self, rank: Rank) -> bool {
        self.last.rank != rank || self.rows.len() == 1
    }

    /// Notes that a rank begins with the row that was just inserted.
    pub fn begin(&mut self, rank: Rank) {
        self.previous = self.last;
        self.last = RankStart {
            rank,
            row: self.rows.len() - 1,
        };
    }
}

#[derive(PartialEq, Eq, Hash)]
struct IndexSpec {
    table: TableId,
    key: Columns,
    values: Columns,
    prefixes: Prefixes,
}

pub(crate) struct Store {
    pub tables: Vec<StoredTable>,
    /// Each is filled when it is first looked up, and catches up at each later lookup.
    pub indexes: Vec<Index>,
    known: HashMap<IndexSpec, IndexId>,
    pub stamped: Stamped,
    pub merges: Merges,
    /// The indexes that are to be built again, without their stale rows.
    worn: Vec<IndexId>,
    /// The last in which a join has run.
    round: Rank,
}

impl Store {
    pub fn new(arities: impl Iterator<Item = usize>) -> Store {
        Store {
            tables: arities.map(StoredTable::new).collect(),
            indexes: Vec::new(),
            known: HashMap::new(),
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
        prefixes: Prefixes,
    ) -> IndexId {
        let entry = self.known.entry(IndexSpec {
            table,
            key,
            values,
            prefixes,
        });
        *entry.or_insert_with_key(|spec| {
            self.indexes
                .push(Index::new(spec.key.clone(), spec.values.clone(), prefixes));
            IndexId::new(self.indexes.len() - 1)
        })
    }

    /// Makes an index cover the table up to a rank. The order of an entry is its row's number.
    /// After a `Halt`, it must not be looked up.
    #[inline]
    pub fn catch_up(
        &mut self,
        index: IndexId,
        table: TableId,
        rank: Rank,
        governor: &Governor,
    ) -> Result<(), Halt> {
        let index = &mut self.indexes[index.index()];
        let table = &self.tables[table.index()];
        let rows = table.up_to(rank);
        if index.covered() >= rows {
            return Ok(());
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
