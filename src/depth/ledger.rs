//! What is known of the depth of each predicate.

use std::rc::Rc;

use hashbrown::HashSet;

use super::program::{Program, SpineStep};
use crate::bounds::SummaryOrigin;
use crate::derivation::{Derivation, Distances, Trigger};
use crate::evidence::{AnswerLoop, Ground, Node};
use crate::limits::Governor;
use crate::logic::{Applicability, Atom, AtomId, Cq, Predicate, Rank, Terms};

/// A deeper example has its steps only if it is asked for by name. Those of all predicates in a long
/// chain would be quadratic.
const DEEPEST_WITH_STEPS: Rank = 128;
/// What the chase of an example may cost for the sake of other predicates: at first, for each of its
/// ranks, and for each that it helps.
const SPREAD_FUEL: u64 = 1 << 11;
const SPREAD_FUEL_PER_RANK: u64 = 64;
const SPREAD_FUEL_PER_GAIN: u64 = 256;
/// It ends after so many ranks that help none.
const IDLE_RANKS: Rank = 3;

pub(super) struct Ledger<'p> {
    program: &'p Program,
    /// To all predicates of the program.
    distances: Distances,
    /// Each upper bound is to get its backing.
    pub certifies: bool,
    /// By predicate.
    entries: Vec<KnownDepth>,
}

/// The depth is at least `lower`, and there is an example for that unless it is 0.
#[derive(Default)]
pub(super) struct KnownDepth {
    pub lower: Rank,
    pub example: Option<Example>,
    pub upper: Option<(Rank, Ground)>,
    /// What a certificate needs for that, if one is wanted and the ground has anything.
    pub backing: Option<Backing>,
    pub no_depth: Option<FoundLoop>,
    pub wants_steps: bool,
}

/// Facts over the inputs, and an answer that they give late.
pub(super) struct Example {
    pub facts: Rc<[Atom]>,
    pub answer: Terms,
    /// How the answer follows, or none.
    pub steps: Vec<(Trigger, Rank)>,
}

pub(super) enum Backing {
    Cases(Vec<Node>),
    Summaries(Vec<SummaryOrigin>),
    Union(Vec<Cq>),
}

pub(super) struct FoundLoop {
    /// It is checked.
    pub proof: AnswerLoop,
    /// The spine that it was made from: down to the cycle, and once round that.
    pub approach: Vec<SpineStep>,
    pub cycle: Vec<SpineStep>,
}

impl KnownDepth {
    pub fn upper(&self) -> Option<Rank> {
        self.upper.map(|(rank, _)| rank)
    }

    pub fn is_settled(&self) -> bool {
        self.no_depth.is_some() || self.upper() == Some(self.lower)
    }

    pub fn bound_by(&mut self, rank: Rank, ground: Ground, backing: Option<Backing>) {
        if self.upper().is_none_or(|known| rank < known) {
            self.upper = Some((rank, ground));
            self.backing = backing;
        }
    }
}

impl<'p> Ledger<'p> {
    pub fn new(program: &'p Program, certifies: bool) -> Self {
        let mut entries = Vec::new();
        entries.resize_with(program.predicates(), KnownDepth::default);
        let all = program.components.iter().flatten().copied();
        Ledger {
            program,
            distances: Distances::to_predicates(&program.rules, all),
            certifies,
            entries,
        }
    }

    /// No atom of the predicate has a greater rank. A depth says nothing of those with nulls.
    pub fn greatest_rank(&self, predicate: Predicate, is_ground: bool) -> Option<Rank> {
        if is_ground {
            self[predicate].upper()
        } else {
            self.program.longest_chain(predicate)
        }
    }

    /// Takes an atom as an example, if it is an answer and the deepest so far. The chase must be of
    /// these facts, and have the atom at its true rank.
    pub fn credit(&mut self, chase: &Derivation, atom: AtomId, facts: &Rc<[Atom]>) -> bool {
        let rank = chase.rank(atom);
        let answer = chase.facts().terms(atom);
        let known = &mut self[chase.facts().predicate(atom)];
        if rank <= known.lower || answer.iter().any(|term| term.is_null()) {
            return false;
        }
        let mut example = Example {
            facts: facts.clone(),
            answer: answer.into(),
            steps: Vec::new(),
        };
        if rank <= DEEPEST_WITH_STEPS || known.wants_steps {
            let ancestry = chase.ancestry(atom);
            example.facts = ancestry.facts.into();
            example.steps = ancestry.steps;
        }
        known.lower = rank;
        known.example = Some(example);
        true
    }

    /// Chases the example of one predicate for all others, while that pays. So one chase can settle
    /// a whole branch of a hierarchy.
    pub fn spread(&mut self, predicate: Predicate, governor: &Governor) {
        let Some(example) = &self[predicate].example else {
            return;
        };
        let facts = example.facts.clone();
        let mut last_gain = self[predicate].lower;
        let mut fuel = SPREAD_FUEL + SPREAD_FUEL_PER_RANK * u64::from(last_gain);
        let distances = std::mem::take(&mut self.distances);
        let mut chase = self
            .program
            .chase(Applicability::SemiOblivious)
            .towards(&distances, Rank::MAX);
        for fact in facts.iter() {
            chase.assume(fact, 0);
        }
        // A predicate that gets ever deeper pays only once.
        let mut helped = HashSet::new();
        for rank in 1.. {
            let budget = &mut governor.budget(fuel);
            let completed = chase.complete_rank(rank, budget);
            fuel = fuel.saturating_sub(budget.spent());
            // The ranks below are complete, so even a part of this one is right.
            for atom in chase.layer(rank) {
                let other = chase.facts().predicate(atom);
                if distances.has(other) && self.credit(&chase, atom, &facts) && helped.insert(other)
                {
                    last_gain = last_gain.max(rank);
                    fuel += SPREAD_FUEL_PER_GAIN;
                }
            }
            if completed.is_err() || chase.layer(rank).is_empty() || rank >= last_gain + IDLE_RANKS
            {
                break;
            }
        }
        self.distances = distances;
    }
}

impl std::ops::Index<Predicate> for Ledger<'_> {
    type Output = KnownDepth;

    fn index(&self, predicate: Predicate) -> &KnownDepth {
        &self.entries[predicate.index()]
    }
}

impl std::ops::IndexMut<Predicate> for Ledger<'_> {
    fn index_mut(&mut self, predicate: Predicate) -> &mut KnownDepth {
        &mut self.entries[predicate.index()]
    }
}
