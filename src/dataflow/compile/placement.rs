//! Decides which workers keep the atoms of each predicate.

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::order::{Need, RulePart};
use super::starts::PartnerColumns;
use super::statistics::Statistics;
use super::views::ViewSplit;
use crate::dataflow::ids::TableId;
use crate::logic::{Predicate, RuleSet};

/// A head check asks each of so few workers. That costs less than a copy of a table, which would
/// get every atom twice: stamped, and then for good.
const FEW_WORKERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    /// A row is with the owner of the term in this column.
    Column(u16),
    /// A nullary atom is with worker 0.
    First,
    /// Every worker has all rows.
    Replicated,
}

/// When a table drops the rows that it gets twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeats {
    OnArrival,
    /// All at once, after rank 0. No rule writes it, and it has no copy and no view.
    AtTheEnd,
    /// It is a copy, and gets each atom once.
    Never,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TableSpec {
    pub arity: usize,
    pub placement: Placement,
    /// No rule writes it and no plan looks it up: after loading, it is scanned once.
    pub scanned_only: bool,
    pub repeats: Repeats,
    /// It is replicated, and gets only the input. So the workers of a process can keep it once.
    pub may_be_common: bool,
    /// A column that alone is the key of some lookup.
    pub key: Option<u16>,
    /// It has few rows, and is not expected to get many.
    pub small: bool,
    /// Whether rules may add rows.
    pub is_derived: bool,
    /// The head atoms that write it.
    pub writers: usize,
    /// About how many input rows one worker gets.
    pub share: usize,
}

impl TableSpec {
    fn new(predicate: Predicate, rules: &RuleSet, statistics: Statistics) -> Self {
        let arity = statistics.arity(predicate);
        let is_derived = statistics.is_derived(predicate, rules);
        TableSpec {
            arity,
            placement: if arity == 0 {
                Placement::First
            } else {
                Placement::Column(0)
            },
            scanned_only: !is_derived,
            repeats: Repeats::OnArrival,
            may_be_common: false,
            key: None,
            is_derived,
            small: statistics.is_small(predicate, rules),
            writers: rules.writers(predicate).len(),
            share: statistics.size(predicate) as usize / statistics.peers,
        }
    }

    #[inline]
    pub fn is_replicated(&self) -> bool {
        self.placement == Placement::Replicated
    }

    /// Whether it is replicated only while it has few rows.
    #[inline]
    pub fn may_spread(&self) -> bool {
        self.is_replicated() && self.is_derived
    }
}

/// Where the atoms of a predicate go.
#[derive(Clone, Debug)]
pub(crate) struct Home {
    /// Its own table, and then its copies under other placements.
    pub keepers: SmallVec<[Keeper; 2]>,
    pub split: Option<Box<ViewSplit>>,
    pub partners: Option<Box<PartnerColumns>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Keeper {
    pub table: TableId,
    pub placement: Placement,
}

impl Keeper {
    fn serves(&self, need: &Need) -> bool {
        match self.placement {
            Placement::Column(column) => need.known.contains(&column),
            Placement::First | Placement::Replicated => false,
        }
    }
}

pub(super) struct TablePlacement {
    pub specs: Vec<TableSpec>,
    /// By predicate.
    pub homes: Vec<Home>,
    /// For each predicate, whether a need has chosen the column of its own table.
    is_placed: Vec<bool>,
}

impl TablePlacement {
    /// Places the tables so that each need with a known column is met on one worker, where that pays.
    pub fn place(
        rules: &RuleSet,
        statistics: Statistics,
        mut needs: Vec<Need>,
        mut partners: HashMap<Predicate, PartnerColumns>,
    ) -> TablePlacement {
        let mut tables = TablePlacement {
            specs: Vec::new(),
            homes: Vec::new(),
            is_placed: vec![false; statistics.predicates()],
        };
        let has_partners = !partners.is_empty();
        for predicate in (0..statistics.predicates() as u32).map(Predicate) {
            let spec = TableSpec::new(predicate, rules, statistics);
            let own = Keeper {
                table: TableId::of(predicate),
                placement: spec.placement,
            };
            let split = statistics.views.splits.get(&predicate);
            tables.specs.push(spec);
            tables.homes.push(Home {
                keepers: smallvec![own],
                split: split.cloned().map(Box::new),
                partners: partners.remove(&predicate).map(Box::new),
            });
        }
        if has_partners {
            tables.add_table_of_partners();
        }
        // Needs without a choice go first, so that the others can share their copies.
        needs.sort_unstable_by(|a, b| (a.known.len(), a).cmp(&(b.known.len(), b)));
        needs.dedup();
        for need in needs {
            let spec = &mut tables.specs[need.predicate.index()];
            spec.scanned_only = false;
            if let [column] = need.known[..] {
                spec.key.get_or_insert(column);
            }
            if statistics.peers > 1 {
                tables.meet(&need, statistics.peers);
            }
        }
        let truth = statistics.truth().index();
        for (number, (spec, home)) in tables.specs.iter_mut().zip(&tables.homes).enumerate() {
            if !spec.is_derived && home.keepers.len() == 1 && home.split.is_none() {
                spec.repeats = Repeats::AtTheEnd;
                spec.may_be_common =
                    spec.is_replicated() && number < truth && home.partners.is_none();
            }
        }
        // So every worker has a layer of rank 0, in which it can list the common tables.
        tables.place_own(truth, Placement::Replicated);
        tables
    }

    /// It is the last that is no copy. A row is a term and a partner that has it.
    fn add_table_of_partners(&mut self) {
        let placement = Placement::Column(0);
        let table = TableId::new(self.specs.len());
        self.specs.push(TableSpec {
            arity: 2,
            placement,
            scanned_only: false,
            repeats: Repeats::OnArrival,
            may_be_common: false,
            key: Some(0),
            small: false,
            is_derived: true,
            writers: 0,
            share: 0,
        });
        self.homes.push(Home {
            keepers: smallvec![Keeper { table, placement }],
            split: None,
            partners: None,
        });
    }

    fn meet(&mut self, need: &Need, peers: usize) {
        let own = need.predicate.index();
        if self.specs[own].small {
            self.place_own(own, Placement::Replicated);
            return;
        }
        let Some(&column) = need.known.first() else {
            return;
        };
        let placement = Placement::Column(column);
        let is_worth_a_copy = need.part == RulePart::Body || peers > FEW_WORKERS;
        let keepers = &mut self.homes[own].keepers;
        if !self.is_placed[own] {
            self.place_own(own, placement);
        } else if is_worth_a_copy && !keepers.iter().any(|keeper| keeper.serves(need)) {
            let table = TableId::new(self.specs.len());
            keepers.push(Keeper { table, placement });
            self.specs.push(TableSpec {
                placement,
                repeats: Repeats::Never,
                ..self.specs[own]
            });
        }
    }

    fn place_own(&mut self, own: usize, placement: Placement) {
        self.is_placed[own] = true;
        self.specs[own].placement = placement;
        self.homes[own].keepers[0].placement = placement;
    }
}
