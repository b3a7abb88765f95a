//! What follows from a record's move: updates of the records that are derived from it.
//!
//! A binding has the greatest rank of its atoms, and a head the next. So where one part of a
//! derivation moves, the derivation is taken away at its old rank and added at its new one.

use super::ranked::{ABSENT, RankChange};
use super::records::{LiveRow, LiveRows};
use super::row::TaggedRow;
use super::stages::{Side, StageColumn, Stages, TableContent};
use super::update::RowUpdate;
use crate::dataflow::compile::Action;
use crate::dataflow::ids::{JoinId, StageId, TableId};
use crate::dataflow::operators::Slots;
use crate::dataflow::storage::hash;
use crate::dataflow::terms::{Owners, TermId};
use crate::dataflow::transport::Outbox;
use crate::logic::{Predicate, Rank, RuleId};

/// The rows that are read or written between two looks at the limits.
pub(super) const SLICE: usize = 1 << 14;

pub(super) struct Spreader {
    max_rank: Rank,
    binding: Slots,
    pub sender: Sender,
}

impl Spreader {
    pub fn new(stages: &Stages, max_rank: Rank, peers: usize) -> Spreader {
        Spreader {
            max_rank,
            binding: Slots::new(&stages.program),
            sender: Sender::new(peers),
        }
    }

    #[inline]
    pub fn spread(
        &mut self,
        stages: &Stages,
        records: &LiveRows,
        record: LiveRow,
        moved: RankChange,
    ) {
        let row = records.row(record);
        self.sender.work += 1;
        match stages.content(record.table) {
            TableContent::Atoms(predicate) => self.spread_atom(stages, predicate, row, moved),
            TableContent::Joined(join, side) => {
                for (partner, rank) in records.partners(join, side, record.number) {
                    self.sender.work += 1;
                    let moved = moved.map(|own| own.max(rank));
                    match side {
                        _ if moved.before == moved.after => {}
                        Side::Atoms => self.combine(stages, join, partner, row, moved),
                        Side::Bindings => self.combine(stages, join, row, partner, moved),
                    }
                }
            }
        }
    }

    fn spread_atom(
        &mut self,
        stages: &Stages,
        predicate: Predicate,
        row: &[TermId],
        moved: RankChange,
    ) {
        let moved = moved.map(|rank| if rank > self.max_rank { ABSENT } else { rank });
        if moved.before == moved.after {
            return;
        }
        let uses = &stages.uses[predicate.index()];
        for &id in &uses.joins {
            let join = stages.join(id);
            let terms = join.columns.iter().map(|&column| row[usize::from(column)]);
            self.sender
                .send(stages.table(id, Side::Atoms), terms, join.key, moved);
        }
        for &id in &uses.first_stages {
            self.binding
                .start(stages.program.rule(stages.stage(id).rule));
            self.advance(stages, id, row, moved);
        }
    }

    /// A binding and an atom of one join, with one key.
    fn combine(
        &mut self,
        stages: &Stages,
        join: JoinId,
        binding: &[TermId],
        atom: &[TermId],
        moved: RankChange,
    ) {
        let (key, rest) = binding.split_at(stages.join(join).key);
        let id = StageId::new(rest[0].number());
        let stage = stages.stage(id);
        self.binding.start(stages.program.rule(stage.rule));
        let carried = stage.carried.iter().zip(&rest[1..]);
        for (&slot, &term) in stage.key.iter().zip(key).chain(carried) {
            self.binding[slot] = term;
        }
        self.advance(stages, id, &atom[key.len()..], moved);
    }

    /// Matches the columns of a stage's atom that are not its key, and passes the binding on.
    fn advance(&mut self, stages: &Stages, id: StageId, rest: &[TermId], moved: RankChange) {
        let stage = stages.stage(id);
        let binding = &mut self.binding;
        for (&StageColumn { slot, is_known }, &term) in stage.rest.iter().zip(rest) {
            if is_known && binding[slot] != term {
                return;
            }
            binding[slot] = term;
        }
        if stage.is_last {
            self.output(stages, stage.rule, moved.map(|rank| rank.saturating_add(1)));
            return;
        }
        let next_id = id.index() + 1;
        let next = stages.stage(StageId::new(next_id));
        let join = stages.join(next.join);
        let padding = std::iter::repeat_n(TermId::default(), join.carried - next.carried.len());
        let terms = (next.key.iter().map(|&slot| binding[slot]))
            .chain([TermId::given(next_id)])
            .chain(next.carried.iter().map(|&slot| binding[slot]))
            .chain(padding);
        let table = stages.table(next.join, Side::Bindings);
        self.sender.send(table, terms, join.key, moved);
    }

    fn output(&mut self, stages: &Stages, id: RuleId, moved: RankChange) {
        let rule = stages.program.rule(id);
        if rule.action != Action::Derive {
            let trigger = TaggedRow::trigger(id, self.binding.key(rule).iter().copied());
            let nulls = self.binding.nulls(rule);
            let first = stages.nulls.first_null(&trigger, nulls.len());
            for (place, null) in nulls.iter_mut().enumerate() {
                *null = first.later(place);
            }
        }
        for atom in &rule.head {
            let terms = atom.slots.iter().map(|&slot| self.binding[slot]);
            self.sender
                .send(TableId::of(atom.predicate), terms, atom.slots.len(), moved);
        }
    }
}

pub(super) struct Sender {
    owners: Owners,
    pub outbox: Outbox,
    row: Vec<TermId>,
    /// The rows that were read or written since this was last reset.
    pub work: usize,
}

impl Sender {
    pub fn new(peers: usize) -> Sender {
        Sender {
            owners: Owners::new(peers),
            outbox: Outbox::new(peers),
            row: Vec::new(),
            work: 0,
        }
    }

    /// The first `key` terms choose the worker: all of an atom, or the key of a join.
    #[inline]
    pub fn send(
        &mut self,
        table: TableId,
        terms: impl Iterator<Item = TermId>,
        key: usize,
        moved: RankChange,
    ) {
        self.row.clear();
        self.row.extend(terms);
        let row = &self.row[..];
        let words = self.outbox.to(self.owners.of_hash(hash(&row[..key])));
        for (rank, edit) in moved.edits() {
            RowUpdate {
                table,
                row,
                rank,
                edit,
            }
            .pack(words);
        }
        self.work += 1;
    }
}
