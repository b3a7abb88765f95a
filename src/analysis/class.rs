//! The classes that rule sets are tested for.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A class of rule sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Class {
    /// No rule has an existential variable.
    Datalog,
    /// No body has two atoms.
    Linear,
    /// Each body has an atom with all its variables.
    Guarded,
    /// Each body has an atom with the whole frontier.
    FrontierGuarded,
    /// A variable that joins body atoms is never dropped later.
    Sticky,
    /// No null can flow to any body position of a rule that makes another of its kind.
    RichlyAcyclic,
    /// No null can flow to a frontier position of a rule that makes another of its kind.
    WeaklyAcyclic,
    /// Likewise, where a null must reach all body positions of a variable.
    JointlyAcyclic,
    /// Model-faithful acyclic: the Skolem chase of the critical instance has no cyclic term.
    Mfa,
    /// The graph of rule dependencies has no cycle.
    AcyclicDependencies,
    /// Restricted model-faithful acyclic: like [`Class::Mfa`], without the triggers that their
    /// ancestors block, with what the Datalog rules derive from those. Datalog-first chases end.
    Rmfa,
    /// Likewise without the Datalog rules' help. Restricted chases end in every order.
    RmfaAnyOrder,
}

impl Class {
    /// In each of these, the semi-oblivious chase ends.
    pub(crate) const SKOLEM_CHASE_ENDS: [Class; 3] =
        [Class::WeaklyAcyclic, Class::JointlyAcyclic, Class::Mfa];

    /// A class that holds and lets queries be rewritten, and one in which the Skolem chase ends.
    /// Together they show that `bf-so` has some bound.
    pub(crate) fn that_bound(holds: impl Fn(Class) -> bool) -> Option<[Class; 2]> {
        let first_of = |classes: &[Class]| classes.iter().copied().find(|&class| holds(class));
        let rewritable = first_of(&[Class::Linear, Class::Sticky])?;
        Some([rewritable, first_of(&Class::SKOLEM_CHASE_ENDS)?])
    }
}

/// The name that the class has in JSON.
impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = serde_json::to_value(self).map_err(|_| fmt::Error)?;
        f.pad(name.as_str().ok_or(fmt::Error)?)
    }
}
