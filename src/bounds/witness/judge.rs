//! The three things that are done with a candidate's facts, and what each runs on.
//!
//! [`Judge::depths`] is the only use of the dataflow in this folder. It points to factbases that are
//! worth [`Judge::derive`]. Nothing is kept before it has passed [`Judge::replayed`] or, if it has
//! no steps, the same test of growth.

use std::sync::Arc;

use crate::dataflow::{self, Cutoff, Depths};
use crate::derivation::{Counterexample, Derivation, Horizon};
use crate::error::Error;
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Atom, Rank, RuleSet, Variant};
use crate::workers::Crew;

/// The most factbases that are chased together.
pub(super) const BATCH: usize = 32;

pub(crate) struct Judge<'j> {
    pub rules: &'j RuleSet,
    pub horizon: &'j Horizon,
    pub governor: &'j Arc<Governor>,
}

impl Judge<'_> {
    /// On the dataflow, with all workers: the depth of each factbase's breadth-first chase.
    pub fn depths(
        &self,
        crew: &mut Crew,
        factbases: &[Vec<Atom>],
        variant: Variant,
        cutoff: Cutoff,
    ) -> Result<Depths, Error> {
        dataflow::depths(
            crew,
            self.rules,
            variant.applicability(),
            factbases,
            cutoff,
            self.governor,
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
        let deep = derivation
            .deepest()
            .filter(|&atom| derivation.rank(atom) == depth);
        Ok(deep.map(|atom| derivation.ancestry(atom)))
    }

    /// On `derivation/`: the candidate, if its replay finishes and finds no flaw.
    pub fn replayed(
        &self,
        candidate: Counterexample,
        variant: Variant,
        budget: &mut Budget,
    ) -> Option<Counterexample> {
        match candidate.replay(self.rules, self.horizon, variant, budget) {
            Ok(Ok(())) => Some(candidate),
            Ok(Err(_)) | Err(Halt) => None,
        }
    }
}
