//! Cuts each rule's first plan into a chain of binary joins, one for each body atom after the first.
//!
//! A *stage* is one atom of a body, which may be negated. A *binding* is a match of the stages before
//! it: the terms that the stage looks up, and then those that are *carried* past it. An *index* has
//! the atoms of one predicate, with the columns that are looked up first. Stages may share one.

use indexmap::IndexSet;

use super::time::Stratum;
use crate::dataflow::compile::{
    ByConstants, CompiledRule, MatchTest, Pattern, Plan, PlanKind, PlanStep, Program,
};
use crate::dataflow::ids::{Columns, Slot};
use crate::logic::{Comparator, Predicate, RuleId, RuleSet, Stratifier};

/// The tag of a row that is no atom. The triggers of the rules have the first ones.
pub(super) type Tag = u32;

pub(super) struct Stage {
    pub rule: RuleId,
    /// That of its index. The first stage of a body has none.
    pub index: Tag,
    pub key: Vec<Slot>,
    pub carried: Vec<Slot>,
    /// The atom's columns after the key, as the index has them.
    pub rest: Vec<StageColumn>,
    /// They are made once the atom has matched.
    pub comparisons: Vec<(Comparator, [Slot; 2])>,
    /// If the atom is negated, the stratum from which on its absence is final.
    pub negated_from: Option<Stratum>,
    /// Of the next stage's binding, or of the trigger.
    pub next: Tag,
}

#[derive(Clone, Copy)]
pub(super) struct StageColumn {
    pub slot: Slot,
    /// If so, the column is compared. If not, it binds the slot.
    pub is_known: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct AtomIndex {
    predicate: Predicate,
    /// Those of the key, and then the others that some later step needs.
    pub columns: Columns,
    pub key: usize,
}

/// What becomes of the atoms of one predicate.
#[derive(Clone, Default)]
pub(super) struct Uses {
    /// Those without constants, and the others.
    pub first_stages: Vec<Tag>,
    pub selective_stages: ByConstants<Vec<Tag>>,
    pub indexes: Vec<Tag>,
    /// Some rule has it in its head.
    pub is_written: bool,
    /// A negated predicate depends on it.
    pub feeds_negation: bool,
}

/// Where a row goes that is no atom.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Destination {
    Triggers,
    Bindings,
    /// They lack a variable that the stage before them had, so several matches may give the same one.
    RepeatedBindings,
    Index,
    NegatedIndex,
}

/// What some rule has at one place of its body.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub has_repeated_bindings: bool,
    pub has_negation: bool,
}

/// The rules as the live dataflow reads them. It is made once in each process.
pub(crate) struct Stages {
    pub(super) program: Program,
    /// Their tags come after those of the triggers, and those of the indexes after them.
    stages: Vec<Stage>,
    indexes: IndexSet<AtomIndex>,
    /// By tag.
    destinations: Vec<Destination>,
    /// By predicate.
    pub(super) uses: Vec<Uses>,
    pub(super) positions: Vec<Position>,
}

impl Stages {
    /// The program must be that of the rules. Only projections may be negated.
    pub fn new(rules: &RuleSet, program: Program) -> Stages {
        let is_first = |plan: &&Plan| plan.kind == PlanKind::First;
        let plans = Vec::from_iter(program.plans.iter().filter(is_first).cloned());
        let steps = |plan: &Plan| steps_of(plan, program.rule(plan.rule)).len();
        let first_index = program.rules.len() + plans.iter().map(steps).sum::<usize>();
        let mut stages = Stages {
            stages: Vec::new(),
            indexes: IndexSet::new(),
            destinations: vec![Destination::Triggers; program.rules.len()],
            uses: uses(rules, program.driven.len()),
            positions: Vec::new(),
            program,
        };
        let strata = strata(rules);
        for plan in &plans {
            stages.add_rule(plan, strata[plan.rule.index()], first_index);
        }
        for (tag, index) in (first_index as Tag..).zip(&stages.indexes) {
            stages.uses[index.predicate.index()].indexes.push(tag);
            let is_negated = stages.is_hidden(index.predicate) && index.predicate != stages.truth();
            stages.destinations.push(match is_negated {
                true => Destination::NegatedIndex,
                false => Destination::Index,
            });
        }
        stages
    }

    fn add_rule(&mut self, plan: &Plan, stratum: Stratum, first_index: usize) {
        let rule = &self.program.rules[plan.rule.index()];
        let steps = steps_of(plan, rule);
        let last_uses = last_uses(&steps, rule);
        let mut is_bound = vec![true; rule.slots()];
        is_bound[..rule.variables].fill(false);
        let mut destination = Destination::Bindings;
        for (position, step) in steps.iter().enumerate() {
            let tag = self.destinations.len() as Tag;
            let slots = &step.atom.slots;
            let slot = |column: u16| slots[usize::from(column)];
            let is_key = |&column: &u16| position > 0 && is_bound[slot(column).index()];
            let (mut columns, mut others): (Columns, Columns) =
                (0..slots.len() as u16).partition(is_key);
            let key = Vec::from_iter(columns.iter().map(|&column| slot(column)));
            let is_carried = |slot: &Slot| {
                let is_needed = last_uses[slot.index()] > position || step.compares(*slot);
                is_bound[slot.index()] && is_needed && !key.contains(slot)
            };
            let variables = (0..rule.universal).map(Slot::new);
            let carried = Vec::from_iter(variables.filter(is_carried));

            let mut index = Tag::MAX;
            if position == 0 {
                let uses = &mut self.uses[step.atom.predicate.index()];
                if slots.iter().all(|&slot| rule.is_variable(slot)) {
                    uses.first_stages.push(tag);
                } else {
                    uses.selective_stages
                        .entry_for(rule.constants_in(slots))
                        .push(tag);
                }
            } else {
                others.retain(|&mut column| {
                    let own = slot(column);
                    let is_repeated = slots.iter().filter(|&&other| other == own).count() > 1;
                    last_uses[own.index()] > position || step.compares(own) || is_repeated
                });
                columns.extend_from_slice(&others);
                let (number, _) = self.indexes.insert_full(AtomIndex {
                    predicate: step.atom.predicate,
                    columns,
                    key: key.len(),
                });
                index = (first_index + number) as Tag;
            }
            let mut rest = Vec::new();
            for slot in others.iter().map(|&column| slot(column)) {
                let is_known = std::mem::replace(&mut is_bound[slot.index()], true);
                rest.push(StageColumn { slot, is_known });
            }
            let is_last = position + 1 == steps.len();
            self.stages.push(Stage {
                rule: plan.rule,
                index,
                key,
                carried,
                rest,
                comparisons: step.comparisons.clone(),
                negated_from: step.is_negated.then_some(stratum),
                next: if is_last { plan.rule.0 } else { tag + 1 },
            });
            self.destinations.push(destination);
            if self.positions.len() == position {
                self.positions.push(Position::default());
            }
            let shared = &mut self.positions[position];
            shared.has_negation |= step.is_negated;
            shared.has_repeated_bindings |= destination == Destination::RepeatedBindings;
            destination = match last_uses[..rule.universal].contains(&position) {
                true => Destination::RepeatedBindings,
                false => Destination::Bindings,
            };
        }
    }

    /// Nullary, always true, and the body of rules that have none.
    pub fn truth(&self) -> Predicate {
        self.program.truth
    }

    /// Whether its atoms are no part of the result: it is a projection, or `truth`.
    #[inline]
    pub(super) fn is_hidden(&self, predicate: Predicate) -> bool {
        predicate >= self.program.first_negated
    }

    #[inline]
    pub(super) fn destination(&self, tag: Tag) -> Destination {
        self.destinations[tag as usize]
    }

    /// `None` for the tag of a trigger.
    #[inline]
    pub(super) fn awaited_by(&self, tag: Tag) -> Option<&Stage> {
        let number = (tag as usize).checked_sub(self.program.rules.len())?;
        Some(&self.stages[number])
    }

    #[inline]
    pub(super) fn stage(&self, tag: Tag) -> &Stage {
        &self.stages[tag as usize - self.program.rules.len()]
    }

    #[inline]
    pub(super) fn index(&self, tag: Tag) -> &AtomIndex {
        &self.indexes[tag as usize - self.program.rules.len() - self.stages.len()]
    }

    pub(super) fn has_negation(&self) -> bool {
        self.positions.iter().any(|position| position.has_negation)
    }
}

/// An atom of a plan, with the comparisons that follow it.
struct Step<'r> {
    atom: &'r Pattern,
    is_negated: bool,
    comparisons: Vec<(Comparator, [Slot; 2])>,
}

impl Step<'_> {
    fn compares(&self, slot: Slot) -> bool {
        self.comparisons
            .iter()
            .any(|(_, sides)| sides.contains(&slot))
    }
}

fn steps_of<'r>(plan: &Plan, rule: &'r CompiledRule) -> Vec<Step<'r>> {
    let mut steps: Vec<Step> = Vec::new();
    for &step in &plan.steps {
        let (atom, is_negated) = match step {
            PlanStep::Match(atom, _) => (&rule.body[usize::from(atom)], false),
            PlanStep::Test(test) => match &rule.tests[usize::from(test)] {
                MatchTest::Absent(atom) => (atom, true),
                &MatchTest::Compare(comparator, sides) => {
                    let last = steps.last_mut().expect("a plan starts with an atom");
                    last.comparisons.push((comparator, sides));
                    continue;
                }
            },
        };
        steps.push(Step {
            atom,
            is_negated,
            comparisons: Vec::new(),
        });
    }
    steps
}

/// For each slot, the last step that needs it. The key of the trigger is needed to the end.
fn last_uses(steps: &[Step], rule: &CompiledRule) -> Vec<usize> {
    let mut last_uses = vec![0; rule.slots()];
    for (position, step) in steps.iter().enumerate() {
        let compared = step.comparisons.iter().flat_map(|(_, sides)| sides);
        for slot in step.atom.slots.iter().chain(compared) {
            last_uses[slot.index()] = position;
        }
    }
    last_uses[..rule.key].fill(usize::MAX);
    last_uses
}

/// Without their stages and indexes.
fn uses(rules: &RuleSet, predicates: usize) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); predicates];
    for atom in rules.iter().flat_map(|(_, rule)| &rule.head) {
        uses[atom.predicate.index()].is_written = true;
    }
    let negated = rules
        .iter()
        .flat_map(|(_, rule)| rule.extensions.negated_atoms());
    for feeder in rules.feeders(negated, |_| true) {
        for atom in &rules[feeder].body {
            uses[atom.predicate.index()].feeds_negation = true;
        }
    }
    uses
}

/// By rule.
fn strata(rules: &RuleSet) -> Vec<Stratum> {
    let mut strata = vec![0; rules.len()];
    if rules.has_negation() {
        for (stratum, members) in (0..).zip(Stratifier::new(rules).strata()) {
            for rule in members {
                strata[rule.index()] = stratum;
            }
        }
    }
    strata
}
