//! Leaves the rest of a walk to another worker or a later slice, and takes it up there.

use super::state::{Expansion, Hops, Walk, WalkGoal};
use crate::dataflow::operators::node::PlanNode;
use crate::dataflow::transport::{Suspended, Tour, Unpacker, WalkProgress};

impl Walk<'_> {
    /// Leaves the rest of this node's work to a worker.
    pub(super) fn hop<G: WalkGoal>(
        &mut self,
        goal: &G,
        to: usize,
        node: &PlanNode,
        progress: WalkProgress,
    ) {
        let walker = &mut *self.walker;
        walker.is_unsure = true;
        if !G::HOPS {
            return;
        }
        let words = if to == self.shared.me {
            &mut walker.suspended
        } else {
            walker.hops.to(to)
        };
        let live = node.live.iter().map(|&slot| walker.binding[slot]);
        Suspended::pack(node.plan, node.matched, progress, live, words);
        if let Some(check) = goal.head_check() {
            words.extend(check.words());
        }
    }

    /// Has `take` read one hop after another, while there is fuel.
    pub fn serve(&mut self, hops: &mut Hops, mut take: impl FnMut(&mut Self, &mut Unpacker)) {
        while self.walker.has_fuel()
            && let Some(parcel) = hops.0.last_mut()
        {
            let mut unread = Unpacker::new(&parcel.words[parcel.read..]);
            while !unread.is_empty() && self.walker.has_fuel() {
                take(self, &mut unread);
            }
            parcel.read = parcel.words.len() - unread.len();
            if parcel.read == parcel.words.len() {
                hops.0.pop();
            }
            self.walker.take_suspended(hops);
        }
    }

    pub fn resume<G: WalkGoal>(&mut self, goal: &mut G, walk: Suspended) {
        let node = self.node(walk.plan, walk.matched);
        let rule = self.shared.program.rule(node.rule);
        self.walker.binding.start(rule);
        for (&slot, &term) in node.live.iter().zip(walk.live) {
            self.walker.binding[slot] = term;
        }
        let progress = walk.progress;
        if node.gate.is_some() {
            self.visit(goal, &node);
        } else if progress.counted < node.lookups.len() {
            self.choose(goal, &node, progress);
        } else {
            let matches = self.look_up(goal, &node.lookups[progress.best]);
            let mut expansion = Expansion::new(&node, progress.best, matches);
            expansion.first = progress.matches;
            self.expand(goal, expansion);
        }
    }
}

/// All lookups are counted, and so many matches of the chosen one are expanded.
#[inline]
pub(super) fn expanding(node: &PlanNode, chosen: usize, expanded: usize) -> WalkProgress {
    WalkProgress {
        counted: node.lookups.len(),
        best: chosen,
        matches: expanded,
        tour: Tour::default(),
    }
}
