//! Drops the equations that others imply. A rule that is no key can equate every pair of n nulls,
//! and n - 1 of those equations do the same.

use std::cell::LazyCell;

use hashbrown::HashSet;

use crate::dataflow::operators::shared::Shared;
use crate::dataflow::storage::{Connections, Equation, EquationKind};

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
    pub fn add(&mut self, equation: Equation, shared: &Shared) {
        self.equations.push(equation);
        if self.equations.len() >= FEWEST.max(2 * self.thinned) {
            thin(&mut self.equations, shared);
            self.thinned = self.equations.len();
        }
    }

    pub fn take(&mut self, shared: &Shared) -> Vec<Equation> {
        let mut equations = std::mem::take(self).equations;
        thin(&mut equations, shared);
        equations
    }
}

/// Keeps all that a round of merges heeds: which nulls and which names are connected, the least constant of each
/// null, and the least clash of each equality.
///
/// Between nulls or names it keeps the least spanning forest, which is unique. So thinning parts of the
/// equations first, in any way, leads to the same ones.
pub(super) fn thin(equations: &mut Vec<Equation>, shared: &Shared) {
    let values = &shared.values;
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

    let count = equations.len();
    let mut merged = Connections::new(count);
    let mut doubted = LazyCell::new(|| Connections::new(count));
    let mut with_constant = HashSet::new();
    let mut with_clash = HashSet::new();
    equations.retain(|equation| match shared.kind_of(equation) {
        EquationKind::Nulls | EquationKind::Names => merged.connects(equation),
        EquationKind::Fixing { null, .. } => with_constant.insert(null),
        EquationKind::Doubt => doubted.connects(equation),
        EquationKind::Clash => with_clash.insert(equation.equality),
    });
}
