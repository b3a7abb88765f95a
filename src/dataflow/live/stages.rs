//! Runs each rule's first plan as a chain of binary joins. All rules share the join of each stage.
//!
//! A binding is a row of its rule and the terms of the slots that are still needed.

use std::sync::Arc;

use indexmap::IndexSet;
use smallvec::{SmallVec, smallvec};

use super::row::{NullSupply, Row};
use crate::dataflow::compile::{Action, CompiledRule, Pattern, Plan, PlanKind, Program};
use crate::dataflow::ids::{Columns, IndexId, Slot};
use crate::dataflow::terms::TermId;
use crate::logic::{Predicate, RuleId};

/// The terms of all slots of a rule.
type Slots = SmallVec<[TermId; 16]>;

/// One atom of a body.
struct Stage {
    atom: Pattern,
    /// The index to look in, and the slots of its key. The first stage uses neither.
    index: IndexId,
    key: Vec<Slot>,
    /// For each column, whether its slot is known by then.
    is_known: Vec<bool>,
    /// What the binding holds after this stage.
    live: Vec<Slot>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct IndexSpec {
    predicate: Predicate,
    columns: Columns,
}

/// What an atom of one predicate is used for.
#[derive(Clone, Default)]
struct Uses {
    /// The rules whose first stage it matches.
    starts: Vec<RuleId>,
    indexes: Vec<(IndexId, Columns)>,
}

pub(super) struct Stages {
    rules: Vec<CompiledRule>,
    /// By rule.
    stages: Vec<Vec<Stage>>,
    /// By predicate. Those that were met after the start have none.
    uses: Vec<Uses>,
    /// The most atoms in a body.
    pub longest: usize,
    pub nulls: Arc<dyn NullSupply>,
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

fn stages_of(plan: &Plan, rule: &CompiledRule, indexes: &mut IndexSet<IndexSpec>) -> Vec<Stage> {
    let last_uses = last_uses(plan, rule);
    let mut is_bound = vec![true; rule.slots()];
    is_bound[..rule.variables].fill(false);
    let mut stages = Vec::new();
    for position in 0..plan.steps.len() {
        let atom = plan.atom(rule, position);
        let columns = (0..).zip(atom.slots.iter().copied());
        let (columns, key) = columns.filter(|(_, slot)| is_bound[slot.index()]).unzip();
        let mut index = IndexId::default();
        if position > 0 {
            let spec = IndexSpec {
                predicate: atom.predicate,
                columns,
            };
            index = IndexId::new(indexes.insert_full(spec).0);
        }
        let mut is_known = Vec::new();
        for slot in &atom.slots {
            is_known.push(is_bound[slot.index()]);
            is_bound[slot.index()] = true;
        }
        let is_live = |&slot: &usize| is_bound[slot] && last_uses[slot] > position;
        let live = (0..rule.universal).filter(is_live).map(Slot::new).collect();
        stages.push(Stage {
            atom: atom.clone(),
            index,
            key,
            is_known,
            live,
        });
    }
    stages
}

impl Stages {
    pub fn new(program: Program, nulls: Arc<dyn NullSupply>) -> Stages {
        let mut stages: Vec<Vec<Stage>> = program.rules.iter().map(|_| Vec::new()).collect();
        let mut uses = vec![Uses::default(); program.driven.len()];
        let mut indexes = IndexSet::new();
        for plan in program
            .plans
            .iter()
            .filter(|plan| plan.kind == PlanKind::First)
        {
            let own = stages_of(plan, program.rule(plan.rule), &mut indexes);
            uses[own[0].atom.predicate.index()].starts.push(plan.rule);
            stages[plan.rule.index()] = own;
        }
        for (number, spec) in indexes.into_iter().enumerate() {
            uses[spec.predicate.index()]
                .indexes
                .push((IndexId::new(number), spec.columns));
        }
        let longest = stages.iter().map(Vec::len).max().unwrap_or(0);
        Stages {
            rules: program.rules,
            stages,
            uses,
            longest,
            nulls,
        }
    }

    /// The atom under each key by which it is looked up.
    pub fn index(&self, atom: &Row) -> SmallVec<[(Row, Row); 2]> {
        let mut keyed = SmallVec::new();
        let Some(uses) = self.uses.get(atom.predicate().index()) else {
            return keyed;
        };
        for (index, columns) in &uses.indexes {
            let key = columns
                .iter()
                .map(|&column| atom.terms()[usize::from(column)]);
            keyed.push((Row::key(*index, key), atom.clone()));
        }
        keyed
    }

    /// The bindings of the rules whose first stage the atom matches.
    pub fn start(&self, atom: &Row) -> SmallVec<[Row; 4]> {
        let Some(uses) = self.uses.get(atom.predicate().index()) else {
            return SmallVec::new();
        };
        let first_stage = |&rule: &RuleId| self.extend(&Row::binding(rule, []), atom, 0);
        uses.starts.iter().filter_map(first_stage).collect()
    }

    /// Whether the binding's body has no atom from this stage on.
    pub fn is_whole(&self, binding: &Row, stage: usize) -> bool {
        self.stages[binding.rule().index()].len() == stage
    }

    /// By which the binding looks up the atom of this stage.
    pub fn key(&self, binding: &Row, stage: usize) -> Row {
        let slots = self.unpack(binding, stage);
        let stage = &self.stages[binding.rule().index()][stage];
        Row::key(stage.index, pick(&stage.key, &slots))
    }

    /// The binding after this stage, if the atom fits.
    pub fn extend(&self, binding: &Row, atom: &Row, stage: usize) -> Option<Row> {
        let mut slots = self.unpack(binding, stage);
        let stage = &self.stages[binding.rule().index()][stage];
        let columns = stage.atom.slots.iter().zip(&stage.is_known);
        for ((slot, &is_known), &term) in columns.zip(atom.terms()) {
            if is_known && slots[slot.index()] != term {
                return None;
            }
            slots[slot.index()] = term;
        }
        Some(Row::binding(binding.rule(), pick(&stage.live, &slots)))
    }

    /// The output of a whole binding, which holds just its trigger's key.
    pub fn heads(&self, binding: &Row) -> SmallVec<[Row; 2]> {
        let rule = &self.rules[binding.rule().index()];
        let mut slots = self.unpack(binding, self.stages[binding.rule().index()].len());
        if rule.action != Action::Derive {
            let nulls = &mut slots[rule.universal..rule.variables];
            let first = self.nulls.first_null(binding, nulls.len());
            for (place, null) in nulls.iter_mut().enumerate() {
                *null = first.later(place);
            }
        }
        let image = |atom: &Pattern| Row::atom(atom.predicate, pick(&atom.slots, &slots));
        rule.head.iter().map(image).collect()
    }

    /// All slots of the rule, as they stand before `stage`.
    fn unpack(&self, binding: &Row, stage: usize) -> Slots {
        let rule = &self.rules[binding.rule().index()];
        let mut slots: Slots = smallvec![TermId::default(); rule.slots()];
        for (slot, &constant) in slots[rule.variables..].iter_mut().zip(&rule.constants) {
            *slot = constant;
        }
        if let Some(before) = stage.checked_sub(1) {
            let live = &self.stages[binding.rule().index()][before].live;
            for (slot, &term) in live.iter().zip(binding.terms()) {
                slots[slot.index()] = term;
            }
        }
        slots
    }
}

fn pick(wanted: &[Slot], slots: &[TermId]) -> impl Iterator<Item = TermId> {
    wanted.iter().map(|slot| slots[slot.index()])
}
