//! The one predicate that is being worked on.

use std::cell::OnceCell;
use std::rc::Rc;

use super::ledger::Ledger;
use super::program::Program;
use crate::derivation::{Derivation, Distances};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, Cq, Predicate, Rank, Variant};

/// Where all predicates depend on each other, all distances to each would be quadratic.
const FUEL_PER_DISTANCE: u64 = 32;

pub(super) struct Target<'p> {
    pub program: &'p Program,
    pub predicate: Predicate,
    /// If there is one, the question is about all atoms of that chase, and not about answers.
    pub variant: Option<Variant>,
    /// How many rules the search for distances may look at.
    effort: usize,
    /// Most predicates of a hierarchy are settled without them.
    distances: OnceCell<Distances>,
}

/// What the chase of some facts says of one answer.
pub(super) enum Trial {
    /// It is the deepest so far, and is now in the ledger.
    Deeper,
    /// It is not, and these are the facts that it comes from.
    Early(Vec<Atom>),
    Missing,
}

impl<'p> Target<'p> {
    pub fn new(program: &'p Program, predicate: Predicate, fuel: u64) -> Self {
        Target {
            program,
            predicate,
            variant: None,
            effort: (fuel / FUEL_PER_DISTANCE) as usize,
            distances: OnceCell::new(),
        }
    }

    pub fn atomic_query(&self) -> Cq {
        Cq::atomic(self.predicate, self.program.arity(self.predicate))
    }

    pub fn distances(&self) -> &Distances {
        let find = || Distances::roughly(&self.program.rules, self.predicate, self.effort);
        self.distances.get_or_init(find)
    }

    /// An empty chase, which leaves out what cannot lead to the predicate by the round `last`.
    pub fn chase(&self, last: Rank) -> Derivation<'_> {
        match self.variant {
            // What satisfies a trigger need not lead anywhere.
            Some(Variant::BfR) => self.program.chase(Applicability::SemiOblivious),
            Some(Variant::BfO) => self
                .program
                .chase(Applicability::Oblivious)
                .towards(self.distances(), last),
            _ => self
                .program
                .chase(Applicability::SemiOblivious)
                .towards(self.distances(), last),
        }
    }

    /// Looks for the answer up to the round `last`. The facts must be over the inputs.
    pub fn try_facts(
        &self,
        facts: &[Atom],
        answer: &Atom,
        last: Rank,
        ledger: &mut Ledger,
        budget: &mut Budget,
    ) -> Result<Trial, Halt> {
        budget.spend(facts.len())?;
        let mut chase = self.chase(last);
        for fact in facts {
            chase.assume(fact, 0);
        }
        for rank in 0..=last {
            if rank > 0 {
                chase.complete_rank(rank, budget)?;
                if chase.layer(rank).is_empty() {
                    break;
                }
            }
            let Some(atom) = chase.facts().find(answer) else {
                continue;
            };
            if !ledger.credit(&chase, atom, &Rc::from(facts)) {
                return Ok(Trial::Early(chase.ancestors([atom]).facts));
            }
            ledger.spread(self.predicate, budget.governor);
            return Ok(Trial::Deeper);
        }
        Ok(Trial::Missing)
    }
}
