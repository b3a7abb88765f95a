//! The states of a plan: which atoms are matched, and the lookups that may come next.
//!
//! Nodes are built when a binding first reaches them. Their names mean the same on all workers.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Shared;
use crate::dataflow::compile::{
    CompiledRule, EXTRA, Pattern, Placement, Plan, PlanKind, Slot, TableId,
};
use crate::dataflow::storage::{Columns, Rows, Store};

/// How far past its first open atom a plan may look.
const WINDOW: usize = 8;

/// The atoms of the plan's order that are matched: a prefix, and some of the window after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Matched(pub u32);

impl Matched {
    pub fn prefix(length: usize) -> Matched {
        Matched((length as u32) << WINDOW)
    }

    fn first_open(self) -> usize {
        self.0 as usize >> WINDOW
    }

    fn has(self, position: usize) -> bool {
        position
            .checked_sub(self.first_open())
            .is_none_or(|ahead| ahead < WINDOW && self.0 >> ahead & 1 == 1)
    }

    fn with(self, position: usize) -> Matched {
        let window = (self.0 % (1 << WINDOW)) | (1 << (position - self.first_open()));
        let run = window.trailing_ones();
        Matched(Matched::prefix(self.first_open() + run as usize).0 | window >> run)
    }
}

/// Where the matches of a lookup are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Route {
    Here,
    Owner(Slot),
    First,
    Everywhere,
}

/// One value column: it binds its slot, or must equal what an earlier column bound.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub slot: Slot,
    pub repeats: bool,
}

pub(super) struct Lookup {
    pub table: TableId,
    pub route: Route,
    pub key: SmallVec<[Slot; 4]>,
    pub values: SmallVec<[Value; 4]>,
    pub index: usize,
    /// The key is the whole row, so the table is its own index.
    pub whole: bool,
    pub older: bool,
    /// It binds nothing that is needed later, so one match is as good as all.
    pub filters: bool,
    pub after: Matched,
    pub next: OnceCell<Rc<Node>>,
}

pub(super) struct Node {
    pub plan: usize,
    pub rule: usize,
    pub matched: Matched,
    /// The bound slots that are still needed.
    pub live: Vec<Slot>,
    /// Empty when all atoms are matched.
    pub lookups: Vec<Lookup>,
    /// All that the action needs is bound, so the first full match suffices.
    pub settled: bool,
    /// Once a variable is dropped, bindings can coincide. These have been expanded in this rank.
    pub expanded: Option<RefCell<Rows>>,
}

#[derive(Default)]
pub(super) struct Nodes(HashMap<(usize, Matched), Rc<Node>>);

impl Nodes {
    pub fn get(
        &mut self,
        plan: usize,
        matched: Matched,
        shared: &Shared,
        store: &mut Store,
    ) -> Rc<Node> {
        self.0
            .entry((plan, matched))
            .or_insert_with(|| Rc::new(Node::new(plan, matched, shared, store)))
            .clone()
    }
}

/// What a node knows of each variable.
struct Variables<'r> {
    rule: &'r CompiledRule,
    bound: Vec<bool>,
    /// Occurrences in the open atoms.
    uses: Vec<u32>,
    /// The variables below this are needed after the last atom.
    outputs: usize,
}

impl Variables<'_> {
    fn is_known(&self, slot: Slot) -> bool {
        !self.rule.is_variable(slot) || self.bound[slot as usize]
    }

    fn is_needed(&self, variable: usize, apart_from: usize) -> bool {
        variable < self.outputs || self.uses[variable] as usize > apart_from
    }
}

impl Node {
    fn new(number: usize, matched: Matched, shared: &Shared, store: &mut Store) -> Node {
        let plan = &shared.program.plans[number];
        let rule = &shared.program.rules[plan.rule];
        let is_piece = plan.kind == PlanKind::Piece;
        let bound = (0..rule.variables)
            .map(|variable| is_piece && variable < rule.key)
            .collect();
        let mut variables = Variables {
            rule,
            bound,
            uses: vec![0; rule.variables],
            outputs: if is_piece { 0 } else { rule.key },
        };
        for position in 0..plan.order.len() {
            for &slot in plan
                .atom(rule, position)
                .slots
                .iter()
                .filter(|&&slot| rule.is_variable(slot))
            {
                match matched.has(position) {
                    true => variables.bound[slot as usize] = true,
                    false => variables.uses[slot as usize] += 1,
                }
            }
        }
        let bound = (0..rule.variables).filter(|&variable| variables.bound[variable]);
        let (live, dropped): (Vec<usize>, Vec<usize>) =
            bound.partition(|&variable| variables.is_needed(variable, 0));
        let extra = rule.variables..rule.variables + if is_piece { EXTRA } else { 0 };
        let live: Vec<Slot> = live
            .into_iter()
            .chain(extra)
            .map(|slot| slot as Slot)
            .collect();

        let window = matched.first_open()..plan.order.len().min(matched.first_open() + WINDOW);
        let open = window.filter(|&position| !matched.has(position));
        let mut lookups: Vec<Lookup> = open
            .map(|position| Lookup::new(plan, position, matched, &variables, shared, store))
            .collect();
        // A lookup that needs all workers is the last resort. A filter goes before any choice.
        if lookups
            .iter()
            .any(|lookup| lookup.route != Route::Everywhere)
        {
            lookups.retain(|lookup| lookup.route != Route::Everywhere);
        }
        if lookups.iter().any(|lookup| !lookup.key.is_empty()) {
            // Only a small table is worth weighing as a Cartesian product.
            let is_small = |lookup: &Lookup| shared.program.tables[lookup.table as usize].small;
            lookups.retain(|lookup| !lookup.key.is_empty() || lookup.filters || is_small(lookup));
        }
        lookups.sort_by_key(|lookup| (!lookup.filters, lookup.route != Route::Here));
        if lookups
            .first()
            .is_some_and(|first| first.filters || first.route == Route::Everywhere)
        {
            lookups.truncate(1);
        }
        let repeats = !dropped.is_empty() && matched != Matched::prefix(0);
        let expanded = repeats.then(|| RefCell::new(Rows::new(live.len(), live.len())));
        let settled = variables.bound[..variables.outputs]
            .iter()
            .all(|&bound| bound);
        Node {
            plan: number,
            rule: plan.rule,
            matched,
            live,
            lookups,
            settled,
            expanded,
        }
    }
}

impl Lookup {
    fn new(
        plan: &Plan,
        position: usize,
        matched: Matched,
        variables: &Variables,
        shared: &Shared,
        store: &mut Store,
    ) -> Lookup {
        let atom = plan.atom(variables.rule, position);
        let (mut key, mut values, mut filters) = (SmallVec::new(), SmallVec::new(), true);
        let (mut key_columns, mut value_columns) = (Columns::new(), Columns::new());
        for (column, &slot) in (0..).zip(&atom.slots) {
            let own_uses = atom.slots.iter().filter(|&&other| other == slot).count();
            if variables.is_known(slot) {
                key.push(slot);
                key_columns.push(column);
            } else if own_uses > 1 || variables.is_needed(slot as usize, own_uses) {
                filters &= !variables.is_needed(slot as usize, own_uses);
                values.push(Value {
                    slot,
                    repeats: atom.slots[..usize::from(column)].contains(&slot),
                });
                value_columns.push(column);
            }
        }
        let (route, table) = route(atom, variables, shared);
        Lookup {
            table,
            route,
            whole: key.len() == atom.slots.len(),
            key,
            values,
            index: store.index(table, key_columns, value_columns),
            older: plan.order[position].1,
            filters,
            after: matched.with(position),
            next: OnceCell::new(),
        }
    }
}

fn route(atom: &Pattern, variables: &Variables, shared: &Shared) -> (Route, TableId) {
    let route = |&table: &TableId| {
        Some((
            match shared.program.tables[table as usize].placement {
                _ if shared.peers == 1 => Route::Here,
                Placement::Replicated => Route::Here,
                Placement::First => Route::First,
                Placement::Column(column) => Route::Owner(
                    Some(atom.slots[usize::from(column)])
                        .filter(|&slot| variables.is_known(slot))?,
                ),
            },
            table,
        ))
    };
    shared.program.copies[atom.predicate.index()]
        .iter()
        .find_map(route)
        .unwrap_or((Route::Everywhere, atom.predicate.0))
}
