//! The compiled rules, which all operators read.

use std::sync::Arc;

use super::order::Plan;
use super::placement::{Home, TableSpec};
use super::rule::{Action, CompiledRule};
use super::starts::{Driven, Fan};
use crate::dataflow::ids::{FanId, PlanId, TableId};
use crate::dataflow::pace::Pace;
use crate::dataflow::storage::{CommonTables, Growth};
use crate::logic::{Equating, Predicate, RuleId};

/// It is compiled once in each process, and shared by its workers.
#[derive(Debug)]
pub(crate) struct Program {
    /// Those that were given, and from `first_equality` on one for each equality in their heads.
    pub rules: Vec<CompiledRule>,
    pub first_equality: usize,
    /// For each of those equalities.
    pub equating: Vec<Equating>,
    pub by_priority: Vec<RuleId>,
    pub plans: Vec<Plan>,
    /// For each predicate, the plans that it drives.
    pub driven: Vec<Driven>,
    pub fans: Vec<Fan>,
    /// One for each predicate, under its number, and then the copies.
    pub tables: Vec<TableSpec>,
    /// By predicate.
    pub(super) homes: Vec<Home>,
    /// Nullary, always true, and the body of rules that have none. After it come the views, and the
    /// table of partners if there are fans.
    pub truth: Predicate,
    /// The predicates from this one on are not part of the result. Without negation it is `truth`.
    pub first_negated: Predicate,
    /// Whether some input may come after rank 0.
    pub has_late_input: bool,
    /// Only these three change. They are here as this is what the workers have in common.
    pub growth: Growth,
    pub pace: Pace,
    pub common: Arc<CommonTables>,
}

impl Program {
    #[inline]
    pub fn rule(&self, rule: RuleId) -> &CompiledRule {
        &self.rules[rule.index()]
    }

    #[inline]
    pub fn plan(&self, plan: PlanId) -> &Plan {
        &self.plans[plan.index()]
    }

    #[inline]
    pub fn fan(&self, fan: FanId) -> &Fan {
        &self.fans[fan.index()]
    }

    /// Only if there are fans.
    pub fn table_of_partners(&self) -> TableId {
        TableId::new(self.homes.len() - 1)
    }

    #[inline]
    pub fn table(&self, table: TableId) -> &TableSpec {
        &self.tables[table.index()]
    }

    #[inline]
    pub fn home(&self, predicate: Predicate) -> &Home {
        &self.homes[predicate.index()]
    }

    /// Whether the table is a predicate's own, and not a copy.
    #[inline]
    pub fn is_own(&self, table: TableId) -> bool {
        table.index() < self.homes.len()
    }

    /// Whether the table's rows are atoms of the result.
    #[inline]
    pub fn is_result(&self, table: TableId) -> bool {
        table < TableId::of(self.first_negated)
    }

    /// Whether some predicate has a copy, a view or a partner.
    pub fn has_followers(&self) -> bool {
        self.tables.len() > self.truth.index() + 1
    }

    pub fn has_equalities(&self) -> bool {
        self.first_equality < self.rules.len()
    }

    pub fn has(&self, action: Action) -> bool {
        self.rules.iter().any(|rule| rule.action == action)
    }
}
