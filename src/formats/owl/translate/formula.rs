//! A formula in conjunctive normal form, of which only the Horn clauses are kept.

use super::clause::{Argument, HornAtom, HornClause, HornComparison};
use crate::formats::owl::omission::Omission;
use crate::formats::terms::words::SAME_AS;
use crate::logic::Comparator;

/// The most atoms that multiplying out one disjunction may give.
const MAX_ATOMS: usize = 1 << 22;

/// Whether something is said, or its opposite. The left side of an inclusion is denied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    Affirmed,
    Denied,
}

impl std::ops::Not for Sign {
    type Output = Sign;

    fn not(self) -> Sign {
        match self {
            Sign::Affirmed => Sign::Denied,
            Sign::Denied => Sign::Affirmed,
        }
    }
}

/// Its clauses follow from the formula that it stands for. The default is truth.
#[derive(Default)]
pub(super) struct Formula {
    pub clauses: Vec<HornClause>,
    /// Why they say less than that formula, if they do.
    pub omitted: Option<Omission>,
}

impl From<HornClause> for Formula {
    fn from(clause: HornClause) -> Formula {
        Formula {
            clauses: vec![clause],
            omitted: None,
        }
    }
}

impl From<Omission> for Formula {
    fn from(omission: Omission) -> Formula {
        Formula {
            clauses: Vec::new(),
            omitted: Some(omission),
        }
    }
}

impl Formula {
    /// Truth if it is affirmed, and falsity if it is denied.
    pub fn truth(sign: Sign) -> Formula {
        match sign {
            Sign::Affirmed => Formula::default(),
            Sign::Denied => HornClause::default().into(),
        }
    }

    pub fn atom(atom: HornAtom, sign: Sign) -> Formula {
        match sign {
            Sign::Affirmed => HornClause::rule(Vec::new(), vec![atom]).into(),
            Sign::Denied => HornClause::rule(vec![atom], Vec::new()).into(),
        }
    }

    /// That two terms differ. As a clause, their equality is a condition.
    pub fn unequal(left: &Argument, right: &Argument) -> Formula {
        Formula::from(HornClause {
            equalities: vec![(left.clone(), right.clone())],
            ..HornClause::default()
        })
    }

    pub fn equal(left: &Argument, right: &Argument) -> Formula {
        Formula::atom(HornAtom::binary(SAME_AS, left, right), Sign::Affirmed)
    }

    /// That a comparison does not hold. As a clause, it is a condition.
    pub fn fails(left: &Argument, comparator: Comparator, right: &Argument) -> Formula {
        let sides = [left.clone(), right.clone()];
        Formula::from(HornClause {
            comparisons: vec![HornComparison { comparator, sides }],
            ..HornClause::default()
        })
    }

    fn is_truth(&self) -> bool {
        self.clauses.is_empty() && self.omitted.is_none()
    }

    pub fn and(mut self, other: Formula) -> Formula {
        self.clauses.extend(other.clauses);
        self.omitted = self.omitted.or(other.omitted);
        self
    }

    pub fn or(self, other: Formula) -> Formula {
        if self.is_truth() || other.is_truth() {
            return Formula::default();
        }
        if self.atoms() * other.clauses.len() + other.atoms() * self.clauses.len() > MAX_ATOMS {
            return Omission::TooLarge.into();
        }
        let mut product = Formula {
            clauses: Vec::new(),
            omitted: self.omitted.or(other.omitted),
        };
        for clause in self.clauses {
            // The last is no copy, so that a long body grows in linear time.
            let copies = std::iter::repeat_n(clause, other.clauses.len());
            for (mut clause, added) in copies.zip(&other.clauses) {
                if clause.absorb(added) {
                    product.clauses.push(clause);
                } else {
                    product.omitted.get_or_insert(Omission::Union);
                }
            }
        }
        product
    }

    /// A clause counts for one at least.
    fn atoms(&self) -> usize {
        self.clauses.iter().map(|clause| clause.size().max(1)).sum()
    }
}
