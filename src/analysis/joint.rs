//! Joint acyclicity: a null is followed only into variables that it can reach in all their positions.

use hashbrown::{HashMap, HashSet};

use super::positions::Positions;
use crate::limits::{Budget, Halt};
use crate::logic::{RuleId, RuleSet};

/// A variable of a rule.
type Variable = (RuleId, usize);

struct Flow<'r> {
    rules: &'r RuleSet,
    positions: Positions,
    /// By position, the frontier variables that a body has there, each with its number of positions.
    readers: Vec<Vec<(Variable, usize)>>,
}

impl Flow<'_> {
    fn in_head(&self, (id, variable): Variable) -> impl Iterator<Item = usize> + '_ {
        self.positions
            .occurrences(&self.rules[id].head)
            .filter(move |occurrence| occurrence.0 == variable)
            .map(|(_, position)| position)
    }

    /// The existential variables of the rules whose frontier the nulls of `source` can reach.
    fn successors(&self, source: Variable, budget: &mut Budget) -> Result<Vec<Variable>, Halt> {
        let (mut reached, mut counts, mut successors) = (
            HashSet::new(),
            HashMap::<Variable, usize>::new(),
            Vec::new(),
        );
        let mut pending: Vec<usize> = self.in_head(source).collect();
        while let Some(position) = pending.pop() {
            for &(variable, wanted) in if reached.insert(position) {
                &self.readers[position][..]
            } else {
                &[]
            } {
                budget.spend(1)?;
                let count = counts.entry(variable).or_default();
                *count += 1;
                if *count == wanted {
                    let rule = &self.rules[variable.0];
                    pending.extend(self.in_head(variable));
                    successors.extend(
                        (rule.universal..rule.variables)
                            .map(|existential| (variable.0, existential)),
                    );
                }
            }
        }
        Ok(successors)
    }
}

/// The rules of a cycle of existential variables, if there is one.
pub(super) fn cycle(rules: &RuleSet, budget: &mut Budget) -> Result<Option<Vec<RuleId>>, Halt> {
    let positions = Positions::new(rules);
    let mut readers = vec![Vec::new(); positions.count];
    for (id, rule) in rules.iter() {
        let mut own: Vec<(usize, usize)> = positions
            .occurrences(&rule.body)
            .filter(|&(variable, _)| variable < rule.frontier)
            .collect();
        own.sort_unstable();
        own.dedup();
        for same in own.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(variable, position)| {
                readers[position].push(((id, variable), same.len()))
            });
        }
    }
    let flow = Flow {
        rules,
        positions,
        readers,
    };
    // Depth first, so that the first cycle ends it before the whole graph is known.
    let (mut seen, mut path) = (
        HashSet::new(),
        indexmap::IndexMap::<Variable, Vec<Variable>>::new(),
    );
    let mut roots = rules.iter().flat_map(|(id, rule)| {
        (rule.universal..rule.variables).map(move |variable| (id, variable))
    });
    loop {
        let next = match path.last_mut() {
            Some((_, successors)) => successors.pop(),
            None => roots.next(),
        };
        match next {
            None if path.pop().is_none() => return Ok(None),
            Some(next) if let Some(start) = path.get_index_of(&next) => {
                return Ok(Some(
                    path.keys().skip(start).map(|variable| variable.0).collect(),
                ));
            }
            Some(next) if seen.insert(next) => {
                drop(path.insert(next, flow.successors(next, budget)?))
            }
            _ => {}
        }
    }
}
