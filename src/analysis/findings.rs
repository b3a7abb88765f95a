//! What the tests have found, before it is put in words.

use std::collections::BTreeMap;

use super::class::Class;
use super::dependencies::Dependency;
use super::loops::{LoopGoal, Prover};
use super::positions::Variable;
use crate::derivation::Counterexample;
use crate::evidence::TestedLoop;
use crate::limits::{Governor, StopReason};
use crate::logic::{Inputs, Rank, RuleId, RuleSet, Variant};

/// What each attempt to prove a chase endless gets.
const PROOF_FUEL: u64 = 1 << 20;

/// Whether the rules are in a class.
pub(crate) enum Membership {
    Holds,
    /// A rule, or a cycle of them.
    BrokenBy(Vec<RuleId>),
    /// The test did not finish.
    Unsettled(StopReason),
}

impl Membership {
    /// The class holds unless there are culprits.
    pub fn unless(culprits: Option<Vec<RuleId>>) -> Membership {
        culprits.map_or(Membership::Holds, Membership::BrokenBy)
    }
}

/// Starts empty, and each test fills in its part.
#[derive(Default)]
pub(crate) struct Findings {
    pub classes: BTreeMap<Class, Membership>,
    /// The variable that breaks [`Class::Sticky`].
    pub unsticky_join: Option<Variable>,
    pub dependencies: Vec<Dependency>,
    /// Cycles of dependencies.
    pub cycles: Vec<Vec<RuleId>>,
    /// The most rules in a chain of dependencies, if those are known to have no cycle.
    pub longest_chain: Option<Rank>,
    /// That some chases never end.
    pub proofs: Vec<TestedLoop>,
}

impl Findings {
    pub fn holds(&self, class: Class) -> bool {
        matches!(self.classes.get(&class), Some(Membership::Holds))
    }

    /// The first proof that meets the goal.
    pub fn proof_of(&self, goal: LoopGoal) -> Option<&TestedLoop> {
        self.proofs.iter().find(|proof| goal.is_met_by(proof))
    }

    /// Tries to prove of each chase that no class has shown to end that it may not.
    pub fn find_endless_chases(
        &mut self,
        rules: &RuleSet,
        witnesses: &[&Counterexample],
        governor: &Governor,
    ) {
        let mut goals = Vec::new();
        if !self.holds(Class::RichlyAcyclic) && self.longest_chain.is_none() {
            goals.push(LoopGoal::Endless(Variant::O));
            if !self.holds(Class::JointlyAcyclic) && !self.holds(Class::Mfa) {
                goals.push(LoopGoal::Endless(Variant::So));
                goals.push(LoopGoal::Endless(Variant::R));
                goals.push(LoopGoal::EndlessInEveryOrder(Variant::R));
            }
        }
        goals.retain(|&goal| self.proof_of(goal).is_none());
        if !goals.is_empty() {
            let mut prover = Prover::new(rules, &Inputs::All);
            let proofs = prover.attempt(&goals, witnesses, PROOF_FUEL, governor);
            self.proofs.extend(proofs);
        }
    }
}
