//! Breadth-first derivations: every rank is completed before the next begins.

use super::counterexample::Counterexample;
use super::derivation::Derivation;
use super::discovery::WantedRules;
use super::trigger::Trigger;
use crate::limits::{Budget, Halt};
use crate::logic::{self, Applicability, Atom, Rank, RuleSet};

impl Derivation<'_> {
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

    /// Applies triggers of `rank` until none is applicable. Lower ranks must be complete.
    /// One pass does that, as a blocked trigger stays blocked in all but the equivalent chase.
    pub fn complete_rank(&mut self, rank: Rank, budget: &mut Budget) -> Result<(), Halt> {
        self.complete_rank_with(rank, budget, |_, _, _| Ok(true))
    }

    /// Like [`Self::complete_rank`], with only the triggers that `admits` lets through.
    pub fn complete_rank_with(
        &mut self,
        rank: Rank,
        budget: &mut Budget,
        mut admits: impl FnMut(&Self, &Trigger, &mut Budget) -> Result<bool, Halt>,
    ) -> Result<(), Halt> {
        assert_ne!(self.applicability, Applicability::Equivalent);
        // As in the dataflow, Datalog rules go first where the order matters.
        if self.applicability == Applicability::Restricted {
            self.pass_over_rank(rank, WantedRules::Datalog, budget, &mut admits)?;
            self.pass_over_rank(rank, WantedRules::Existential, budget, &mut admits)
        } else {
            self.pass_over_rank(rank, WantedRules::All, budget, &mut admits)
        }
    }

    /// Applies each wanted trigger of `rank` that is applicable in its turn, and admitted.
    fn pass_over_rank(
        &mut self,
        rank: Rank,
        wanted: WantedRules,
        budget: &mut Budget,
        admits: &mut impl FnMut(&Self, &Trigger, &mut Budget) -> Result<bool, Halt>,
    ) -> Result<(), Halt> {
        for source in self.sources(rank) {
            self.drain_triggers(source, wanted, budget, |derivation, trigger, budget| {
                if derivation.is_applicable(&trigger, budget)?
                    && admits(derivation, &trigger, budget)?
                {
                    derivation.apply(trigger, rank, budget)?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

/// The facts as a counterexample without steps, if they [outgrow](outgrows) the lower depths.
pub(crate) fn by_growth(
    rules: &RuleSet,
    facts: Vec<Atom>,
    depth: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let grows = outgrows(rules, &facts, depth, budget)?;
    Ok(grows.then_some(Counterexample {
        facts,
        steps: Vec::new(),
        depth,
    }))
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
    if depth == 0 {
        return Ok(true);
    }
    let last_rank = derivation.layer(depth);
    let earlier = last_rank.start;
    let last_atoms: Vec<Atom> = last_rank.map(|id| derivation.facts.atom(id)).collect();
    let folds_back = logic::maps_into(&derivation.facts, earlier, &last_atoms, budget)?;
    Ok(!folds_back)
}
