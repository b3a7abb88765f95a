//! Skeletons: ancestor graphs with their terms left open.

use smallvec::{SmallVec, smallvec};

use super::node::{ByNode, NodeId, Socket, Supplier};
use super::task::SpineStep;
use crate::derivation::{Binding, Trigger};
use crate::logic::{Atom, Checkpoint, EarliestRanks, Rank, Rule, RuleId, RuleSet, Term, Unifier};

/// A copy of a rule. Its universal variables are the unifier's, its existential ones rigid nulls.
struct Node {
    trigger: Trigger,
    /// By body atom.
    suppliers: SmallVec<[Supplier; 2]>,
    role: NodeRole,
}

#[derive(Clone, Copy)]
enum NodeRole {
    FirstOfSpine,
    /// The node before produces this body atom.
    OnSpine {
        link: usize,
    },
    /// It was added to produce this atom.
    Side {
        feeds: Socket,
    },
}

/// The first nodes are the *spine*: each has the next rank, and takes an atom from the one before.
/// The others are *side nodes*, which produce the spine's other body atoms.
///
/// It grows by the `try_` methods, and shrinks by going back to a [`SkeletonMark`]. When one of
/// them returns false, the caller must go back.
pub(super) struct Skeleton<'r> {
    pub rules: &'r RuleSet,
    pub earliest: &'r EarliestRanks,
    nodes: ByNode<Node>,
    spine_length: usize,
    unifier: Unifier,
    /// The node that makes each null.
    makers: Vec<NodeId>,
    /// The atoms that are not open, in the order of their decisions.
    decided: Vec<Socket>,
}

/// A state that a skeleton can go back to.
#[derive(Clone, Copy, Debug)]
pub(super) struct SkeletonMark {
    nodes: usize,
    spine_length: usize,
    nulls: usize,
    decided: usize,
    unifier: Checkpoint,
}

impl SkeletonMark {
    pub fn spine_length(&self) -> usize {
        self.spine_length
    }
}

/// Growing and going back.
impl<'r> Skeleton<'r> {
    pub fn new(rules: &'r RuleSet, earliest: &'r EarliestRanks) -> Self {
        Skeleton {
            rules,
            earliest,
            nodes: ByNode(Vec::new()),
            spine_length: 0,
            unifier: Unifier::default(),
            makers: Vec::new(),
            decided: Vec::new(),
        }
    }

    pub fn mark(&self) -> SkeletonMark {
        SkeletonMark {
            nodes: self.node_count(),
            spine_length: self.spine_length,
            nulls: self.makers.len(),
            decided: self.decided.len(),
            unifier: self.unifier.checkpoint(),
        }
    }

    pub fn undo(&mut self, mark: SkeletonMark) {
        for socket in self.decided.drain(mark.decided..) {
            self.nodes[socket.node].suppliers[socket.body] = Supplier::Open;
        }
        self.nodes.0.truncate(mark.nodes);
        self.makers.truncate(mark.nulls);
        self.unifier.undo(mark.unifier);
        self.spine_length = mark.spine_length;
    }

    /// Whether an atom that was there at the mark has changed.
    pub fn is_specialised(&self, since: SkeletonMark) -> bool {
        self.unifier.has_specialised(since.unifier)
    }

    /// Says where an open atom comes from. False if the atoms do not unify, or a leaf is no fact.
    pub fn try_decide(&mut self, socket: Socket, supplier: Supplier) -> bool {
        self.nodes[socket.node].suppliers[socket.body] = supplier;
        self.decided.push(socket);
        let taken = self.body(socket);
        match supplier {
            Supplier::Output { node, head } => {
                let given = self.head(node, head);
                self.unifier.unify_atoms(&taken, &given)
            }
            Supplier::Leaf | Supplier::Open => self.may_be_fact(&taken),
        }
    }

    /// Adds a node to the spine, which must be all there is.
    pub fn try_extend_spine(&mut self, step: SpineStep) -> bool {
        if self.spine_length == 0 {
            self.push(step.rule, NodeRole::FirstOfSpine);
            self.spine_length = 1;
            return true;
        }
        let supplier = Supplier::Output {
            node: self.last_of_spine(),
            head: step.head.into(),
        };
        let body = step.body.into();
        let node = self.push(step.rule, NodeRole::OnSpine { link: body });
        self.spine_length += 1;
        self.try_decide(Socket { node, body }, supplier)
    }

    /// Adds a side node that produces an open atom.
    pub fn try_produce(&mut self, socket: Socket, rule: RuleId, head: usize) -> bool {
        let node = self.push(rule, NodeRole::Side { feeds: socket });
        self.try_decide(socket, Supplier::Output { node, head }) && !self.needs_own_descendant(node)
    }

    /// No atom is its own ancestor, so such a side node is in no derivation.
    fn needs_own_descendant(&self, node: NodeId) -> bool {
        let descendants = std::iter::successors(self.feeds(node), |socket| self.feeds(socket.node));
        descendants
            .map(|socket| self.body(socket))
            .any(|atom| self.sockets(node).any(|(own, _)| self.body(own) == atom))
    }

    fn push(&mut self, id: RuleId, role: NodeRole) -> NodeId {
        let rule = &self.rules[id];
        let node = NodeId::at(self.node_count());
        let mut binding: Binding = (0..rule.universal).map(|_| self.unifier.fresh()).collect();
        let nulls = self.makers.len()..self.makers.len() + rule.existentials().len();
        self.makers.resize(nulls.end, node);
        binding.extend(nulls.map(Term::null));
        self.nodes.0.push(Node {
            trigger: Trigger { rule: id, binding },
            suppliers: smallvec![Supplier::Open; rule.body.len()],
            role,
        });
        node
    }
}

/// The graph.
impl<'r> Skeleton<'r> {
    pub fn node_count(&self) -> usize {
        self.nodes.0.len()
    }

    pub fn contains(&self, node: NodeId) -> bool {
        node.index() < self.node_count()
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.node_count()).map(NodeId::at)
    }

    pub fn spine(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.spine_length).map(NodeId::at)
    }

    pub fn side_nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (self.spine_length..self.node_count()).map(NodeId::at)
    }

    pub fn has_side_nodes(&self) -> bool {
        self.node_count() > self.spine_length
    }

    pub fn spine_length(&self) -> usize {
        self.spine_length
    }

    /// The rank of the last node of the spine.
    pub fn depth(&self) -> Rank {
        self.spine_length as Rank
    }

    pub fn last_of_spine(&self) -> NodeId {
        NodeId::at(self.spine_length - 1)
    }

    pub fn is_on_spine(&self, node: NodeId) -> bool {
        node.index() < self.spine_length
    }

    /// For a node of the spine after the first, the body atom that the node before produces.
    pub fn link(&self, node: NodeId) -> Option<Socket> {
        match self.nodes[node].role {
            NodeRole::OnSpine { link } => Some(Socket { node, body: link }),
            NodeRole::FirstOfSpine | NodeRole::Side { .. } => None,
        }
    }

    /// For a side node, the atom that it was added to produce.
    pub fn feeds(&self, node: NodeId) -> Option<Socket> {
        match self.nodes[node].role {
            NodeRole::Side { feeds } => Some(feeds),
            NodeRole::FirstOfSpine | NodeRole::OnSpine { .. } => None,
        }
    }

    pub fn supplier(&self, socket: Socket) -> Supplier {
        self.nodes[socket.node].suppliers[socket.body]
    }

    pub fn sockets(&self, node: NodeId) -> impl Iterator<Item = (Socket, Supplier)> + '_ {
        let suppliers = self.nodes[node].suppliers.iter().enumerate();
        suppliers.map(move |(body, &supplier)| (Socket { node, body }, supplier))
    }

    pub fn open_sockets(&self, node: NodeId) -> impl Iterator<Item = Socket> + '_ {
        self.sockets(node)
            .filter(|&(_, supplier)| supplier == Supplier::Open)
            .map(|(socket, _)| socket)
    }

    pub fn all_sockets(&self) -> impl Iterator<Item = (Socket, Supplier)> + '_ {
        self.nodes().flat_map(|node| self.sockets(node))
    }

    /// The greatest rank that each node can have: its own on the spine, and one less than that of
    /// its consumers elsewhere. `None` if they cannot all have one.
    pub fn deadlines(&self) -> Option<ByNode<Rank>> {
        let mut deadlines = ByNode((1..=self.depth()).collect());
        deadlines.0.resize(self.node_count(), Rank::MAX);
        let mut pending: Vec<NodeId> = self.spine().rev().collect();
        while let Some(consumer) = pending.pop() {
            for (_, supplier) in self.sockets(consumer) {
                let latest = deadlines[consumer] - 1;
                if let Supplier::Output { node: producer, .. } = supplier
                    && latest < deadlines[producer]
                {
                    if self.is_on_spine(producer) || latest == 0 {
                        return None;
                    }
                    deadlines[producer] = latest;
                    pending.push(producer);
                }
            }
        }
        Some(deadlines)
    }
}

/// The rules and atoms of the nodes, under the most general unifier.
impl<'r> Skeleton<'r> {
    pub fn rule_id(&self, node: NodeId) -> RuleId {
        self.nodes[node].trigger.rule
    }

    pub fn rule(&self, node: NodeId) -> &'r Rule {
        &self.rules[self.rule_id(node)]
    }

    pub fn is_datalog(&self, node: NodeId) -> bool {
        self.rule(node).is_datalog()
    }

    pub fn body(&self, socket: Socket) -> Atom {
        self.resolve(socket.node, &self.rule(socket.node).body[socket.body])
    }

    pub fn head(&self, node: NodeId, head: usize) -> Atom {
        self.resolve(node, &self.rule(node).head[head])
    }

    fn resolve(&self, node: NodeId, atom: &Atom) -> Atom {
        let binding = &self.nodes[node].trigger.binding;
        atom.map(|term| self.unifier.resolve(term.under(binding)))
    }

    /// Its variables, frozen, are the candidate's terms.
    pub fn trigger(&self, node: NodeId) -> Trigger {
        let trigger = &self.nodes[node].trigger;
        trigger.map(|term| self.unifier.resolve(term))
    }

    pub fn may_be_fact(&self, atom: &Atom) -> bool {
        !atom.has_null() && self.earliest.is_input(atom.predicate)
    }

    /// The atom cannot be there before this rank, as a null of it is not yet made. A side node may
    /// fire as early as rank 1. It is 0 for an atom without nulls.
    pub fn birth(&self, atom: &Atom) -> Rank {
        let earliest_rank = |null: &Term| match self.makers[null.index()] {
            maker if self.is_on_spine(maker) => maker.rank_on_spine(),
            _ => 1,
        };
        let nulls = atom.terms.iter().filter(|term| term.is_null());
        nulls.map(earliest_rank).max().unwrap_or(0)
    }
}
