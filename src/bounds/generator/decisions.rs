//! Backtracking over open atoms: which to decide next, and all the ways to decide it.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::node::{Socket, Supplier};
use super::skeleton::{Skeleton, SkeletonMark};
use super::timed::OpenAtom;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank, RuleId, Variant};

const FUEL_PER_CHOICE: usize = 4;

/// The decisions that lead from a bare spine to the skeleton as it is. Lives for one completion.
pub(super) struct Decisions {
    variant: Variant,
    seed: u64,
    stack: Vec<Decision>,
    /// The atom that last had no choice left goes first, which skips decisions that are not to blame.
    culprit: Option<Socket>,
}

struct Decision {
    socket: Socket,
    /// Those that are not yet tried. The next is the last.
    choices: Vec<AtomChoice>,
    /// The skeleton with this atom still open.
    mark: SkeletonMark,
}

#[derive(Clone, Copy)]
enum AtomChoice {
    /// As a leaf, or as the output of a node that is there.
    Take(Supplier),
    /// As this head atom of a new side node.
    Produce { rule: RuleId, head: usize },
}

/// Choices are tried in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ChoiceCost {
    Leaf,
    EqualOutput,
    NewNode {
        /// The nearer a rule is to the inputs, the fewer side nodes it needs itself.
        earliest: Rank,
        body_size: usize,
        shuffled: u64,
    },
    /// An output that would merge terms.
    OtherOutput,
}

impl Decisions {
    /// The seed that leaves rules of the same cost in their own order.
    pub const UNSHUFFLED: u64 = 0;

    pub fn new(variant: Variant, seed: u64) -> Decisions {
        Decisions {
            variant,
            seed,
            stack: Vec::new(),
            culprit: None,
        }
    }

    /// Makes the most urgent of the open atoms the one that [`Self::try_next`] decides.
    pub fn branch(
        &mut self,
        skeleton: &Skeleton,
        open: &[OpenAtom],
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let urgency = |socket: Socket| {
            let is_culprit = Some(socket) == self.culprit;
            let has_null = skeleton.body(socket).has_null();
            let is_of_side_node = !skeleton.is_on_spine(socket.node);
            (is_culprit, has_null, is_of_side_node, socket.node)
        };
        let Some(&atom) = open.iter().max_by_key(|atom| urgency(atom.socket)) else {
            return Ok(());
        };
        if self.culprit != Some(atom.socket) {
            self.culprit = None;
        }
        let choices = self.choices(skeleton, atom, budget)?;
        self.stack.push(Decision {
            socket: atom.socket,
            choices,
            mark: skeleton.mark(),
        });
        Ok(())
    }

    /// Makes the next choice that fits, for the latest atom that has one left. False if none has.
    pub fn try_next(&mut self, skeleton: &mut Skeleton, budget: &mut Budget) -> Result<bool, Halt> {
        while let Some(decision) = self.stack.last_mut() {
            let socket = decision.socket;
            skeleton.undo(decision.mark);
            budget.spend(FUEL_PER_CHOICE)?;
            let Some(choice) = decision.choices.pop() else {
                self.stack.pop();
                let earlier = self
                    .culprit
                    .filter(|culprit| skeleton.contains(culprit.node));
                self.culprit = earlier.or(Some(socket));
                continue;
            };
            let fits = match choice {
                AtomChoice::Take(supplier) => skeleton.try_decide(socket, supplier),
                AtomChoice::Produce { rule, head } => skeleton.try_produce(socket, rule, head),
            };
            if fits {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Every way to decide the atom, the cheapest last. One of rank 0 can only be a leaf.
    fn choices(
        &self,
        skeleton: &Skeleton,
        open: OpenAtom,
        budget: &mut Budget,
    ) -> Result<Vec<AtomChoice>, Halt> {
        let mut choices = vec![(ChoiceCost::Leaf, AtomChoice::Take(Supplier::Leaf))];
        if open.latest > 0 {
            let atom = skeleton.body(open.socket);
            let writers = skeleton.rules.writers(atom.predicate);
            budget.spend(skeleton.node_count() + writers.len())?;
            self.add_outputs(skeleton, &atom, &mut choices);
            for &(rule, head) in writers {
                let earliest = skeleton.earliest.of_rule(rule);
                if earliest > open.latest {
                    continue;
                }
                let cost = ChoiceCost::NewNode {
                    earliest,
                    body_size: skeleton.rules[rule].body.len(),
                    shuffled: self.shuffled(rule),
                };
                choices.push((cost, AtomChoice::Produce { rule, head }));
            }
        }
        choices.sort_by_key(|&(cost, _)| cost);
        let cheapest_last = choices.into_iter().rev();
        Ok(cheapest_last.map(|(_, choice)| choice).collect())
    }

    /// Adds the outputs with the atom's predicate, of the nodes that are there.
    fn add_outputs(
        &self,
        skeleton: &Skeleton,
        atom: &Atom,
        choices: &mut Vec<(ChoiceCost, AtomChoice)>,
    ) {
        for node in skeleton.nodes() {
            // Breadth-first, a copy of a Datalog node does all that sharing it would.
            if self.variant.is_breadth_first() && skeleton.is_datalog(node) {
                continue;
            }
            for (head, output) in skeleton.rule(node).head.iter().enumerate() {
                if output.predicate != atom.predicate {
                    continue;
                }
                let cost = if skeleton.head(node, head) == *atom {
                    ChoiceCost::EqualOutput
                } else {
                    ChoiceCost::OtherOutput
                };
                choices.push((cost, AtomChoice::Take(Supplier::Output { node, head })));
            }
        }
    }

    fn shuffled(&self, rule: RuleId) -> u64 {
        match self.seed {
            Self::UNSHUFFLED => 0,
            seed => xxh3_64_with_seed(&rule.0.to_le_bytes(), seed),
        }
    }
}
