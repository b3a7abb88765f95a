//! Applies a round's equations, and keeps its atoms from the other rules until none is left.

use std::collections::BTreeMap;
use std::ops::Range;

use super::forest::thin;
use super::occurrences::RowsByTerm;
use crate::dataflow::compile::Action;
use crate::dataflow::ids::TableId;
use crate::dataflow::operators::layers::Layer;
use crate::dataflow::operators::sending::with_row;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::storage::{Equation, EquationKind};
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::Outbox;
use crate::limits::Halt;
use crate::logic::{Predicate, Rank};

/// About what the union-find takes for each equation of a round.
const BYTES_TO_MERGE: usize = 112;

#[derive(Default)]
pub(crate) struct Merger {
    /// Of this round, from all workers.
    pub equations: Vec<Equation>,
    withheld: BTreeMap<TableId, Range<usize>>,
    occurrences: RowsByTerm,
}

pub(crate) enum RoundEnd {
    /// The next round is one of merges.
    Merged,
    /// Nothing is left to merge. These are the atoms since the last such round.
    Settled(Layer),
    /// At a limit or a clash.
    Stopped,
}

impl Merger {
    /// Whether the round must be ended by [`Self::end_round`].
    pub fn is_waiting(&self) -> bool {
        !self.withheld.is_empty() || !self.equations.is_empty()
    }

    pub fn withhold(&mut self, layer: &Layer, shared: &Shared) {
        let program = &shared.program;
        for (table, rows) in layer.rows.iter().cloned() {
            self.withheld.entry(table).or_insert(rows.clone()).end = rows.end;
            // Views and copies get a rewritten atom as they get any other.
            if program.is_result(table) && program.table(table).is_derived {
                self.occurrences.note(table, rows);
            }
        }
    }

    /// All equations of the round must have come.
    pub fn end_round(&mut self, round: Rank, shared: &Shared, rewritten: &mut Outbox) -> RoundEnd {
        let mut equations = std::mem::take(&mut self.equations);
        if shared.gives_up(round + 1) || Merger::note_clashes(&mut equations, shared) {
            self.withheld.clear();
            return RoundEnd::Stopped;
        }
        if equations.is_empty() {
            let rows = std::mem::take(&mut self.withheld).into_iter().collect();
            return RoundEnd::Settled(Layer { rank: round, rows });
        }
        if self.apply(equations, round + 1, shared, rewritten).is_err() {
            shared.gives_up(round + 1);
            rewritten.drain(|_, _| ());
        }
        RoundEnd::Merged
    }

    /// Whether two constants clash. Then nothing more is sent, and the loop runs dry. Doubts are put aside.
    fn note_clashes(equations: &mut Vec<Equation>, shared: &Shared) -> bool {
        let mut of_kind =
            |kind| Vec::from_iter(equations.extract_if(.., |it| shared.kind_of(it) == kind));
        let mut clashes = of_kind(EquationKind::Clash);
        clashes.sort_unstable();
        clashes.dedup_by_key(|clash| clash.equality);
        let merges = &mut shared.store.borrow_mut().merges;
        merges.doubts.extend(of_kind(EquationKind::Doubt));
        merges.clashes.extend(clashes);
        !merges.clashes.is_empty()
    }

    /// Sends the rewritten atoms into `round`.
    fn apply(
        &mut self,
        equations: Vec<Equation>,
        round: Rank,
        shared: &Shared,
        atoms: &mut Outbox,
    ) -> Result<(), Halt> {
        let store = &mut *shared.store.borrow_mut();
        shared.allow_one_more_round();
        let budget = &mut shared.governor.unmetered();
        if !shared.has_room_for(equations.len() * BYTES_TO_MERGE) {
            return Err(Halt);
        }
        let stale = store.merges.apply(&equations, round, &shared.values);
        let merges = &store.merges;
        let rewrite = |table: TableId, row: &[TermId]| {
            // A row that was stale before has been rewritten, and its successor is listed too.
            if row
                .iter()
                .all(|&term| merges.leader_in(term, round - 1) == term)
            {
                let leader = |column: usize| merges.leader(row[column]);
                with_row(row.len(), leader, |row| {
                    shared.send(Predicate(table.0), row, atoms)
                });
            }
        };
        self.occurrences
            .with_stale_terms(&stale, (store, &shared.values), budget, rewrite)?;
        if shared.keeps_log() {
            let dated = to_log(equations, shared)
                .into_iter()
                .map(|equation| (round, equation));
            store.merges.equations.extend(dated);
        }
        Ok(())
    }
}

/// Sorted, and the same for any number of workers. Each has thinned only its own equations.
fn to_log(equations: Vec<Equation>, shared: &Shared) -> Vec<Equation> {
    let equalities = &shared.program.rules[shared.program.first_equality..];
    let was_thinned =
        |equation: &Equation| equalities[equation.equality as usize].action == Action::Equate;
    let (mut logged, of_keys): (Vec<_>, Vec<_>) = equations.into_iter().partition(was_thinned);
    thin(&mut logged, shared);
    logged.extend(of_keys);
    logged.sort_unstable();
    logged
}
