//! Runs each rule's first plan as a chain of binary joins. All rules share the join of each stage.
//!
//! A binding is a row of its rule and the values of the slots that are still needed.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use smallvec::{SmallVec, smallvec};

use super::{LiveTerms, Row};
use crate::dataflow::compile::{Action, CompiledRule, Pattern, Plan, PlanKind, Slot};
use crate::dataflow::storage::Columns;
use crate::dataflow::{Id, Program};
use crate::limits::StopReason;
use crate::logic::Predicate;

struct Stage {
    atom: Pattern,
    /// The index to look in, and the slots of its key.
    index: Id,
    key: Vec<Slot>,
    /// For each column, whether its slot is known by then.
    known: Vec<bool>,
    /// What the binding holds after this stage.
    live: Vec<Slot>,
}

pub(super) struct Stages {
    rules: Vec<CompiledRule>,
    /// By rule.
    stages: Vec<Vec<Stage>>,
    /// By predicate: the rules that start with it, and its indexes.
    starts: Vec<Vec<usize>>,
    indexes: Vec<Vec<(Id, Columns)>>,
    /// The most atoms in a body.
    pub longest: usize,
    terms: Arc<Mutex<LiveTerms>>,
}

fn stages(
    plan: &Plan,
    rule: &CompiledRule,
    indexes: &mut IndexSet<(Predicate, Columns)>,
) -> Vec<Stage> {
    let atoms = || (0..plan.order.len()).map(|position| (position, plan.atom(rule, position)));
    let mut last_use: Vec<usize> = (0..rule.slots())
        .map(|slot| if slot < rule.key { usize::MAX } else { 0 })
        .collect();
    for (position, &slot) in
        atoms().flat_map(|(position, atom)| atom.slots.iter().map(move |slot| (position, slot)))
    {
        last_use[slot as usize] = last_use[slot as usize].max(position);
    }
    let mut bound: Vec<bool> = (0..rule.slots())
        .map(|slot| !rule.is_variable(slot as Slot))
        .collect();
    let stage = |(position, atom): (usize, &Pattern)| {
        let (columns, key): (Columns, Vec<Slot>) = (0..)
            .zip(atom.slots.iter().copied())
            .filter(|(_, slot)| bound[*slot as usize])
            .unzip();
        let known = atom
            .slots
            .iter()
            .map(|&slot| std::mem::replace(&mut bound[slot as usize], true))
            .collect();
        let live = (0..rule.universal)
            .filter(|&slot| bound[slot] && last_use[slot] > position)
            .map(|slot| slot as Slot)
            .collect();
        let index = if position > 0 {
            indexes.insert_full((atom.predicate, columns)).0 as Id
        } else {
            0
        };
        Stage {
            atom: atom.clone(),
            index,
            key,
            known,
            live,
        }
    };
    atoms().map(stage).collect()
}

impl Stages {
    pub fn new(program: Program, terms: Arc<Mutex<LiveTerms>>) -> Stages {
        let (mut all, mut wanted): (Vec<Vec<Stage>>, _) = (
            program.rules.iter().map(|_| Vec::new()).collect(),
            IndexSet::new(),
        );
        let (mut starts, mut indexes) = (
            vec![Vec::new(); program.driven.len()],
            vec![Vec::new(); program.driven.len()],
        );
        for plan in program
            .plans
            .iter()
            .filter(|plan| plan.kind == PlanKind::First)
        {
            all[plan.rule] = stages(plan, &program.rules[plan.rule], &mut wanted);
            starts[all[plan.rule][0].atom.predicate.index()].push(plan.rule);
        }
        (0..)
            .zip(wanted)
            .for_each(|(number, (predicate, columns))| {
                indexes[predicate.index()].push((number, columns))
            });
        Stages {
            longest: all.iter().map(Vec::len).max().unwrap_or(0),
            rules: program.rules,
            stages: all,
            starts,
            indexes,
            terms,
        }
    }

    fn terms(&self) -> MutexGuard<'_, LiveTerms> {
        self.terms.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn overflow(&self) -> Option<StopReason> {
        self.terms().is_full().then_some(StopReason::Capacity)
    }

    /// The atom under each key by which it is looked up.
    pub fn index(&self, atom: &Row) -> SmallVec<[(Row, Row); 2]> {
        let key = |(number, columns): &(Id, Columns)| {
            [*number]
                .into_iter()
                .chain(columns.iter().map(|&column| atom[1 + usize::from(column)]))
                .collect()
        };
        self.indexes
            .get(atom[0] as usize)
            .into_iter()
            .flatten()
            .map(|index| (key(index), atom.clone()))
            .collect()
    }

    pub fn start(&self, atom: &Row) -> SmallVec<[Row; 4]> {
        let rules = self.starts.get(atom[0] as usize).into_iter().flatten();
        rules
            .filter_map(|&rule| self.extend(&smallvec![rule as Id], atom, 0))
            .collect()
    }

    pub fn is_whole(&self, binding: &Row, stage: usize) -> bool {
        self.stages[binding[0] as usize].len() == stage
    }

    /// All slots of the rule, as they stand before `stage`.
    fn unpack(&self, binding: &Row, stage: usize) -> SmallVec<[Id; 16]> {
        let rule = &self.rules[binding[0] as usize];
        let mut slots = smallvec![0; rule.slots()];
        rule.load_constants(&mut slots);
        let live = stage.checked_sub(1).map_or(&[][..], |before| {
            &self.stages[binding[0] as usize][before].live
        });
        live.iter()
            .zip(&binding[1..])
            .for_each(|(&slot, &id)| slots[slot as usize] = id);
        slots
    }

    pub fn key(&self, binding: &Row, stage: usize) -> Row {
        let (slots, stage) = (
            self.unpack(binding, stage),
            &self.stages[binding[0] as usize][stage],
        );
        pack(stage.index, &stage.key, &slots)
    }

    pub fn extend(&self, binding: &Row, atom: &Row, stage: usize) -> Option<Row> {
        let (mut slots, stage) = (
            self.unpack(binding, stage),
            &self.stages[binding[0] as usize][stage],
        );
        let mut columns = stage.atom.slots.iter().zip(&stage.known).zip(&atom[1..]);
        let fits = columns.all(|((&slot, &known), &id)| {
            std::mem::replace(&mut slots[slot as usize], id) == id || !known
        });
        fits.then(|| pack(binding[0], &stage.live, &slots))
    }

    pub fn heads(&self, binding: &Row) -> SmallVec<[Row; 2]> {
        let rule = &self.rules[binding[0] as usize];
        let mut slots = self.unpack(binding, self.stages[binding[0] as usize].len());
        if rule.action != Action::Derive {
            // A whole binding is the rule and its key.
            let first = self.terms().nulls(binding, rule.variables - rule.universal);
            (first..)
                .zip(&mut slots[rule.universal..rule.variables])
                .for_each(|(null, slot)| *slot = null);
        }
        rule.head
            .iter()
            .map(|atom| pack(atom.predicate.0, &atom.slots, &slots))
            .collect()
    }
}

fn pack(tag: Id, wanted: &[Slot], slots: &[Id]) -> Row {
    let mut row = smallvec![tag];
    wanted
        .iter()
        .for_each(|&slot| row.push(slots[slot as usize]));
    row
}
