//! Decides which workers keep the atoms of each predicate.

use smallvec::smallvec;

use super::{Program, Target};
use crate::dataflow::storage::Columns;
use crate::logic::{Predicate, RuleSet};

pub(crate) type TableId = u32;

/// A plan looks this predicate up, and knows the terms of these columns.
pub(super) type Need = (Predicate, Columns);

/// A table that no rule writes is given whole to every worker up to this many terms.
const MAX_REPLICATED: u64 = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    /// A row is with the owner of the term in this column.
    Column(u16),
    /// A nullary atom is with worker 0.
    First,
    Replicated,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TableSpec {
    pub arity: usize,
    pub placement: Placement,
    /// No rule writes it and no plan looks it up: after loading, it is scanned once.
    pub scanned_only: bool,
    /// No rule writes it, and it has few rows.
    pub small: bool,
    /// About how many input rows one worker gets.
    pub share: usize,
}

pub(super) fn place(
    program: &mut Program,
    rules: &RuleSet,
    arities: &[usize],
    size: impl Fn(Predicate) -> u64,
    mut needs: Vec<Need>,
    peers: usize,
) {
    for (table, &arity) in (0..).zip(arities.iter().chain(&[0])) {
        let placement = if arity == 0 {
            Placement::First
        } else {
            Placement::Column(0)
        };
        let scanned_only = rules.writers(Predicate(table)).is_empty();
        let small = scanned_only && size(Predicate(table)) * arity as u64 <= MAX_REPLICATED;
        program.tables.push(TableSpec {
            arity,
            placement,
            scanned_only,
            small,
            share: size(Predicate(table)) as usize / peers,
        });
        program.copies.push(smallvec![table]);
    }
    // Needs without a choice go first, so that the others can share their copies.
    needs.sort_unstable_by(|a, b| (a.1.len(), a).cmp(&(b.1.len(), b)));
    needs.dedup();
    let mut chosen = vec![false; program.tables.len()];
    for (predicate, columns) in needs {
        let own = predicate.index();
        let spec = &mut program.tables[own];
        spec.scanned_only = false;
        if peers > 1 && spec.small {
            spec.placement = Placement::Replicated;
        } else if let Some(&column) = columns.first().filter(|_| peers > 1) {
            let placed = TableSpec {
                placement: Placement::Column(column),
                ..*spec
            };
            let serves = |&table: &TableId| matches!(program.tables[table as usize].placement, Placement::Column(c) if columns.contains(&c));
            if !std::mem::replace(&mut chosen[own], true) {
                program.tables[own] = placed;
            } else if !program.copies[own].iter().any(serves) {
                program.copies[own].push(program.tables.len() as TableId);
                program.tables.push(placed);
            }
        }
    }
    for rule in &mut program.rules {
        for atom in &rule.head {
            for &table in &program.copies[atom.predicate.index()] {
                let route = match program.tables[table as usize].placement {
                    Placement::Column(column) => Some(atom.slots[usize::from(column)]),
                    _ => None,
                };
                rule.targets.push(Target {
                    table,
                    route,
                    slots: atom.slots.clone(),
                });
            }
        }
    }
}
