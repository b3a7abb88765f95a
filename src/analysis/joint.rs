//! Joint acyclicity: a null is followed only into variables that it can reach in all their positions.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexMap;

use super::positions::{PositionId, Positions, Variable, VariableAt};
use crate::limits::{Budget, Halt};
use crate::logic::{RuleId, RuleSet};

/// The rules of a cycle of existential variables, if there is one. The search is depth first, so
/// that the first cycle ends it before the whole graph is known.
pub(super) fn cycle(rules: &RuleSet, budget: &mut Budget) -> Result<Option<Vec<RuleId>>, Halt> {
    let flow = NullFlow::new(rules);
    let mut seen = HashSet::new();
    // Each variable on the path, with its successors that are still to be tried.
    let mut path = IndexMap::<Variable, Vec<Variable>>::new();
    for root in rules.iter().flat_map(|(id, _)| flow.existentials(id)) {
        if seen.insert(root) {
            path.insert(root, flow.successors(root, budget)?);
        }
        while let Some((_, untried)) = path.last_mut() {
            let Some(next) = untried.pop() else {
                path.pop();
                continue;
            };
            if let Some(start) = path.get_index_of(&next) {
                let cycle = path.keys().skip(start);
                return Ok(Some(cycle.map(|variable| variable.rule).collect()));
            }
            if seen.insert(next) {
                path.insert(next, flow.successors(next, budget)?);
            }
        }
    }
    Ok(None)
}

/// A frontier variable that a body has at some position.
#[derive(Clone, Copy)]
struct ReadVariable {
    variable: Variable,
    /// How many different positions it has in that body.
    positions: usize,
}

struct NullFlow<'r> {
    rules: &'r RuleSet,
    positions: Positions,
    /// By position.
    readers: Vec<Vec<ReadVariable>>,
}

impl<'r> NullFlow<'r> {
    fn new(rules: &'r RuleSet) -> Self {
        let positions = Positions::new(rules);
        let mut readers = vec![Vec::new(); positions.count];
        for (id, rule) in rules.iter() {
            let mut frontier: Vec<VariableAt> = positions
                .occurrences(&rule.body)
                .filter(|occurrence| occurrence.variable < rule.frontier)
                .collect();
            frontier.sort_unstable();
            frontier.dedup();
            for of_variable in frontier.chunk_by(|a, b| a.variable == b.variable) {
                for occurrence in of_variable {
                    readers[occurrence.position].push(ReadVariable {
                        variable: Variable {
                            rule: id,
                            number: occurrence.variable,
                        },
                        positions: of_variable.len(),
                    });
                }
            }
        }
        NullFlow {
            rules,
            positions,
            readers,
        }
    }

    fn existentials(&self, rule: RuleId) -> impl Iterator<Item = Variable> {
        let numbers = self.rules[rule].existentials();
        numbers.map(move |number| Variable { rule, number })
    }

    fn head_positions(&self, variable: Variable) -> impl Iterator<Item = PositionId> {
        self.positions
            .occurrences(&self.rules[variable.rule].head)
            .filter(move |occurrence| occurrence.variable == variable.number)
            .map(|occurrence| occurrence.position)
    }

    /// The existential variables of the rules whose frontier the nulls of `source` can reach.
    fn successors(&self, source: Variable, budget: &mut Budget) -> Result<Vec<Variable>, Halt> {
        let mut successors = Vec::new();
        let mut reached = HashSet::new();
        let mut positions_reached = HashMap::<Variable, usize>::new();
        let mut pending: Vec<PositionId> = self.head_positions(source).collect();
        while let Some(position) = pending.pop() {
            if !reached.insert(position) {
                continue;
            }
            for reader in &self.readers[position] {
                budget.spend(1)?;
                let count = positions_reached.entry(reader.variable).or_default();
                *count += 1;
                if *count == reader.positions {
                    pending.extend(self.head_positions(reader.variable));
                    successors.extend(self.existentials(reader.variable.rule));
                }
            }
        }
        Ok(successors)
    }
}
