//! What a walk is for, and what it keeps.

use std::rc::Rc;

use crate::dataflow::ids::IndexId;
use crate::dataflow::operators::node::{Lookup, Nodes, PlanNode};
use crate::dataflow::operators::shared::{SLICE, Shared};
use crate::dataflow::operators::slots::Slots;
use crate::dataflow::storage::{Group, Store};
use crate::dataflow::transport::{HeadCheck, Outbox, Word};
use crate::logic::Rank;

/// What a walk is for.
pub(crate) trait WalkGoal: Sized {
    /// Whether it hops, or only looks at this worker's atoms.
    const HOPS: bool = true;
    /// Whether it leaves out what an earlier walk has expanded.
    const SKIPS_REPEATS: bool = true;

    /// The check that it serves. Such a walk also sees the atoms stamped below its candidate.
    #[inline]
    fn head_check(&self) -> Option<HeadCheck> {
        None
    }

    /// All atoms are matched.
    fn reached(&mut self, walk: &mut Walk, node: &PlanNode);

    /// May deal with the next matches of an expansion in a quicker way, and returns their number.
    #[inline]
    fn shortcut(&mut self, _: &mut Walk, _: Expansion, _next: &PlanNode) -> usize {
        0
    }
}

/// The matches of a lookup.
#[derive(Clone, Copy)]
pub(crate) struct LookupMatches {
    pub atoms: Group,
    /// For a head check, stamped atoms. For a lookup with bounds, its second run.
    pub more: Group,
}

impl LookupMatches {
    #[inline]
    pub fn len(self) -> usize {
        self.atoms.len + self.more.len
    }
}

/// The matches of a node's chosen lookup, from the one numbered `first`.
#[derive(Clone, Copy)]
pub(crate) struct Expansion<'n> {
    pub node: &'n PlanNode,
    pub chosen: usize,
    pub matches: LookupMatches,
    pub first: usize,
}

impl<'n> Expansion<'n> {
    #[inline]
    pub fn new(node: &'n PlanNode, chosen: usize, matches: LookupMatches) -> Self {
        Expansion {
            node,
            chosen,
            matches,
            first: 0,
        }
    }

    #[inline]
    pub fn lookup(self) -> &'n Lookup {
        &self.node.lookups[self.chosen]
    }
}

/// Hops that wait to be taken up. The latest parcel goes first, so that they do not pile up.
#[derive(Default)]
pub(crate) struct Hops(pub(super) Vec<PartlyRead>);

pub(super) struct PartlyRead {
    pub words: Vec<Word>,
    pub read: usize,
}

impl Hops {
    pub fn push(&mut self, words: Vec<Word>) {
        self.0.push(PartlyRead { words, read: 0 });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// What an operator keeps from one walk to the next.
pub(crate) struct Walker {
    pub binding: Slots,
    /// Hops to other workers.
    pub hops: Outbox,
    /// Hops to this worker.
    pub(super) suspended: Vec<Word>,
    /// The last rank whose atoms are seen.
    pub(super) rank: Rank,
    pub(super) fuel: isize,
    pub(super) is_unsure: bool,
    pub(super) nodes: Nodes,
    /// The first node of each plan.
    pub(super) roots: Vec<Option<Rc<PlanNode>>>,
    /// The index of the table of partners.
    pub(super) partners: Option<IndexId>,
    /// The nodes that remember bindings of this rank.
    pub(super) remembering: Vec<Rc<PlanNode>>,
}

impl Walker {
    pub fn new(shared: &Shared) -> Walker {
        Walker {
            binding: Slots::new(&shared.program),
            hops: Outbox::new(shared.peers),
            suspended: Vec::new(),
            rank: 0,
            fuel: 0,
            is_unsure: false,
            nodes: Nodes::default(),
            roots: vec![None; shared.program.plans.len()],
            partners: None,
            remembering: Vec::new(),
        }
    }

    #[inline]
    pub fn rank(&self) -> Rank {
        self.rank
    }

    pub fn enter(&mut self, rank: Rank) {
        if self.rank == rank {
            return;
        }
        self.rank = rank;
        for node in self.remembering.drain(..) {
            if let Some(expanded) = &node.expanded {
                expanded.borrow_mut().clear();
            }
        }
    }

    pub fn begin_slice(&mut self) {
        self.fuel = SLICE;
    }

    pub fn fuel(&self) -> isize {
        self.fuel
    }

    /// In this slice.
    pub fn spent(&self) -> u64 {
        (SLICE - self.fuel) as u64
    }

    #[inline]
    pub fn has_fuel(&self) -> bool {
        self.fuel >= 0
    }

    #[inline]
    pub fn spend(&mut self, rows: usize) {
        self.fuel -= rows as isize;
    }

    /// Queues the walks that ran out of fuel.
    pub fn take_suspended(&mut self, hops: &mut Hops) {
        if !self.suspended.is_empty() {
            hops.push(std::mem::take(&mut self.suspended));
        }
    }
}

pub(crate) struct Walk<'w> {
    pub shared: &'w Shared,
    pub store: &'w mut Store,
    pub walker: &'w mut Walker,
}
