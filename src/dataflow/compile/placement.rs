//! Decides which workers keep the atoms of each predicate.

use smallvec::{SmallVec, smallvec};

use super::rule::{Pattern, Target};
use super::statistics::Statistics;
use crate::dataflow::ids::{Columns, TableId};
use crate::logic::{Predicate, RuleSet};

/// A table that no rule writes is given whole to every worker up to this many terms.
const MAX_REPLICATED: u64 = 1 << 18;

/// A plan looks this predicate up, and knows the terms of these columns.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Need {
    pub predicate: Predicate,
    pub known: Columns,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    /// A row is with the owner of the term in this column.
    Column(u16),
    /// A nullary atom is with worker 0.
    First,
    /// Every worker has all rows.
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

impl TableSpec {
    fn new(predicate: Predicate, arity: usize, rules: &RuleSet, statistics: Statistics) -> Self {
        let size = statistics.size(predicate);
        let is_given = rules.writers(predicate).is_empty();
        TableSpec {
            arity,
            placement: if arity == 0 {
                Placement::First
            } else {
                Placement::Column(0)
            },
            scanned_only: is_given,
            small: is_given && size * arity as u64 <= MAX_REPLICATED,
            share: size as usize / statistics.peers,
        }
    }

    #[inline]
    pub fn is_replicated(&self) -> bool {
        self.placement == Placement::Replicated
    }
}

pub(super) struct Tables {
    pub specs: Vec<TableSpec>,
    /// For each predicate, all its tables.
    pub copies: Vec<SmallVec<[TableId; 2]>>,
    /// For each predicate, whether a need has chosen the column of its own table.
    is_placed: Vec<bool>,
}

impl Tables {
    /// Places the tables so that each need with a known column is met on one worker.
    pub fn place(rules: &RuleSet, statistics: Statistics, mut needs: Vec<Need>) -> Tables {
        let mut tables = Tables {
            specs: Vec::new(),
            copies: Vec::new(),
            is_placed: Vec::new(),
        };
        let of_truth = [0];
        for (number, &arity) in statistics.arities.iter().chain(&of_truth).enumerate() {
            let predicate = Predicate(number as u32);
            tables
                .specs
                .push(TableSpec::new(predicate, arity, rules, statistics));
            tables.copies.push(smallvec![TableId::of(predicate)]);
            tables.is_placed.push(false);
        }
        // Needs without a choice go first, so that the others can share their copies.
        needs.sort_unstable_by(|a, b| (a.known.len(), a).cmp(&(b.known.len(), b)));
        needs.dedup();
        for need in needs {
            tables.specs[need.predicate.index()].scanned_only = false;
            if statistics.peers > 1 {
                tables.meet(&need);
            }
        }
        tables
    }

    fn meet(&mut self, need: &Need) {
        let own = need.predicate.index();
        if self.specs[own].small {
            self.specs[own].placement = Placement::Replicated;
            return;
        }
        let Some(&column) = need.known.first() else {
            return;
        };
        let placed = TableSpec {
            placement: Placement::Column(column),
            ..self.specs[own]
        };
        if !self.is_placed[own] {
            self.is_placed[own] = true;
            self.specs[own] = placed;
        } else if !self.copies[own]
            .iter()
            .any(|&table| self.serves(table, need))
        {
            self.copies[own].push(TableId::new(self.specs.len()));
            self.specs.push(placed);
        }
    }

    fn serves(&self, table: TableId, need: &Need) -> bool {
        match self.specs[table.index()].placement {
            Placement::Column(column) => need.known.contains(&column),
            Placement::First | Placement::Replicated => false,
        }
    }

    /// Where the atoms of a head go. No rule writes a replicated table.
    pub fn targets(&self, head: &[Pattern]) -> Vec<Target> {
        let mut targets = Vec::new();
        for atom in head {
            for &table in &self.copies[atom.predicate.index()] {
                let route = match self.specs[table.index()].placement {
                    Placement::Column(column) => Some(atom.slots[usize::from(column)]),
                    Placement::First | Placement::Replicated => None,
                };
                targets.push(Target {
                    table,
                    route,
                    slots: atom.slots.clone(),
                });
            }
        }
        targets
    }
}
