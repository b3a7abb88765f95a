//! A trigger is a rule together with a homomorphism from its body.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::logic::{Atom, RuleId, RuleSet, Term, Terms};

/// The image of each variable of a rule, by the variable's number.
pub(crate) type Binding = SmallVec<[Term; 6]>;

/// A rule and the images of its variables. Existential ones are unbound until they get nulls.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Trigger {
    pub rule: RuleId,
    pub binding: Binding,
}

impl Trigger {
    /// The image of the body.
    pub fn support<'a>(&'a self, rules: &'a RuleSet) -> impl Iterator<Item = Atom> + 'a {
        let body = &rules[self.rule].body;
        body.iter().map(|atom| atom.under(&self.binding))
    }

    /// The image of the head.
    pub fn output<'a>(&'a self, rules: &'a RuleSet) -> impl Iterator<Item = Atom> + 'a {
        let head = &rules[self.rule].head;
        head.iter().map(|atom| atom.under(&self.binding))
    }

    /// The same rule on other terms.
    pub fn map(&self, image: impl FnMut(Term) -> Term) -> Trigger {
        Trigger {
            rule: self.rule,
            binding: self.binding.iter().copied().map(image).collect(),
        }
    }

    /// The images of the existential variables.
    pub fn nulls(&self, rules: &RuleSet) -> &[Term] {
        &self.binding[rules[self.rule].universal..]
    }
}

/// What tells triggers apart: the image of the body, or only of the frontier.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(super) rule: RuleId,
    pub(super) image: Terms,
}
