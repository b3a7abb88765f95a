//! What the tests have found, before it is put in words.

use std::collections::BTreeMap;

use super::class::Class;
use super::dependencies::Dependency;
use super::positions::Variable;
use super::unbounded::Unbounded;
use crate::limits::StopReason;
use crate::logic::{Rank, RuleId};

/// Whether the rules are in a class.
pub(super) enum Membership {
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
pub(super) struct Findings {
    pub classes: BTreeMap<Class, Membership>,
    /// The variable that breaks [`Class::Sticky`].
    pub unsticky_join: Option<Variable>,
    pub dependencies: Vec<Dependency>,
    /// Cycles of dependencies.
    pub cycles: Vec<Vec<RuleId>>,
    /// The most rules in a chain of dependencies, if those are known to have no cycle.
    pub longest_chain: Option<Rank>,
    pub proofs: Vec<Unbounded>,
}

impl Findings {
    pub fn holds(&self, class: Class) -> bool {
        matches!(self.classes.get(&class), Some(Membership::Holds))
    }

    /// The rules that break some class, in the order of the classes.
    pub fn blamed_rules(&self) -> Vec<RuleId> {
        let mut blamed = Vec::new();
        for membership in self.classes.values() {
            if let Membership::BrokenBy(rules) = membership {
                blamed.extend(rules);
            }
        }
        blamed
    }
}
