//! The three things that are done with a candidate's facts, and what each runs on.
//!
//! [`Judge::depths`] is the only use of the dataflow in this folder. It points to factbases that
//! are worth [`Judge::derive`]. Nothing is kept before it has passed [`Judge::replays`] or, if it
//! has no steps, the same test of growth.

use std::sync::Arc;
use std::time::Duration;

use crate::dataflow::{self, Cutoff, Depths};
use crate::derivation::{Counterexample, Derivation, Horizon};
use crate::error::Error;
use crate::limits::{Budget, Governor, Halt, StopReason};
use crate::logic::{Atom, Rank, RuleSet, Variant};
use crate::workers::Crew;

/// The most factbases that are chased together.
pub(super) const BATCH: usize = 32;
/// What a search that has stopped may still spend on replaying its last candidate, and again on
/// testing the constraints.
pub(super) const GRACE: Duration = Duration::from_millis(300);

/// Makes witnesses of the rules, for as long as the governor allows.
pub(crate) struct Judge<'j> {
    pub rules: &'j RuleSet,
    pub horizon: &'j Horizon,
    pub governor: Arc<Governor>,
}

impl<'j> Judge<'j> {
    pub fn with_timeout(&self, timeout: Duration) -> Judge<'j> {
        let governor = self.governor.with_timeout(timeout);
        Judge { governor, ..*self }
    }

    /// The limit that some worker has reached. All workers call it together.
    pub fn stopped(&self, crew: &mut Crew) -> Result<Option<StopReason>, Error> {
        let stops = crew.share(self.governor.poll())?;
        Ok(stops.into_iter().flatten().next())
    }

    /// On the dataflow, with all workers: the depth of each factbase's breadth-first chase.
    pub(super) fn depths(
        &self,
        crew: &mut Crew,
        factbases: &[Vec<Atom>],
        variant: Variant,
        cutoff: Cutoff,
    ) -> Result<Depths, Error> {
        let (rules, applicability) = (self.rules, variant.applicability());
        dataflow::depths(
            crew,
            rules,
            applicability,
            factbases,
            cutoff,
            &self.governor,
        )
    }

    /// On `derivation/`: the ancestry of an atom of rank `depth` in a breadth-first derivation.
    pub fn derive(
        &self,
        facts: &[Atom],
        variant: Variant,
        depth: Rank,
        budget: &mut Budget,
    ) -> Result<Option<Counterexample>, Halt> {
        let mut derivation = Derivation::new(self.rules, variant.applicability(), facts);
        derivation.complete_ranks(depth, budget)?;
        let deepest = derivation.deepest();
        let deep = deepest.filter(|&atom| derivation.rank(atom) == depth);
        Ok(deep.map(|atom| derivation.ancestry(atom)))
    }

    /// On `derivation/`: whether the replay finishes and finds no flaw.
    pub fn replays(&self, found: &Counterexample, variant: Variant, budget: &mut Budget) -> bool {
        found.replay(self.rules, self.horizon, variant, budget) == Ok(Ok(()))
    }
}
