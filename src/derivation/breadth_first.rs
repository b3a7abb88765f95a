//! Breadth-first derivations: every rank is completed before the next begins.

use super::Derivation;
use crate::limits::{Budget, Halt};
use crate::logic::{self, Applicability, Atom, AtomId, Rank, Rule, RuleSet};

impl Derivation<'_> {
    /// The latest support atoms of the triggers of `rank`. `None` stands for empty bodies.
    pub(super) fn sources(&self, rank: Rank) -> impl Iterator<Item = Option<AtomId>> + use<> {
        (rank == 1)
            .then_some(None)
            .into_iter()
            .chain(self.layer(rank - 1).map(Some))
    }

    /// Applies triggers of `rank` until none is applicable. Lower ranks must be complete.
    /// One pass does that, as a blocked trigger stays blocked in all but the equivalent chase.
    pub fn complete_rank(&mut self, rank: Rank, budget: &mut Budget) -> Result<(), Halt> {
        debug_assert_ne!(self.applicability, Applicability::Equivalent);
        // As in the dataflow, Datalog rules go first where the order matters.
        let ordered = self.applicability == Applicability::Restricted;
        for datalog in if ordered {
            &[Some(true), Some(false)][..]
        } else {
            &[None]
        } {
            let wanted = |rule: &Rule| datalog.is_none_or(|datalog| datalog == rule.is_datalog());
            for latest in self.sources(rank) {
                self.drain_triggers(latest, wanted, budget, |this, trigger, budget| {
                    if this.is_applicable(&trigger, budget)? {
                        this.apply(trigger, rank, budget)
                    } else {
                        Ok(())
                    }
                })?;
            }
        }
        Ok(())
    }

    /// Completes the ranks up to `last`, or until one is empty.
    pub fn complete_ranks(&mut self, last: Rank, budget: &mut Budget) -> Result<(), Halt> {
        for rank in 1..=last {
            self.complete_rank(rank, budget)?;
            if self.layer(rank).is_empty() {
                break;
            }
        }
        Ok(())
    }
}

/// Whether the chase of `facts` at rank `depth` has no homomorphism into the rank before. Then
/// no chase of any variant, in any order, finishes on them at a lower depth.
pub(crate) fn outgrows(
    rules: &RuleSet,
    facts: &[Atom],
    depth: Rank,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    let mut derivation = Derivation::new(rules, Applicability::Restricted, facts);
    derivation.complete_ranks(depth, budget)?;
    let last = derivation.layer(depth);
    let extra: Vec<Atom> = last.clone().map(|id| derivation.facts.atom(id)).collect();
    Ok(depth == 0 || !logic::maps_into(&derivation.facts, last.start, &extra, budget)?)
}
