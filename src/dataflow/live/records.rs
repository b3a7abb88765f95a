//! One worker's *records*: its atoms, and the rows of its joins. They last from commit to commit.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashSet;

use super::groups::Groups;
use super::ranked::{RankChange, RankedRows};
use super::row::Edit;
use super::stages::{Side, Stages, TableContent};
use super::update::RowUpdate;
use crate::dataflow::ids::{JoinId, StageId, TableId};
use crate::dataflow::storage::hash;
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{Moment, Phase, Unpacker, Word, moment, rank_of};
use crate::limits::StopReason;
use crate::logic::Rank;

/// Updates whose cache misses overlap.
const AHEAD: usize = 32;
/// So few absent rows are not worth a compaction.
const FEW_ABSENT: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LiveRow {
    pub table: TableId,
    pub number: u32,
}

pub(super) struct LiveRows {
    stages: Arc<Stages>,
    tables: Vec<RankedRows>,
    /// By join.
    groups: Vec<Groups>,
    due: BTreeMap<Moment, Vec<LiveRow>>,
    /// The tables that may have got absent rows in this commit.
    shrunk: HashSet<TableId>,
}

impl LiveRows {
    pub fn new(stages: &Arc<Stages>) -> LiveRows {
        LiveRows {
            stages: stages.clone(),
            tables: stages.widths.iter().copied().map(RankedRows::new).collect(),
            groups: stages
                .joins
                .iter()
                .map(|join| Groups::new(join.key))
                .collect(),
            due: BTreeMap::new(),
            shrunk: HashSet::new(),
        }
    }

    #[inline]
    pub fn row(&self, record: LiveRow) -> &[TermId] {
        self.tables[record.table.index()].row(record.number as usize)
    }

    /// The rows of the join's other side that have the same key, with their ranks.
    #[inline]
    pub fn partners(
        &self,
        join: JoinId,
        side: Side,
        number: u32,
    ) -> impl Iterator<Item = (&[TermId], Rank)> {
        let others = &self.tables[self.stages.table(join, side.other()).index()];
        let partners = self.groups[join.index()].partners(side, number, others);
        partners.map(|partner| (others.row(partner), others.rank(partner)))
    }

    /// Counts the updates of a parcel.
    pub fn receive(&mut self, words: &[Word]) -> Result<(), StopReason> {
        let mut unread = Unpacker::new(words);
        let mut batch = Vec::with_capacity(AHEAD);
        while !unread.is_empty() {
            while batch.len() < AHEAD && !unread.is_empty() {
                let update =
                    RowUpdate::unpack(&mut unread, |table| self.stages.widths[table.index()]);
                let hash = hash(update.row);
                self.tables[update.table.index()].prefetch(hash);
                batch.push((update, hash));
            }
            for &(update, hash) in &batch {
                self.tables[update.table.index()].prefetch_row(hash);
            }
            for (update, hash) in batch.drain(..) {
                self.count(update, hash)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn count(&mut self, update: RowUpdate, hash: u64) -> Result<(), StopReason> {
        let RowUpdate { rank, edit, .. } = update;
        let table = &mut self.tables[update.table.index()];
        let number = table.enter(update.row, hash)?;
        if edit == Edit::Remove {
            self.shrunk.insert(update.table);
        }
        match self.stages.content(update.table) {
            // A fact is there or not, however often it is inserted or removed.
            TableContent::Atoms(_) if rank == 0 => {
                if table.is_supported(number, 0) == (edit == Edit::Insert) {
                    return Ok(());
                }
            }
            TableContent::Atoms(_) => {}
            TableContent::Joined(join, side) => self.groups[join.index()].catch_up(side, table),
        }
        if table.count(number, rank, edit)? {
            let record = LiveRow {
                table: update.table,
                number: number as u32,
            };
            self.make_due(record, rank);
        }
        Ok(())
    }

    /// Within a rank the atoms go first, then their copies in the joins, and then the bindings of
    /// each stage. So all come after what they are made from, and the two sides of a join never
    /// change at one moment.
    #[inline]
    fn make_due(&mut self, record: LiveRow, rank: Rank) {
        let phase = match self.stages.content(record.table) {
            TableContent::Atoms(_) => 0,
            TableContent::Joined(_, Side::Atoms) => 1,
            TableContent::Joined(join, Side::Bindings) => {
                let stage = self.row(record)[self.stages.join(join).key];
                1 + self.stages.stage(StageId::new(stage.number())).position
            }
        };
        let time = moment(rank, Phase::numbered(phase));
        self.due.entry(time).or_default().push(record);
    }

    pub fn first_due(&self) -> Option<Moment> {
        self.due.keys().next().copied()
    }

    /// Reviews the records that are due first, and returns those whose ranks have changed.
    pub fn review_first_due(&mut self) -> Vec<(LiveRow, RankChange)> {
        let Some((time, records)) = self.due.pop_first() else {
            return Vec::new();
        };
        let mut moves = Vec::with_capacity(records.len());
        let mut due_again = Vec::new();
        for record in records {
            let table = &mut self.tables[record.table.index()];
            let review = table.review(record.number as usize, rank_of(time));
            due_again.extend(review.due.map(|rank| (record, rank)));
            let Some(moved) = review.moved else { continue };
            moves.push((record, moved));
            if let TableContent::Joined(join, side) = self.stages.content(record.table) {
                self.groups[join.index()].link(side, record.number);
            }
        }
        // A record can be due twice at one moment, and must not multiply from rank to rank.
        due_again.sort_unstable();
        due_again.dedup();
        for (record, rank) in due_again {
            self.make_due(record, rank);
        }
        moves
    }

    /// Between commits, forgets the absent rows of each table or join where they are the majority.
    pub fn compact(&mut self) {
        for table in std::mem::take(&mut self.shrunk) {
            let is_sparse = |tables: &[RankedRows]| {
                let absent: usize = tables.iter().map(RankedRows::absent).sum();
                absent > FEW_ABSENT && 2 * absent > tables.iter().map(RankedRows::len).sum()
            };
            if let TableContent::Joined(join, _) = self.stages.content(table) {
                let first = self.stages.table(join, Side::Atoms).index();
                let sides = &mut self.tables[first..first + 2];
                if is_sparse(sides) {
                    let groups = &mut self.groups[join.index()];
                    *groups = Groups::new(self.stages.join(join).key);
                    for (table, side) in sides.iter_mut().zip([Side::Atoms, Side::Bindings]) {
                        table.compact();
                        groups.catch_up(side, table);
                        for number in 0..table.len() as u32 {
                            groups.link(side, number);
                        }
                    }
                }
            } else if is_sparse(&self.tables[table.index()..=table.index()]) {
                self.tables[table.index()].compact();
            }
        }
    }
}
