//! A whole chase under the user's limits: what the strategies have in common.

use super::derivation::Derivation;
use super::trigger::Trigger;
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{Atom, Rank};

/// How many triggers are applied between two reports of progress.
const REPORT_EVERY: usize = 256;

/// A strategy extends the derivation until the chase ends or is halted. What it has built is
/// the result either way.
pub(super) struct Run<'r> {
    pub derivation: Derivation<'r>,
    pub max_rank: Rank,
    /// The last rank that is complete.
    pub completed: Rank,
}

impl Run<'_> {
    /// For a run that has applied all that it may up to the greatest rank.
    pub fn stop_if_cut_short(&self, budget: &mut Budget) -> Result<(), Halt> {
        let derivation = &self.derivation;
        let is_at_limit = derivation.depth() >= self.max_rank;
        if is_at_limit && derivation.has_applicable_trigger(derivation.all_sources(), budget)? {
            return budget.stop(StopReason::MaxRank);
        }
        Ok(())
    }
}

fn make_room(derivation: &Derivation, atoms: &[Atom], budget: &Budget) -> Result<(), Halt> {
    let terms = atoms.iter().map(|atom| atom.terms.len()).sum();
    let bytes = derivation.facts().bytes_to_add(terms);
    let has_room = budget.governor.has_room_for(bytes);
    has_room.then_some(()).ok_or(Halt)
}

/// Adds an atom that no trigger produces, unless that passes the limit on time or memory.
pub(super) fn assume_within_limit(
    derivation: &mut Derivation,
    atom: &Atom,
    rank: Rank,
    budget: &mut Budget,
) -> Result<(), Halt> {
    budget.spend(1)?;
    make_room(derivation, std::slice::from_ref(atom), budget)?;
    derivation.assume(atom, rank);
    Ok(())
}

/// Applies a trigger, unless that passes the limit on facts or memory.
pub(super) fn apply_within_limit(
    derivation: &mut Derivation,
    trigger: Trigger,
    rank: Rank,
    budget: &mut Budget,
) -> Result<(), Halt> {
    make_room(derivation, &derivation.rules[trigger.rule].head, budget)?;
    let before = derivation.prefix();
    derivation.apply(trigger, rank, budget)?;

    let governor = budget.governor;
    let atoms = derivation.facts().len();
    if governor.max_facts.is_some_and(|most| atoms as u64 > most) {
        derivation.truncate(before);
        return budget.stop(StopReason::MaxFacts);
    }
    if derivation.triggers().len().is_multiple_of(REPORT_EVERY) {
        governor
            .monitor
            .report(format!("rank {rank}, {atoms} atoms"));
    }
    Ok(())
}
