//! Skeletons: ancestor graphs with their terms left open.

use smallvec::SmallVec;

use crate::derivation::Trigger;
use crate::logic::{Atom, Checkpoint, Rank, RuleId, RuleSet, Term, Unifier};

/// Where a body atom comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// Not decided yet.
    Open,
    /// It is in the factbase.
    Leaf,
    /// It is this head atom of that node.
    Output { node: usize, head: usize },
}

/// A body atom of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Socket {
    pub node: usize,
    pub body: usize,
}

/// A copy of a rule. Its universal variables are the unifier's, its existential ones rigid nulls.
#[derive(Clone, Debug)]
pub(super) struct Node {
    trigger: Trigger,
    pub sources: SmallVec<[Source; 2]>,
    /// For a side node, the atom that it was added to produce.
    pub feeds: Option<Socket>,
    /// For a node of the spine after the first, the body atom that the node before produces.
    pub link: Option<usize>,
}

/// The first nodes are the *spine*: node i has rank i + 1 and takes an atom from node i - 1. The
/// others are *side nodes*, which produce the spine's other body atoms.
pub(super) struct Skeleton<'r> {
    pub rules: &'r RuleSet,
    pub nodes: Vec<Node>,
    pub spine: usize,
    unifier: Unifier,
    /// The node that makes each null.
    makers: Vec<usize>,
    decided: Vec<Socket>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    nodes: usize,
    spine: usize,
    nulls: usize,
    decided: usize,
    unifier: Checkpoint,
}

impl<'r> Skeleton<'r> {
    pub fn new(rules: &'r RuleSet) -> Self {
        Skeleton {
            rules,
            nodes: Vec::new(),
            spine: 0,
            unifier: Unifier::default(),
            makers: Vec::new(),
            decided: Vec::new(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            nodes: self.nodes.len(),
            spine: self.spine,
            nulls: self.makers.len(),
            decided: self.decided.len(),
            unifier: self.unifier.checkpoint(),
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        for socket in self.decided.drain(mark.decided..) {
            self.nodes[socket.node].sources[socket.body] = Source::Open;
        }
        self.nodes.truncate(mark.nodes);
        self.makers.truncate(mark.nulls);
        self.unifier.undo(mark.unifier);
        self.spine = mark.spine;
    }

    /// Whether an atom that was there at the mark has changed.
    pub fn is_specialised(&self, since: Mark) -> bool {
        self.unifier.has_specialised(since.unifier)
    }

    pub fn rule(&self, node: usize) -> RuleId {
        self.nodes[node].trigger.rule
    }

    pub fn is_datalog(&self, node: usize) -> bool {
        self.rules[self.rule(node)].is_datalog()
    }

    fn resolve(&self, node: usize, atom: &Atom) -> Atom {
        atom.map(|term| {
            self.unifier
                .resolve(term.under(&self.nodes[node].trigger.binding))
        })
    }

    pub fn body(&self, socket: Socket) -> Atom {
        self.resolve(
            socket.node,
            &self.rules[self.rule(socket.node)].body[socket.body],
        )
    }

    pub fn head(&self, node: usize, head: usize) -> Atom {
        self.resolve(node, &self.rules[self.rule(node)].head[head])
    }

    /// Under the most general unifier. Its variables, frozen, are the candidate's terms.
    pub fn trigger(&self, node: usize) -> Trigger {
        let Trigger { rule, binding } = &self.nodes[node].trigger;
        Trigger {
            rule: *rule,
            binding: binding
                .iter()
                .map(|&term| self.unifier.resolve(term))
                .collect(),
        }
    }

    pub fn sockets(&self, node: usize) -> impl Iterator<Item = (Socket, Source)> + '_ {
        self.nodes[node]
            .sources
            .iter()
            .enumerate()
            .map(move |(body, &source)| (Socket { node, body }, source))
    }

    pub fn all_sockets(&self) -> impl Iterator<Item = (Socket, Source)> + '_ {
        (0..self.nodes.len()).flat_map(|node| self.sockets(node))
    }

    /// The greatest rank of a spine node whose null is in the atom, or 0.
    pub fn birth(&self, atom: &Atom) -> Rank {
        let makers = atom
            .terms
            .iter()
            .filter(|term| term.is_null())
            .map(|null| self.makers[null.index()]);
        makers
            .map(|node| {
                if node < self.spine {
                    node as Rank + 1
                } else {
                    1
                }
            })
            .max()
            .unwrap_or(0)
    }

    fn push(&mut self, id: RuleId, feeds: Option<Socket>, link: Option<usize>) -> usize {
        let (rule, node) = (&self.rules[id], self.nodes.len());
        let mut binding: crate::derivation::Binding =
            (0..rule.universal).map(|_| self.unifier.fresh()).collect();
        binding.extend(
            (self.makers.len()..)
                .take(rule.variables - rule.universal)
                .map(Term::null),
        );
        self.makers
            .resize(self.makers.len() + rule.variables - rule.universal, node);
        self.nodes.push(Node {
            trigger: Trigger { rule: id, binding },
            sources: smallvec::smallvec![Source::Open; rule.body.len()],
            feeds,
            link,
        });
        node
    }

    /// False if the atoms do not unify. Then the caller must undo, as after the next two.
    pub fn decide(&mut self, socket: Socket, source: Source) -> bool {
        self.nodes[socket.node].sources[socket.body] = source;
        self.decided.push(socket);
        match source {
            Source::Output { node, head } => {
                let (taken, given) = (self.body(socket), self.head(node, head));
                self.unifier.unify_atoms(&taken, &given)
            }
            _ => !self.body(socket).has_null(),
        }
    }

    /// Adds a node to the spine, which must be all there is. `link` is a head atom of the node
    /// before and a body atom of the new one.
    pub fn extend_spine(&mut self, rule: RuleId, link: Option<(usize, usize)>) -> bool {
        let node = self.push(rule, None, link.map(|(_, body)| body));
        self.spine += 1;
        link.is_none_or(|(head, body)| {
            self.decide(
                Socket { node, body },
                Source::Output {
                    node: node - 1,
                    head,
                },
            )
        })
    }

    /// Adds a side node that produces an open atom.
    pub fn produce(&mut self, socket: Socket, rule: RuleId, head: usize) -> bool {
        let node = self.push(rule, Some(socket), None);
        if !self.decide(socket, Source::Output { node, head }) {
            return false;
        }
        // No atom is its own ancestor.
        let descendants =
            std::iter::successors(Some(socket), |socket| self.nodes[socket.node].feeds);
        descendants
            .map(|socket| self.body(socket))
            .all(|atom| self.sockets(node).all(|(own, _)| self.body(own) != atom))
    }

    /// The greatest rank that each node can have, or `None` if they cannot all have one.
    pub fn deadlines(&self) -> Option<Vec<Rank>> {
        let mut deadlines: Vec<Rank> = (1..=self.spine as Rank).collect();
        deadlines.resize(self.nodes.len(), Rank::MAX);
        let mut pending: Vec<usize> = (0..self.spine).rev().collect();
        while let Some(consumer) = pending.pop() {
            for (_, source) in self.sockets(consumer) {
                let latest = deadlines[consumer] - 1;
                match source {
                    Source::Output { node, .. } if latest < deadlines[node] => {
                        if node < self.spine || latest == 0 {
                            return None;
                        }
                        deadlines[node] = latest;
                        pending.push(node);
                    }
                    _ => {}
                }
            }
        }
        Some(deadlines)
    }
}
