//! Completes a rank of the equivalent chase.
//!
//! E-applicability is not monotone. A trigger whose output folds away now may stop folding once
//! other atoms are there, later in its rank or in a later one. So a blocked trigger is offered
//! again and again, until its head is satisfied.

use std::ops::RangeInclusive;

use super::{Derivation, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{AtomId, Rank};

/// How to apply a trigger of a given rank.
pub(super) type Apply = fn(&mut Derivation, Trigger, Rank, &mut Budget) -> Result<(), Halt>;

/// Whether completing a rank kept the derivation rank-compatible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    RankCompatible,
    /// A trigger of an earlier rank had become applicable, and was applied late.
    Late,
}

/// Where the triggers that may yet be applied come from.
pub(super) struct Agenda {
    /// Latest support atoms of triggers whose heads may be unsatisfied. `None` stands for empty
    /// bodies.
    sources: Vec<Option<AtomId>>,
    /// The atoms from here on have not been entered.
    entered: AtomId,
    apply: Apply,
}

impl Agenda {
    pub fn new(apply: Apply) -> Agenda {
        Agenda {
            sources: vec![None],
            entered: 0,
            apply,
        }
    }

    /// Applies triggers until none of `rank` or below is E-applicable.
    pub fn complete_rank(
        &mut self,
        derivation: &mut Derivation,
        rank: Rank,
        budget: &mut Budget,
    ) -> Result<Order, Halt> {
        let mut order = Order::RankCompatible;
        loop {
            if self.offer(derivation, rank..=rank, budget)? > 0 {
                continue;
            }
            if self.offer(derivation, 1..=rank - 1, budget)? == 0 {
                return Ok(order);
            }
            order = Order::Late;
        }
    }

    /// Goes once through the triggers of these ranks, applies each that is applicable in its
    /// turn, and counts those.
    fn offer(
        &mut self,
        derivation: &mut Derivation,
        ranks: RangeInclusive<Rank>,
        budget: &mut Budget,
    ) -> Result<usize, Halt> {
        let atoms = derivation.facts().len();
        self.sources.extend((self.entered..atoms).map(Some));
        self.entered = atoms;

        let mut applied = 0;
        for source in std::mem::take(&mut self.sources) {
            budget.spend(1)?;
            let least_rank = source.map_or(0, |atom| derivation.rank(atom)) + 1;
            if least_rank > *ranks.end() {
                self.sources.push(source);
                continue;
            }
            let mut some_wait = false;
            derivation.drain_triggers(
                source,
                |_| true,
                budget,
                |derivation, trigger, budget| {
                    let rank = derivation.rank_of_trigger(&trigger).ok();
                    match rank.filter(|rank| ranks.contains(rank)) {
                        Some(rank) if derivation.is_applicable(&trigger, budget)? => {
                            (self.apply)(derivation, trigger, rank, budget)?;
                            applied += 1;
                        }
                        _ => some_wait = true,
                    }
                    Ok(())
                },
            )?;
            if some_wait {
                self.sources.push(source);
            }
        }
        Ok(applied)
    }
}
