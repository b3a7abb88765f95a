//! The states of a plan: which atoms are matched, and the lookups that may come next.
//!
//! Nodes are built when a binding first reaches them. Their names mean the same on all workers.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::bounds::Bounds;
use super::last_step::LastStep;
use super::shared::Shared;
use crate::dataflow::compile::{
    Age, CompiledRule, Keeper, MatchTest, Pattern, Placement, Plan, PlanKind, PlanStep,
};
use crate::dataflow::ids::{Columns, IndexId, PlanId, Slot, TableId};
use crate::dataflow::storage::{RowSet, Store};
use crate::dataflow::transport::Matched;
use crate::logic::{Comparator, RuleId};

/// How far past its first open atom a plan may look.
const WINDOW: usize = 8;
/// The atoms of a tail. A longer one is likely to take more than a slice.
const LONGEST_TAIL: usize = 5;
/// A table is rare beside another that has so many times its writers.
const FAR_MORE: usize = 32;

/// The matched atoms are a prefix of the plan, and some of the window after it. The length of the
/// prefix stands above one bit for each place of the window.
impl Matched {
    pub(super) fn prefix(length: usize) -> Matched {
        Matched((length as u32) << WINDOW)
    }

    fn first_open(self) -> usize {
        self.0 as usize >> WINDOW
    }

    fn has(self, position: usize) -> bool {
        match position.checked_sub(self.first_open()) {
            None => true,
            Some(ahead) => ahead < WINDOW && self.0 >> ahead & 1 == 1,
        }
    }

    fn with(self, position: usize) -> Matched {
        let window = (self.0 % (1 << WINDOW)) | (1 << (position - self.first_open()));
        let run = window.trailing_ones();
        Matched(Matched::prefix(self.first_open() + run as usize).0 | window >> run)
    }
}

/// Where the matches of a lookup are, from near to far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Here,
    /// Everywhere once the table is spread.
    HereWhileFew,
    /// With the owner of the term in this slot.
    Owner(Slot),
    /// With worker 0.
    First,
    Everywhere,
}

/// One way to go on from a node: match one more atom, by the terms that are known.
pub(super) struct Lookup {
    pub table: TableId,
    pub reach: Reach,
    pub key: SmallVec<[Slot; 4]>,
    /// The slot of each value column. Where one comes again, the terms must be equal.
    pub values: SmallVec<[Slot; 4]>,
    pub has_repeats: bool,
    pub index: IndexId,
    /// The key is the whole row, so the table is its own index.
    pub is_whole: bool,
    pub age: Age,
    /// It binds nothing that is needed later, so one match is as good as all.
    pub is_filter: bool,
    /// It has no key, and is weighed only if the others have very many matches.
    pub is_last_resort: bool,
    pub bounds: Option<Box<Bounds>>,
    /// If no step comes after it, and the head is simple.
    pub last_step: Option<Box<LastStep>>,
    pub after: Matched,
    pub next: OnceCell<Rc<PlanNode>>,
}

pub(super) struct PlanNode {
    pub plan: PlanId,
    pub rule: RuleId,
    pub matched: Matched,
    /// The bound slots that are still needed.
    pub live: Vec<Slot>,
    /// Empty when all steps are done, or when a test comes next.
    pub lookups: Vec<Lookup>,
    pub gate: Option<Box<Gate>>,
    /// All that the goal needs is bound, so the first full match suffices.
    pub is_settled: bool,
    /// Once a variable is dropped, bindings can coincide. These have been expanded in this rank.
    pub expanded: Option<RefCell<RowSet>>,
    pub tail: Option<Tail>,
}

/// A test whose variables are bound. It goes before any lookup.
pub(super) struct Gate {
    pub condition: Condition,
    pub after: Matched,
    pub next: OnceCell<Rc<PlanNode>>,
}

pub(super) enum Condition {
    Compare(Comparator, [Slot; 2]),
    /// The key is the whole row, so one worker can tell.
    Absent(Lookup),
}

/// The open atoms of a node, where some live variables only wait for the head.
pub(super) struct Tail {
    /// The live variables that the open atoms use.
    pub joining: Vec<Slot>,
    /// The variables of the head that they bind. There is at least one.
    pub open: Vec<Slot>,
    pub last_step: Option<Box<LastStep>>,
}

#[derive(Default)]
pub(super) struct Nodes(HashMap<(PlanId, Matched), Rc<PlanNode>>);

impl Nodes {
    pub fn get(
        &mut self,
        plan: PlanId,
        matched: Matched,
        shared: &Shared,
        store: &mut Store,
    ) -> Rc<PlanNode> {
        let build = || Rc::new(PlanNode::new(plan, matched, shared, store));
        self.0.entry((plan, matched)).or_insert_with(build).clone()
    }
}

/// A node that is being built, with what it knows of each variable.
struct NodeBuilder<'r> {
    shared: &'r Shared,
    plan: &'r Plan,
    rule: &'r CompiledRule,
    matched: Matched,
    is_bound: Vec<bool>,
    /// Occurrences in the open atoms.
    uses: Vec<usize>,
    /// The variables below this are needed after the last atom.
    outputs: usize,
}

impl<'r> NodeBuilder<'r> {
    fn new(plan: &'r Plan, matched: Matched, shared: &'r Shared) -> Self {
        let rule = shared.program.rule(plan.rule);
        let mut builder = NodeBuilder {
            shared,
            plan,
            matched,
            rule,
            is_bound: vec![false; rule.variables],
            uses: vec![0; rule.variables],
            outputs: rule.key,
        };
        // A piece starts from the key, and only has to exist.
        if plan.kind == PlanKind::Piece {
            builder.is_bound[..rule.key].fill(true);
            builder.outputs = 0;
        }
        for position in 0..plan.steps.len() {
            let slots = plan.slots(rule, position).iter();
            for variable in slots.filter(|&&slot| rule.is_variable(slot)) {
                if matched.has(position) {
                    builder.is_bound[variable.index()] = true;
                } else {
                    builder.uses[variable.index()] += 1;
                }
            }
        }
        builder
    }

    fn bound(&self) -> impl Iterator<Item = Slot> {
        (0..self.rule.variables)
            .filter(|&variable| self.is_bound[variable])
            .map(Slot::new)
    }

    fn is_known(&self, slot: Slot) -> bool {
        !self.rule.is_variable(slot) || self.is_bound[slot.index()]
    }

    /// Whether it is needed apart from so many of its uses.
    fn is_needed(&self, variable: Slot, apart_from: usize) -> bool {
        variable.index() < self.outputs || self.uses[variable.index()] > apart_from
    }

    fn tail(&self, live: &[Slot]) -> Option<Tail> {
        if self.plan.steps.len() > self.matched.first_open() + LONGEST_TAIL {
            return None;
        }
        let is_used = |slot: &Slot| self.uses[slot.index()] > 0;
        let joining: Vec<Slot> = live.iter().copied().filter(is_used).collect();
        let outputs = (0..self.outputs).map(Slot::new);
        let open: Vec<Slot> = outputs.filter(|&slot| !self.is_known(slot)).collect();
        (joining.len() < live.len() && !open.is_empty()).then(|| Tail {
            last_step: self.last_step(&open),
            joining,
            open,
        })
    }

    fn last_step(&self, varying: &[Slot]) -> Option<Box<LastStep>> {
        LastStep::new(self.rule, varying, &self.shared.program).map(Box::new)
    }

    /// `None` unless the step is a test whose variables are bound.
    fn gate(&self, position: usize, store: &mut Store) -> Option<Gate> {
        let PlanStep::Test(number) = self.plan.steps[position] else {
            return None;
        };
        let test = &self.rule.tests[usize::from(number)];
        if !test.slots().iter().all(|&slot| self.is_known(slot)) {
            return None;
        }
        let condition = match *test {
            MatchTest::Compare(comparator, sides) => Condition::Compare(comparator, sides),
            MatchTest::Absent(_) => Condition::Absent(self.lookup(position, store)),
        };
        Some(Gate {
            condition,
            after: self.matched.with(position),
            next: OnceCell::new(),
        })
    }

    fn lookup(&self, position: usize, store: &mut Store) -> Lookup {
        let atom = self.plan.atom(self.rule, position);
        let mut key = SmallVec::new();
        let mut key_columns = Columns::new();
        let mut values = SmallVec::new();
        let mut value_columns = Columns::new();
        let mut is_filter = true;
        let mut has_repeats = false;
        for (column, &slot) in (0..).zip(&atom.slots) {
            if self.is_known(slot) {
                key.push(slot);
                key_columns.push(column);
                continue;
            }
            let own_uses = atom.slots.iter().filter(|&&other| other == slot).count();
            let is_needed = self.is_needed(slot, own_uses);
            if is_needed || own_uses > 1 {
                has_repeats |= own_uses > 1;
                values.push(slot);
                value_columns.push(column);
            }
            is_filter &= !is_needed;
        }
        let (table, reach) = self.nearest_copy(atom);
        let is_whole = key.len() == atom.slots.len();
        if is_whole {
            store.tables[table.index()].keep_slots();
        }
        let after = self.matched.with(position);
        let is_last = after.first_open() == self.plan.steps.len();
        let age = match self.plan.steps[position] {
            PlanStep::Match(_, age) => age,
            PlanStep::Test(_) => Age::Any,
        };
        // A piece of a head has no tests.
        let bounds = Bounds::of(self.rule, &values, age, |slot| self.is_known(slot))
            .filter(|_| self.plan.kind != PlanKind::Piece);
        let order = bounds.as_ref().map(|bounds| bounds.order);
        Lookup {
            table,
            reach,
            is_whole,
            is_last_resort: false,
            bounds: bounds.map(Box::new),
            last_step: (is_last && !has_repeats)
                .then(|| self.last_step(&values))
                .flatten(),
            key,
            values,
            has_repeats,
            index: store.index_on(table, key_columns, value_columns, order),
            age,
            is_filter,
            after,
            next: OnceCell::new(),
        }
    }

    /// The first table of the atom's predicate whose matches are all on one worker, or else its own.
    fn nearest_copy(&self, atom: &Pattern) -> (TableId, Reach) {
        for &Keeper { table, placement } in &self.shared.program.home(atom.predicate).keepers {
            let reach = match placement {
                _ if self.shared.peers == 1 => Reach::Here,
                _ if self.shared.program.table(table).may_spread() => Reach::HereWhileFew,
                Placement::Replicated => Reach::Here,
                Placement::First => Reach::First,
                Placement::Column(column) => {
                    let slot = atom.slots[usize::from(column)];
                    if !self.is_known(slot) {
                        continue;
                    }
                    Reach::Owner(slot)
                }
            };
            return (table, reach);
        }
        (TableId::of(atom.predicate), Reach::Everywhere)
    }
}

impl PlanNode {
    #[inline]
    pub fn is_last(&self) -> bool {
        self.lookups.is_empty() && self.gate.is_none()
    }

    fn new(id: PlanId, matched: Matched, shared: &Shared, store: &mut Store) -> PlanNode {
        let plan = shared.program.plan(id);
        let builder = NodeBuilder::new(plan, matched, shared);
        let is_live = |&slot: &Slot| builder.is_needed(slot, 0);
        let live: Vec<Slot> = builder.bound().filter(is_live).collect();
        let has_dropped = live.len() < builder.bound().count();
        let may_repeat = has_dropped && matched != Matched::prefix(0);

        let window = matched.first_open()..plan.steps.len().min(matched.first_open() + WINDOW);
        let open = window.filter(|&position| !matched.has(position));
        let gate = open
            .clone()
            .find_map(|position| builder.gate(position, store));
        let mut lookups = Vec::new();
        for position in open {
            if gate.is_none() && matches!(plan.steps[position], PlanStep::Match(..)) {
                lookups.push(builder.lookup(position, store));
            }
        }
        keep_worthwhile(&mut lookups, plan.kind, shared);
        PlanNode {
            plan: id,
            rule: plan.rule,
            matched,
            tail: builder.tail(&live),
            live,
            lookups,
            gate: gate.map(Box::new),
            is_settled: !builder.is_bound[..builder.outputs].contains(&false),
            expanded: may_repeat.then(|| RefCell::new(RowSet::new(0))),
        }
    }
}

/// Leaves the lookups that are worth weighing against each other, the nearest first.
fn keep_worthwhile(lookups: &mut Vec<Lookup>, kind: PlanKind, shared: &Shared) {
    // Only a small table is worth weighing as a Cartesian product. So is one of a head, beside a
    // predicate that far more rules write: each of those may have put a null into every group.
    let table = |lookup: &Lookup| shared.program.table(lookup.table);
    let keyed = lookups.iter().filter(|lookup| !lookup.key.is_empty());
    if let Some(writers) = keyed.map(|lookup| table(lookup).writers).min() {
        lookups.retain_mut(|lookup| {
            let is_usual = !lookup.key.is_empty() || lookup.is_filter || table(lookup).small;
            let is_rare = kind == PlanKind::Piece && FAR_MORE * table(lookup).writers <= writers;
            lookup.is_last_resort = !is_usual && is_rare;
            is_usual || is_rare
        });
    }
    // A filter goes before any choice, unless it needs all workers. Those are weighed last.
    let is_everywhere = |lookup: &Lookup| lookup.reach == Reach::Everywhere;
    let is_far = |lookup: &Lookup| lookup.reach > Reach::HereWhileFew;
    lookups.sort_by_key(|lookup| {
        (
            lookup.is_last_resort,
            is_everywhere(lookup),
            !lookup.is_filter,
            is_far(lookup),
        )
    });
    if lookups
        .first()
        .is_some_and(|first| first.is_filter && !is_everywhere(first))
    {
        lookups.truncate(1);
    }
}
