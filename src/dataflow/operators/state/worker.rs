//! One worker's share of a chase. It outlives a dataflow, and can be lent to another worker.

use std::cell::RefCell;

use super::distinct::Distinct;
use super::equated::Equated;
use super::firing::Firing;
use super::followers::Followers;
use super::merger::Merger;
use crate::dataflow::operators::layers::Layer;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::relation::{Block, Relation};
use crate::dataflow::transport::{Moment, Outbox, Word};
use crate::logic::Rank;

pub(crate) struct WorkerState {
    pub shared: Shared,
    pub distinct: Distinct,
    followers: RefCell<Followers>,
    pub firing: RefCell<Firing>,
    pub equated: RefCell<Equated>,
    pub merger: RefCell<Merger>,
    /// The input of ranks above 0. Once all of it is there, the next block is the last.
    pub later: RefCell<Vec<Block>>,
    /// By predicate, the ranks of the layers that are complete. The rows are still in the store.
    relations: RefCell<Vec<Relation>>,
}

impl WorkerState {
    pub fn new(shared: Shared) -> WorkerState {
        let given = &shared.program.tables[..shared.program.truth.index()];
        WorkerState {
            distinct: Distinct::default(),
            followers: RefCell::default(),
            firing: RefCell::new(Firing::new(&shared)),
            equated: RefCell::new(Equated::new(&shared)),
            merger: RefCell::default(),
            later: RefCell::default(),
            relations: RefCell::new(
                given
                    .iter()
                    .map(|table| Relation::new(table.arity))
                    .collect(),
            ),
            shared,
        }
    }

    /// For atoms that are not to be forwarded, or have been.
    pub fn insert(&self, atoms: &[Word], time: Moment) {
        self.distinct.receive(atoms, time, &self.shared, |_, _| ());
    }

    /// Inserts atoms, and sends those that are new to their copies and views.
    #[inline]
    pub fn insert_and_forward(&self, atoms: &[Word], time: Moment, outbox: &mut Outbox) {
        let shared = &self.shared;
        let mut followers = self.followers.borrow_mut();
        self.distinct.receive(atoms, time, shared, |atom, tables| {
            followers.send(atom, tables, shared, outbox);
        });
    }

    /// The rank of the next input that is not of rank 0.
    pub fn next_input_rank(&self) -> Option<Rank> {
        self.later.borrow().last().map(|block| block.rank)
    }

    /// A block of the input that has this rank. No lower one may be left.
    #[inline]
    pub fn next_input(&self, rank: Rank) -> Option<Block> {
        let mut later = self.later.borrow_mut();
        let block = later.pop_if(|block| block.rank == rank)?;
        if self.shared.gives_up(rank) {
            later.clear();
            return None;
        }
        Some(block)
    }

    /// Makes a layer part of the result.
    pub fn keep(&self, layer: &Layer) {
        for &(table, ref rows) in &layer.rows {
            if self.shared.is_in_result(table) {
                self.relations.borrow_mut()[table.index()].end_rank(layer.rank, rows.end);
            }
        }
    }

    /// Empties the store into one relation for each predicate.
    pub fn take_relations(&self) -> Vec<Relation> {
        let tables = std::mem::take(&mut self.shared.store.borrow_mut().tables);
        let mut relations = self.relations.take();
        for (relation, table) in relations.iter_mut().zip(tables) {
            if relation.len() > 0 {
                relation.set_terms(table.rows.into_own().into_terms());
            }
        }
        relations
    }
}
