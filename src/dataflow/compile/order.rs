//! Orders the atoms of a plan. What is known of the atoms decides, not their place in the file.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::placement::Need;
use super::{CompiledRule, Pattern, PlanKind};
use crate::logic::Predicate;

type Order = Vec<(u16, bool)>;

/// Semi-naive evaluation: a match is found by the plan of its first new atom. Atoms that no rule
/// derives count as coming last, so they never need a plan of their own.
pub(super) fn body_plans(
    rule: &CompiledRule,
    is_derived: impl Fn(Predicate) -> bool,
    size: impl Fn(Predicate) -> u64,
    needs: &mut Vec<Need>,
) -> Vec<(PlanKind, Order)> {
    let atoms = &rule.body;
    if atoms.len() == 1 {
        return vec![(PlanKind::First, vec![(0, false)])];
    }
    let graph = Graph::new(rule, atoms);
    let mut drivers: Vec<usize> = (0..atoms.len()).collect();
    drivers.sort_by_key(|&i| {
        let Pattern { predicate, slots } = &atoms[i];
        let selective = slots.iter().any(|&slot| !rule.is_variable(slot));
        // Of two atoms the larger is scanned, and so needs no index. Of more, the smallest starts.
        let size = if atoms.len() == 2 {
            u64::MAX - size(*predicate)
        } else {
            size(*predicate)
        };
        let first_output = slots.iter().position(|&slot| (slot as usize) < rule.key);
        (
            !is_derived(*predicate),
            !selective,
            size,
            first_output.unwrap_or(usize::MAX),
            *predicate,
        )
    });
    let plans = drivers
        .iter()
        .filter(|&&i| is_derived(atoms[i].predicate))
        .count()
        .max(1);
    let mut older = vec![false; atoms.len()];
    let plan = |(number, &driver): (usize, &usize)| {
        let order = graph
            .order(Some(driver), 0, needs)
            .into_iter()
            .map(|i| (i as u16, older[i]))
            .collect();
        older[driver] = true;
        (
            if number == 0 {
                PlanKind::First
            } else {
                PlanKind::Later
            },
            order,
        )
    };
    drivers[..plans].iter().enumerate().map(plan).collect()
}

pub(super) fn piece_plan(rule: &CompiledRule, piece: Range<usize>, needs: &mut Vec<Need>) -> Order {
    let order = Graph::new(rule, &rule.head[piece.clone()]).order(None, rule.key, needs);
    order
        .into_iter()
        .map(|i| ((piece.start + i) as u16, false))
        .collect()
}

struct Graph<'r> {
    rule: &'r CompiledRule,
    atoms: &'r [Pattern],
    /// For each variable, its atoms, once for each occurrence.
    occurrences: hashbrown::HashMap<usize, Vec<usize>>,
}

impl<'r> Graph<'r> {
    fn new(rule: &'r CompiledRule, atoms: &'r [Pattern]) -> Self {
        let mut occurrences = hashbrown::HashMap::<usize, Vec<usize>>::new();
        for (i, atom) in atoms.iter().enumerate() {
            for &slot in atom.slots.iter().filter(|&&slot| rule.is_variable(slot)) {
                occurrences.entry(slot as usize).or_default().push(i);
            }
        }
        Graph {
            rule,
            atoms,
            occurrences,
        }
    }

    /// Greedy: an atom with nothing left to bind, else the one with the most bound terms, else
    /// the one reached last, which keeps few variables alive. The first `given` variables are
    /// bound from the start. Each atom asks to be partitioned by a column through which it is
    /// first reached, so that it can be looked up from then on.
    fn order(&self, driver: Option<usize>, given: usize, needs: &mut Vec<Need>) -> Vec<usize> {
        let variables = |i: usize| {
            self.atoms[i]
                .slots
                .iter()
                .filter(|&&slot| self.rule.is_variable(slot))
                .map(|&slot| slot as usize)
        };
        let mut bound = vec![false; self.rule.variables];
        let mut known = vec![0; self.atoms.len()];
        let mut open: Vec<usize> = (0..self.atoms.len())
            .map(|i| variables(i).count())
            .collect();
        let (mut done, mut reached) =
            (vec![false; self.atoms.len()], vec![false; self.atoms.len()]);
        let mut queue: BinaryHeap<_> = (0..self.atoms.len())
            .map(|i| (Some(i) == driver, open[i] == 0, 0, 0, Reverse(i)))
            .collect();
        let mut order = Vec::new();
        let mut fresh: Vec<usize> = (0..given).collect();
        loop {
            fresh.retain(|&variable| !std::mem::replace(&mut bound[variable], true));
            for &i in fresh
                .iter()
                .filter_map(|variable| self.occurrences.get(variable))
                .flatten()
                .filter(|&&i| !done[i])
            {
                (known[i], open[i]) = (known[i] + 1, open[i] - 1);
                queue.push((false, open[i] == 0, known[i], order.len(), Reverse(i)));
                if !std::mem::replace(&mut reached[i], true) {
                    let is_bound = |slot: u32| self.rule.is_variable(slot) && bound[slot as usize];
                    let columns = (0..)
                        .zip(&self.atoms[i].slots)
                        .filter(|(_, slot)| is_bound(**slot));
                    needs.push((
                        self.atoms[i].predicate,
                        columns.map(|(column, _)| column).collect(),
                    ));
                }
            }
            let Some(next) = std::iter::from_fn(|| queue.pop())
                .map(|entry| entry.4.0)
                .find(|&i| !done[i])
            else {
                return order;
            };
            done[next] = true;
            if !reached[next] && Some(next) != driver {
                needs.push((self.atoms[next].predicate, Default::default()));
            }
            order.push(next);
            fresh = variables(next).collect();
        }
    }
}
