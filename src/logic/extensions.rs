//! What a rule may have beyond the paper: comparisons, negation and equalities. Only a chase
//! and a rewriting read them, and never a verdict.

use std::cmp::Ordering;
use std::fmt;

use serde::Serialize;

use super::term::{Atom, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub(crate) enum Comparator {
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparator {
    /// `!=` compares terms. The others ask `order` for that of their values, if they have one.
    #[inline]
    pub fn holds<T: PartialEq>(
        self,
        left: T,
        right: T,
        order: impl FnOnce(T, T) -> Option<Ordering>,
    ) -> bool {
        match self {
            Comparator::Unequal => left != right,
            Comparator::Less => order(left, right).is_some_and(Ordering::is_lt),
            Comparator::AtMost => order(left, right).is_some_and(Ordering::is_le),
            Comparator::Greater => order(left, right).is_some_and(Ordering::is_gt),
            Comparator::AtLeast => order(left, right).is_some_and(Ordering::is_ge),
        }
    }

    pub fn is_order(self) -> bool {
        self != Comparator::Unequal
    }
}

impl fmt::Display for Comparator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Comparator::Unequal => "!=",
            Comparator::Less => "<",
            Comparator::AtMost => "<=",
            Comparator::Greater => ">",
            Comparator::AtLeast => ">=",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Comparison {
    pub left: Term,
    pub comparator: Comparator,
    pub right: Term,
}

impl Comparison {
    pub fn terms(self) -> [Term; 2] {
        [self.left, self.right]
    }

    pub fn map(self, mut image: impl FnMut(Term) -> Term) -> Comparison {
        Comparison {
            left: image(self.left),
            comparator: self.comparator,
            right: image(self.right),
        }
    }
}

/// It holds if no image of its *local* variables, those that no positive atom has, makes both the
/// atom and the comparisons true.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Negation {
    pub atom: Atom,
    /// Those of the local variables. They have only variables of the atom.
    pub comparisons: Vec<Comparison>,
}

impl Negation {
    pub fn map(&self, mut image: impl FnMut(Term) -> Term) -> Negation {
        let atom = self.atom.map(&mut image);
        let comparisons = self.comparisons.iter().map(|test| test.map(&mut image));
        Negation {
            atom,
            comparisons: comparisons.collect(),
        }
    }
}

/// One test of a body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition {
    Comparison(Comparison),
    Negation(Negation),
}

impl Condition {
    pub fn map(&self, image: impl FnMut(Term) -> Term) -> Condition {
        match self {
            Condition::Comparison(comparison) => Condition::Comparison(comparison.map(image)),
            Condition::Negation(negation) => Condition::Negation(negation.map(image)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Equality {
    pub left: Term,
    pub right: Term,
}

impl Equality {
    pub fn terms(self) -> [Term; 2] {
        [self.left, self.right]
    }
}

/// What the equalities of a rule do with two names. Two literals always clash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub(crate) enum Equating {
    /// They clash, as under the keys of data exchange.
    #[default]
    UniqueNames,
    /// They are merged, as in OWL.
    Individuals,
    /// Likewise, but the rule applies only where its terms and its key have no null.
    NamedIndividuals,
}

/// Of one rule. Each variable is one of its positive body, or local to one negation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Extensions {
    pub comparisons: Vec<Comparison>,
    pub negations: Vec<Negation>,
    /// In the head.
    pub equalities: Vec<Equality>,
    pub equating: Equating,
}

impl Extensions {
    pub fn is_empty(&self) -> bool {
        self.comparisons.is_empty() && self.negations.is_empty() && self.equalities.is_empty()
    }

    /// Whether it has a `!=` outside its negations.
    pub fn tells_apart(&self) -> bool {
        self.comparisons.iter().any(|it| !it.comparator.is_order())
    }

    pub fn negated_atoms(&self) -> impl Iterator<Item = &Atom> + Clone {
        self.negations.iter().map(|negation| &negation.atom)
    }

    /// With those inside negations.
    pub fn all_comparisons(&self) -> impl Iterator<Item = &Comparison> {
        let negations = self.negations.iter();
        let inner = negations.flat_map(|negation| &negation.comparisons);
        self.comparisons.iter().chain(inner)
    }

    pub fn map(&self, image: impl Fn(Term) -> Term) -> Extensions {
        let comparisons = self.comparisons.iter().map(|test| test.map(&image));
        let negations = self.negations.iter().map(|test| test.map(&image));
        let equalities = self.equalities.iter().map(|equality| Equality {
            left: image(equality.left),
            right: image(equality.right),
        });
        Extensions {
            comparisons: comparisons.collect(),
            negations: negations.collect(),
            equalities: equalities.collect(),
            equating: self.equating,
        }
    }
}
