//! Cuts each rule's first plan into a chain of binary joins, one for each body atom after the first.
//!
//! A join has two tables, whose rows begin with its key: the atoms of one predicate, and the
//! *bindings* that wait for them. Stages that look up the same columns share a join.

use std::sync::Arc;

use indexmap::IndexSet;

use super::row::NullSupply;
use crate::dataflow::compile::{CompiledRule, Plan, PlanKind, Program};
use crate::dataflow::ids::{Columns, JoinId, Slot, StageId, TableId};
use crate::logic::{Predicate, RuleId};

/// One atom of a body.
pub(super) struct Stage {
    pub rule: RuleId,
    /// In the body. The stages of a rule have consecutive ids.
    pub position: usize,
    pub is_last: bool,
    /// The first stage has neither a join nor a key.
    pub join: JoinId,
    pub key: Vec<Slot>,
    /// The atom's other columns.
    pub rest: Vec<StageColumn>,
    /// What a binding holds beside the key.
    pub carried: Vec<Slot>,
}

#[derive(Clone, Copy)]
pub(super) struct StageColumn {
    pub slot: Slot,
    /// If so, the column is compared. If not, it binds the slot.
    pub is_known: bool,
}

/// A binding's row is the key, its stage, and `carried` terms, of which the last may be padding.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct BinaryJoin {
    predicate: Predicate,
    /// All of the predicate's, with those of the key first.
    pub columns: Columns,
    pub key: usize,
    pub carried: usize,
}

/// What an atom of one predicate is used for.
#[derive(Clone, Default)]
pub(super) struct Uses {
    pub first_stages: Vec<StageId>,
    pub joins: Vec<JoinId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Atoms,
    Bindings,
}

impl Side {
    pub fn other(self) -> Side {
        match self {
            Side::Atoms => Side::Bindings,
            Side::Bindings => Side::Atoms,
        }
    }
}

/// What a table holds. The predicates' tables come first, and then the two of each join.
#[derive(Clone, Copy)]
pub(super) enum TableContent {
    Atoms(Predicate),
    Joined(JoinId, Side),
}

pub(super) struct Stages {
    pub program: Program,
    stages: Vec<Stage>,
    pub joins: Vec<BinaryJoin>,
    /// By predicate.
    pub uses: Vec<Uses>,
    /// By table.
    pub widths: Vec<usize>,
    pub nulls: Arc<dyn NullSupply>,
}

impl Stages {
    pub fn new(program: Program, nulls: Arc<dyn NullSupply>) -> Stages {
        let mut stages = Vec::new();
        let mut uses = vec![Uses::default(); program.driven.len()];
        let mut joins = IndexSet::new();
        for plan in &program.plans {
            if plan.kind == PlanKind::First {
                let rule = program.rule(plan.rule);
                let first = StageId::new(stages.len());
                uses[plan.atom(rule, 0).predicate.index()]
                    .first_stages
                    .push(first);
                stages.extend(stages_of(plan, rule, &mut joins));
            }
        }
        let mut widths: Vec<usize> = program.tables.iter().map(|table| table.arity).collect();
        for (number, join) in joins.iter().enumerate() {
            uses[join.predicate.index()].joins.push(JoinId::new(number));
            widths.extend([join.columns.len(), join.key + 1 + join.carried]);
        }
        Stages {
            program,
            stages,
            joins: joins.into_iter().collect(),
            uses,
            widths,
            nulls,
        }
    }

    #[inline]
    pub fn stage(&self, stage: StageId) -> &Stage {
        &self.stages[stage.index()]
    }

    #[inline]
    pub fn join(&self, join: JoinId) -> &BinaryJoin {
        &self.joins[join.index()]
    }

    #[inline]
    pub fn table(&self, join: JoinId, side: Side) -> TableId {
        TableId::new(self.uses.len() + 2 * join.index() + side as usize)
    }

    #[inline]
    pub fn content(&self, table: TableId) -> TableContent {
        match table.index().checked_sub(self.uses.len()) {
            None => TableContent::Atoms(Predicate(table.0)),
            Some(later) => {
                let side = [Side::Atoms, Side::Bindings][later % 2];
                TableContent::Joined(JoinId::new(later / 2), side)
            }
        }
    }
}

/// For each slot, the last position of the plan that needs it. The key is needed to the end.
fn last_uses(plan: &Plan, rule: &CompiledRule) -> Vec<usize> {
    let mut last_uses = vec![0; rule.slots()];
    for position in 0..plan.steps.len() {
        for slot in &plan.atom(rule, position).slots {
            last_uses[slot.index()] = position;
        }
    }
    last_uses[..rule.key].fill(usize::MAX);
    last_uses
}

fn stages_of(plan: &Plan, rule: &CompiledRule, joins: &mut IndexSet<BinaryJoin>) -> Vec<Stage> {
    let last_uses = last_uses(plan, rule);
    let mut is_bound = vec![true; rule.slots()];
    is_bound[..rule.variables].fill(false);
    let mut stages = Vec::new();
    for position in 0..plan.steps.len() {
        let atom = plan.atom(rule, position);
        let slot = |column: u16| atom.slots[usize::from(column)];
        let is_key = |&column: &u16| position > 0 && is_bound[slot(column).index()];
        let (mut columns, others): (Columns, Columns) =
            (0..atom.slots.len() as u16).partition(is_key);
        let key: Vec<Slot> = columns.iter().map(|&column| slot(column)).collect();
        let is_carried = |slot: &Slot| {
            is_bound[slot.index()] && last_uses[slot.index()] > position && !key.contains(slot)
        };
        let carried: Vec<Slot> = (0..rule.universal)
            .map(Slot::new)
            .filter(is_carried)
            .collect();

        let mut rest = Vec::new();
        for slot in others.iter().map(|&column| slot(column)) {
            let is_known = std::mem::replace(&mut is_bound[slot.index()], true);
            rest.push(StageColumn { slot, is_known });
        }
        let mut join = JoinId::default();
        if position > 0 {
            columns.extend(others);
            let (number, _) = joins.insert_full(BinaryJoin {
                predicate: atom.predicate,
                columns,
                key: key.len(),
                // So that more stages share it.
                carried: carried.len().next_power_of_two(),
            });
            join = JoinId::new(number);
        }
        stages.push(Stage {
            rule: plan.rule,
            position,
            is_last: position + 1 == plan.steps.len(),
            join,
            key,
            rest,
            carried,
        });
    }
    stages
}
