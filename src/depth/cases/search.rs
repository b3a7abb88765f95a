//! Splits the cases of an atom above some rank, until none is left or one cannot be refuted.

use std::cmp::Reverse;

use super::case::{Case, NeedId, Role, Source};
use super::order::without_order;
use super::schedule::{Claim, Height, Schedule};
use super::split::{Split, needed_split};
use super::timed::timed_chase;
use crate::depth::ledger::Ledger;
use crate::depth::target::{Target, Trial};
use crate::evidence::{Node, NodeId};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Rank, Variant};

/// A case is copied for each split, so the memory of a search is quadratic in this.
const MAX_NEEDS: usize = 1024;

/// Why not all cases are refuted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unrefuted {
    Undecided,
    /// The ledger has a deeper example than it had.
    Deeper,
    Halted,
}

impl From<Halt> for Unrefuted {
    fn from(_: Halt) -> Self {
        Unrefuted::Halted
    }
}

/// The node that refutes a case, if it needs one and nodes are kept.
type Refutation = Result<Option<NodeId>, Unrefuted>;

pub(crate) struct CaseSearch<'s, 'p> {
    pub target: &'s Target<'p>,
    pub ledger: &'s mut Ledger<'p>,
    pub bound: Rank,
    /// How far above the bound the rank of an answer is followed.
    pub reach: Rank,
    /// They are added to only if the ledger certifies.
    pub nodes: &'s mut Vec<Node>,
}

impl CaseSearch<'_, '_> {
    /// Its node, if it has one, is the last.
    pub fn run(&mut self, budget: &mut Budget) -> Refutation {
        // Of all atoms of a deeper chase, some have just the next rank.
        let height = match self.target.variant {
            Some(_) => Height::Exactly(self.bound + 1),
            None => Height::AtLeast(self.bound + 1),
        };
        self.refute(&Case::new(self.target), height, budget)
    }

    fn refute(&mut self, case: &Case, height: Height, budget: &mut Budget) -> Refutation {
        #[cfg(feature = "self-check")]
        if super::planted::cuts(case) {
            return Ok(None);
        }
        let Some(schedule) = self.schedule(case, height, budget)? else {
            return Ok(None);
        };
        let foot = case.foot();
        if case.needs[foot].source != Source::Open && schedule.of(foot).round > 1 {
            return self.by_latest(case, height, budget);
        }
        if let Some(leaf) = self.leaf(case, &schedule, self.ledger.certifies, budget)? {
            return Ok(self.keep(|| leaf));
        }
        if case.needs.len() > MAX_NEEDS {
            return Err(Unrefuted::Undecided);
        }
        budget.spend(case.needs.len() * case.needs.len() / 16)?;
        let open = schedule.open_needs(case, self.target.program);
        let split = match needed_split(case, &open, &schedule, self.target.program) {
            Some(split) => split,
            None if self.target.variant.is_some() => {
                self.blame_by_tests(case, open, height, &schedule, budget)?
            }
            None => self.blame_by_chase(case, &open, &schedule, budget)?,
        };
        match split {
            Split::Source(need) => self.by_source(case, need, height, &schedule, budget),
            Split::Height => self.by_height(case, height, budget),
        }
    }

    /// `None` if the case is plainly refuted.
    fn schedule(
        &self,
        case: &Case,
        height: Height,
        budget: &mut Budget,
    ) -> Result<Option<Schedule>, Halt> {
        let bound = Some(self.bound);
        match Schedule::new(case, Claim { height, bound }, self.target, self.ledger) {
            Some(schedule) if case.is_possible(self.target.program, budget)? => Ok(Some(schedule)),
            _ => Ok(None),
        }
    }

    /// A test that refutes the case. A shortcut has its steps only if it is wanted `in_full`.
    fn leaf(
        &self,
        case: &Case,
        schedule: &Schedule,
        in_full: bool,
        budget: &mut Budget,
    ) -> Result<Option<Node>, Halt> {
        let target = self.target;
        let variant = target.variant.unwrap_or(Variant::BfSo);
        if case.steps.is_empty() {
            return Ok(None);
        }
        // There the order within a rank changes nothing.
        if !matches!(variant, Variant::BfO | Variant::BfSo) {
            let needs =
                without_order(case, &target.program.rules, variant.applicability(), budget)?;
            if !needs.is_empty() {
                return Ok(Some(Node::Order(needs)));
            }
        }
        if !variant.is_breadth_first() {
            return Ok(None);
        }
        Ok(
            timed_chase(case, schedule, target, budget)?.map(|early| match in_full {
                true => early.node(case, schedule, target),
                false => Node::Shortcut(Vec::new()),
            }),
        )
    }

    /// As facts, needs come earlier than they must. If that makes the answer early, one of those
    /// that it then comes from is split.
    fn blame_by_chase(
        &mut self,
        case: &Case,
        open: &[NeedId],
        schedule: &Schedule,
        budget: &mut Budget,
    ) -> Result<Split, Unrefuted> {
        let given = (0..case.needs.len()).filter(|&need| case.needs[need].source == Source::Fact);
        let leaves = given.chain(open.iter().copied());
        let facts: Vec<Atom> = leaves.map(|need| case.needs[need].atom.clone()).collect();
        // No derivation of the case is deeper.
        let ranks = (0..case.needs.len()).map(|need| case.above(need).count() as Rank + 1);
        let last = ranks.fold(schedule.of(0).round as Rank, Rank::max);
        let used = match self
            .target
            .try_facts(&facts, case.answer(), last, self.ledger, budget)?
        {
            Trial::Deeper => return Err(Unrefuted::Deeper),
            Trial::Missing => return Err(Unrefuted::Undecided),
            Trial::Early(used) => used,
        };
        let is_to_blame =
            |&need: &NeedId| schedule.of(need).round > 0 && used.contains(&case.needs[need].atom);
        let blamed = open.iter().copied().filter(is_to_blame);
        let blamed = blamed.max_by_key(|&need| schedule.of(need).round);
        blamed.map(Split::Source).ok_or(Unrefuted::Undecided)
    }

    /// Makes the open needs facts, the earliest first, and blames the one that refutes the case.
    fn blame_by_tests(
        &self,
        case: &Case,
        mut open: Vec<NeedId>,
        height: Height,
        schedule: &Schedule,
        budget: &mut Budget,
    ) -> Result<Split, Unrefuted> {
        open.sort_by_key(|&need| schedule.of(need).round);
        let mut with_facts = case.copy(budget)?;
        for need in open {
            with_facts.make_fact(need);
            let is_refuted = match self.schedule(&with_facts, height, budget)? {
                Some(schedule) => self.leaf(&with_facts, &schedule, false, budget)?.is_some(),
                None => true,
            };
            if is_refuted {
                return Ok(Split::Source(need));
            }
        }
        Err(Unrefuted::Undecided)
    }

    fn by_source(
        &mut self,
        case: &Case,
        need: NeedId,
        height: Height,
        schedule: &Schedule,
        budget: &mut Budget,
    ) -> Refutation {
        let program = self.target.program;
        let atom = &case.needs[need].atom;
        let mut writers = case.writers(need, program).into_owned();
        budget.spend(writers.len())?;
        let is_late = case.needs[need].role == Role::Spine && schedule.of(need).round > 0;
        if is_late {
            let promise = |atom| self.promise(atom);
            writers.sort_by_cached_key(|writer| {
                Reverse(program.rules[writer.rule].body.iter().map(promise).max())
            });
        }
        let as_fact = (!is_late && program.may_be_fact(atom)).then_some(None);
        let sources = as_fact.into_iter().chain(writers.into_iter().map(Some));
        let parts =
            self.refute_all(case, sources, height, budget, |part, source| match source {
                Some(writer) => part.derive(need, writer, program),
                None => part.make_fact(need),
            })?;
        Ok(self.keep(|| Node::Source {
            need,
            fact: parts
                .iter()
                .find(|(source, _)| source.is_none())
                .map(|&(_, node)| node),
            writers: parts
                .iter()
                .filter_map(|&(writer, node)| {
                    writer.map(|writer| (program.number(writer.rule), writer.head, node))
                })
                .collect(),
        }))
    }

    fn by_latest(&mut self, case: &Case, height: Height, budget: &mut Budget) -> Refutation {
        let children = case.below_spine(self.ledger);
        if children.is_empty() {
            return Ok(None);
        }
        let mut choices = children.clone();
        choices.sort_by_key(|&child| (Reverse(self.promise(&case.needs[child].atom)), child));
        let parts = self.refute_all(case, choices, height, budget, |part, child| {
            part.descend(child, &children);
            true
        })?;
        let node_of = |child: NeedId| parts.iter().find(|part| part.0 == child).map(|part| part.1);
        Ok(self.keep(|| {
            Node::Latest(
                children
                    .iter()
                    .map(|&child| (child, node_of(child)))
                    .collect(),
            )
        }))
    }

    fn by_height(&mut self, case: &Case, height: Height, budget: &mut Budget) -> Refutation {
        let Height::AtLeast(rank) = height else {
            return Err(Unrefuted::Undecided);
        };
        let exactly = self.refute(case, Height::Exactly(rank), budget);
        if matches!(exactly, Err(Unrefuted::Deeper | Unrefuted::Halted)) {
            return exactly;
        }
        if rank - self.bound > self.reach {
            return Err(Unrefuted::Undecided);
        }
        let greater = self.refute(case, Height::AtLeast(rank + 1), budget)?;
        let exactly = exactly?;
        Ok(self.keep(|| Node::Height([exactly, greater])))
    }

    /// Returns the choices that have a node. `narrow` makes a copy of the case into one of its parts,
    /// or says that there is no such part.
    fn refute_all<T: Copy>(
        &mut self,
        case: &Case,
        choices: impl IntoIterator<Item = T>,
        height: Height,
        budget: &mut Budget,
        narrow: impl Fn(&mut Case, T) -> bool,
    ) -> Result<Vec<(T, NodeId)>, Unrefuted> {
        let mut parts = Ok(Vec::new());
        for choice in choices {
            let mut part = case.copy(budget)?;
            if !narrow(&mut part, choice) {
                continue;
            }
            match (self.refute(&part, height, budget), &mut parts) {
                (Ok(node), Ok(parts)) => parts.extend(node.map(|node| (choice, node))),
                (Ok(_), Err(_)) => {}
                // Another part may still give an example.
                (Err(Unrefuted::Undecided), _) if self.target.variant.is_none() => {
                    parts = Err(Unrefuted::Undecided)
                }
                (Err(unrefuted), _) => return Err(unrefuted),
            }
        }
        parts
    }

    fn keep(&mut self, node: impl FnOnce() -> Node) -> Option<NodeId> {
        self.ledger.certifies.then(|| {
            self.nodes.push(node());
            (self.nodes.len() - 1) as NodeId
        })
    }

    /// How likely a spine through the atom is to be long.
    fn promise(&self, atom: &Atom) -> (bool, Rank) {
        let known = &self.ledger[atom.predicate];
        (known.no_depth.is_some(), known.lower)
    }
}
