//! The Datalog-first restricted chase.
//!
//! The Datalog rules reach their fixpoint before each existential trigger. Both kinds go through
//! the atoms in the order of their production, which is fair.

use super::derivation::Derivation;
use super::discovery::{TriggerSource, WantedRules};
use super::run::{Run, apply_within_limit};
use super::trigger::Trigger;
use crate::limits::{Budget, Halt};
use crate::logic::Rank;

pub(super) fn chase(run: &mut Run, budget: &mut Budget) -> Result<(), Halt> {
    let max_rank = run.max_rank;
    let derivation = &mut run.derivation;
    let mut datalog = SourceCursor::new(max_rank);
    let mut existential = SourceCursor::new(max_rank);

    saturate(derivation, &mut datalog, budget)?;
    while let Some(source) = existential.advance(derivation) {
        let apply = |derivation: &mut Derivation, trigger, budget: &mut Budget| {
            apply_if_allowed(derivation, trigger, max_rank, budget)?;
            saturate(derivation, &mut datalog, budget)
        };
        derivation.drain_triggers(source, WantedRules::Existential, budget, apply)?;
    }
    run.stop_if_cut_short(budget)
}

impl Derivation<'_> {
    /// Applies Datalog triggers until none produces an atom.
    pub fn close_under_datalog(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        saturate(self, &mut SourceCursor::new(Rank::MAX), budget)
    }
}

/// Brings the Datalog rules to their fixpoint.
fn saturate(
    derivation: &mut Derivation,
    cursor: &mut SourceCursor,
    budget: &mut Budget,
) -> Result<(), Halt> {
    while let Some(source) = cursor.advance(derivation) {
        let apply = |derivation: &mut Derivation, trigger, budget: &mut Budget| {
            apply_if_allowed(derivation, trigger, cursor.max_rank, budget)
        };
        derivation.drain_triggers(source, WantedRules::Datalog, budget, apply)?;
    }
    Ok(())
}

fn apply_if_allowed(
    derivation: &mut Derivation,
    trigger: Trigger,
    max_rank: Rank,
    budget: &mut Budget,
) -> Result<(), Halt> {
    if let Ok(rank) = derivation.rank_of_trigger(&trigger)
        && rank <= max_rank
        && derivation.is_applicable(&trigger, budget)?
    {
        apply_within_limit(derivation, trigger, rank, budget)?;
    }
    Ok(())
}

/// Goes once through the sources of a growing derivation. After it has caught up, it goes on with
/// the atoms that come later.
struct SourceCursor {
    next: TriggerSource,
    max_rank: Rank,
}

impl SourceCursor {
    fn new(max_rank: Rank) -> SourceCursor {
        SourceCursor {
            next: TriggerSource::EmptyBody,
            max_rank,
        }
    }

    /// The next source that can have a trigger within the greatest rank.
    fn advance(&mut self, derivation: &Derivation) -> Option<TriggerSource> {
        loop {
            let source = self.next;
            self.next = match source {
                TriggerSource::EmptyBody => TriggerSource::Latest(0),
                TriggerSource::Latest(atom) if atom < derivation.facts().len() => {
                    TriggerSource::Latest(atom + 1)
                }
                TriggerSource::Latest(_) => return None,
            };
            if derivation.rank_of_source(source) < self.max_rank {
                return Some(source);
            }
        }
    }
}
