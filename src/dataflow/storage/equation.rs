//! What a match of an equality rule says, and which terms some of those connect.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use serde::{Deserialize, Serialize};

use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;
use crate::logic::Equating;

/// Two different terms that are the images of the sides of an equality, under one match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Equation {
    /// Its place among the equalities of the rules.
    pub equality: u32,
    pub sides: [TermId; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EquationKind {
    Nulls,
    Fixing {
        null: TermId,
        constant: TermId,
    },
    /// Of one individual.
    Names,
    /// Two names under a key with unique names. They clash unless another rule merges them.
    Doubt,
    Clash,
}

impl Equation {
    pub fn kind(&self, equating: Equating, values: &Values) -> EquationKind {
        let [left, right] = self.sides;
        match self.sides.map(|side| values.is_null(side)) {
            [true, true] => EquationKind::Nulls,
            [true, false] => EquationKind::Fixing {
                null: left,
                constant: right,
            },
            [false, true] => EquationKind::Fixing {
                null: right,
                constant: left,
            },
            _ if !values.is_name(left) || !values.is_name(right) => EquationKind::Clash,
            _ if equating == Equating::UniqueNames => EquationKind::Doubt,
            _ => EquationKind::Names,
        }
    }
}

/// Terms in groups.
pub(crate) struct Connections {
    pub terms: IndexSet<TermId, DefaultHashBuilder>,
    groups: UnionFind<u32>,
}

impl Connections {
    /// For the terms of so many equations.
    pub fn new(equations: usize) -> Connections {
        Connections {
            terms: IndexSet::default(),
            groups: UnionFind::new(2 * equations),
        }
    }

    /// Its place among the terms.
    pub fn add(&mut self, term: TermId) -> usize {
        self.terms.insert_full(term).0
    }

    /// Puts the two sides into one group. False if they were in one.
    pub fn connects(&mut self, equation: &Equation) -> bool {
        let [left, right] = equation.sides.map(|side| self.add(side) as u32);
        self.groups.union(left, right)
    }

    /// The place of one term that stands for the group.
    pub fn group(&mut self, place: usize) -> usize {
        self.groups.find_mut(place as u32) as usize
    }
}
