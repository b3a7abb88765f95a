//! How the nodes of a skeleton and their atoms are referred to.

use std::ops::{Index, IndexMut};

use crate::logic::Rank;

/// A node's place in its skeleton. Those of the spine come first, in the order of their ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(usize);

impl NodeId {
    pub const FIRST: NodeId = NodeId(0);

    pub fn at(index: usize) -> NodeId {
        NodeId(index)
    }

    pub fn index(self) -> usize {
        self.0
    }

    pub fn next(self) -> NodeId {
        NodeId(self.0 + 1)
    }

    /// The node of the spine that has this rank, which is not 0.
    pub fn on_spine(rank: Rank) -> NodeId {
        NodeId(rank as usize - 1)
    }

    /// Its rank, if it is a node of the spine.
    pub fn rank_on_spine(self) -> Rank {
        self.0 as Rank + 1
    }
}

/// A value for each node.
pub(super) struct ByNode<T>(pub Vec<T>);

impl<T> Index<NodeId> for ByNode<T> {
    type Output = T;

    fn index(&self, node: NodeId) -> &T {
        &self.0[node.0]
    }
}

impl<T> IndexMut<NodeId> for ByNode<T> {
    fn index_mut(&mut self, node: NodeId) -> &mut T {
        &mut self.0[node.0]
    }
}

/// A body atom of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Socket {
    pub node: NodeId,
    pub body: usize,
}

/// Where a body atom comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Supplier {
    /// Not decided yet.
    Open,
    /// It is in the factbase.
    Leaf,
    /// It is this head atom of that node.
    Output { node: NodeId, head: usize },
}
