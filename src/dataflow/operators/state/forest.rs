//! Drops the equations that others imply. A rule that is no key can equate every pair of n nulls,
//! and n - 1 of those equations do the same.

use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use crate::dataflow::storage::Equation;
use crate::dataflow::terms::TermId;
use crate::dataflow::values::Values;

/// Fewer are not worth thinning before their round ends.
const FEWEST: usize = 1 << 16;

/// Equations that are thinned whenever they have doubled.
#[derive(Default)]
pub(super) struct Forest {
    equations: Vec<Equation>,
    /// How many were left the last time.
    thinned: usize,
}

impl Forest {
    pub fn is_empty(&self) -> bool {
        self.equations.is_empty()
    }

    #[inline]
    pub fn add(&mut self, equation: Equation, values: &Values) {
        self.equations.push(equation);
        if self.equations.len() >= FEWEST.max(2 * self.thinned) {
            thin(&mut self.equations, values);
            self.thinned = self.equations.len();
        }
    }

    pub fn take(&mut self, values: &Values) -> Vec<Equation> {
        let mut equations = std::mem::take(self).equations;
        thin(&mut equations, values);
        equations
    }
}

/// Keeps all that a round of merges heeds: which nulls are connected, the least constant of each
/// null, and the least clash of each equality.
///
/// Between nulls it keeps the least spanning forest, which is unique. So thinning parts of the
/// equations first, in any way, leads to the same ones.
pub(super) fn thin(equations: &mut Vec<Equation>, values: &Values) {
    let order = |equation: &Equation| {
        let [left, right] = equation.sides;
        // Where there is one constant, it decides.
        let sides = match values.is_null(left) && !values.is_null(right) {
            true => [right, left],
            false => [left, right],
        };
        (sides, equation.equality, left)
    };
    equations.sort_unstable_by_key(order);

    let mut nulls = IndexSet::<TermId, DefaultHashBuilder>::default();
    let mut connected = UnionFind::<usize>::new(2 * equations.len());
    let mut with_constant = HashSet::new();
    let mut with_clash = HashSet::new();
    equations.retain(|equation| {
        let [left, right] = equation.sides;
        match [values.is_null(left), values.is_null(right)] {
            [true, true] => connected.union(nulls.insert_full(left).0, nulls.insert_full(right).0),
            [true, false] => with_constant.insert(left),
            [false, true] => with_constant.insert(right),
            [false, false] => with_clash.insert(equation.equality),
        }
    });
}
