//! Delta joins: finds the matches of all bodies that use an atom of the last rank.
//!
//! Matches of Datalog rules leave as atoms, the others as triggers. A restricted trigger is first
//! screened against the complete ranks, which settles most of them without storing anything.

use std::ops::Range;
use std::rc::Rc;

use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{Capability, ConnectLoop, Feedback, InputCapability};
use timely::progress::operate::FrontierInterest;

use super::arrange::{Atoms, Layer};
use super::node::Node;
use super::walk::{Goal, Hops, Walk, Walker};
use super::{Parcels, SLICE, Shared, hold, send};
use crate::dataflow::compile::{Action, Placement, PlanKind, TableId};
use crate::dataflow::id::Id;
use crate::dataflow::parcel::{Moment, Parcel, delivered, moment, phase, rank_of};
use crate::dataflow::storage::{Columns, hash};
use crate::limits::StopReason;

/// Marks a hop that carries a trigger to where it is screened. The rest is its rule.
const SCREEN: Id = 1 << 31;
/// With more plans on one table, those with constants use an index rather than each a scan.
const MAX_SCANS: usize = 8;

pub(crate) struct Matches<'scope> {
    pub atoms: Parcels<'scope>,
    /// For the rules that need no head check, if there are any.
    pub triggers: Option<Parcels<'scope>>,
    pub candidates: Option<Parcels<'scope>>,
}

pub(crate) fn join<'scope>(ranks: &Atoms<'scope>, shared: &Rc<Shared>) -> Matches<'scope> {
    let (scope, program) = (ranks.stream.scope(), &shared.program);
    let is_replicated =
        |table: &crate::dataflow::compile::TableSpec| table.placement == Placement::Replicated;
    let mut looked_up = program.plans.iter().flat_map(|plan| {
        (usize::from(plan.kind != PlanKind::Piece)..plan.order.len())
            .map(|position| plan.atom(&program.rules[plan.rule], position))
    });
    let may_hop = shared.peers > 1
        && looked_up.any(|atom| !is_replicated(&program.tables[atom.predicate.index()]));

    // Each edge costs time in every round, so only those in use are built.
    let feedback = may_hop.then(|| scope.feedback::<Parcel>(1));
    let mut builder = OperatorBuilder::new("Join".to_owned(), scope);
    let activator = scope.activator_for(builder.operator_info().address);
    let mut layers = builder.new_input(ranks.stream.clone(), Pipeline);
    builder.set_notify_for(0, FrontierInterest::Never);
    let (handle, mut arrivals) = feedback
        .map(|(handle, stream)| (handle, builder.new_input(stream, delivered())))
        .unzip();
    if may_hop {
        builder.set_notify_for(1, FrontierInterest::Never);
    }
    let (mut atoms, atom_stream) = builder.new_output();
    let mut optional = |wanted: bool| wanted.then(|| builder.new_output::<Parcel>()).unzip();
    let (mut triggers, trigger_stream) = optional(program.has(Action::Fire));
    let (mut candidates, candidate_stream) = optional(program.has(Action::Check));
    let (mut hops, hop_stream) = optional(may_hop);

    let shared = shared.clone();
    builder.build(move |initial| {
        let mut held: Vec<Option<Capability<Moment>>> = initial.into_iter().map(|_| None).collect();
        let mut work = Work {
            walker: Walker::new(&shared),
            drives: Vec::new(),
            hops: Vec::new(),
        };
        move |_| {
            let mut retain = |offered: &InputCapability<Moment>| {
                held.iter_mut()
                    .enumerate()
                    .for_each(|(port, held)| hold(held, offered.retain_least(port)));
            };
            layers.for_each(|capability, spans| {
                for layer in spans.drain(..).filter_map(|span| span.inner) {
                    retain(&capability);
                    work.add(&layer, &shared);
                }
            });
            if let Some(arrivals) = &mut arrivals {
                arrivals.for_each(|capability, parcel| {
                    retain(&capability);
                    work.hops.push((std::mem::take(&mut parcel.words), 0));
                });
            }
            let Some(first) = &held[0] else { return };
            let (now, rank) = (*first.time(), rank_of(*first.time()));
            work.walker.enter(rank);
            let finished = work.run(&shared);

            let (walker, next) = (&mut work.walker, moment(rank + 1, phase::DERIVED));
            let outputs = [
                (Some(&mut atoms), &mut walker.atoms, next - 1),
                (triggers.as_mut(), &mut walker.triggers, next),
                (candidates.as_mut(), &mut walker.candidates, next),
                (hops.as_mut(), &mut walker.hops, now),
            ];
            for (output, outbox, time) in outputs {
                if let Some((capability, output)) =
                    output.and_then(|output| Some((held[output.output_index()].as_ref()?, output)))
                {
                    send(outbox, output, capability, time);
                }
            }
            if finished {
                held.fill(None)
            } else {
                activator.activate()
            }
        }
    });
    if let Some((stream, handle)) = hop_stream.zip(handle) {
        stream.connect_loop(handle);
    }
    Matches {
        atoms: atom_stream,
        triggers: trigger_stream,
        candidates: candidate_stream,
    }
}

/// New rows that a plan has yet to start from.
struct Drive {
    plan: usize,
    table: TableId,
    rows: Range<usize>,
    /// If so, `rows` counts entries of a group in this index.
    index: Option<(usize, Vec<Id>)>,
}

struct Work {
    walker: Walker,
    drives: Vec<Drive>,
    hops: Hops,
}

impl Work {
    fn add(&mut self, layer: &Layer, shared: &Shared) {
        let (program, store) = (&shared.program, &mut *shared.store.borrow_mut());
        for (table, rows) in layer.rows.iter().cloned() {
            let plans = &program.driven[table as usize];
            for &plan in plans
                .iter()
                .filter(|&&plan| layer.rank > 0 || program.plans[plan].kind == PlanKind::First)
            {
                let rule = &program.rules[program.plans[plan].rule];
                let slots = &program.plans[plan].atom(rule, 0).slots;
                let constants: Columns = (0..)
                    .zip(slots)
                    .filter(|(_, slot)| !rule.is_variable(**slot))
                    .map(|(column, _)| column)
                    .collect();
                let mut drive = Drive {
                    plan,
                    table,
                    rows: rows.clone(),
                    index: None,
                };
                if plans.len() > MAX_SCANS && !constants.is_empty() {
                    rule.load_constants(&mut self.walker.binding);
                    let key: Vec<Id> = constants
                        .iter()
                        .map(|&column| self.walker.binding[slots[usize::from(column)] as usize])
                        .collect();
                    let number = store.index(table, constants, smallvec::smallvec![0]);
                    let (index, table) =
                        (&mut store.indexes[number], &store.tables[table as usize]);
                    index.extend(rows.end, |number| (number as Id, table.rows.row(number)));
                    drive.rows = index.lookup(&key, rows.start as Id).len
                        ..index.lookup(&key, rows.end as Id).len;
                    drive.index = Some((number, key));
                }
                self.drives.push(drive);
            }
        }
    }

    /// Does one slice, and says whether all is done. Hops go first, so that they do not pile up.
    fn run(&mut self, shared: &Shared) -> bool {
        if shared.gives_up(self.walker.rank + 1) {
            (self.drives, self.hops) = Default::default();
            return true;
        }
        self.walker.fuel = SLICE;
        let mut walk = Walk {
            shared,
            store: &mut shared.store.borrow_mut(),
            walker: &mut self.walker,
        };
        walk.serve(&mut self.hops, |walk, words| {
            match words[0].checked_sub(SCREEN) {
                Some(rule) => resume_screening(walk, rule as usize, &words[1..]),
                None => walk.resume::<Body>(words),
            }
        });
        while walk.walker.fuel >= 0
            && let Some(drive) = self.drives.last_mut()
        {
            drive.advance(&mut walk);
            self.drives.pop_if(|drive| drive.rows.is_empty());
        }
        walk.walker.take_suspended(&mut self.hops);
        self.hops.is_empty() && self.drives.is_empty()
    }
}

impl Drive {
    fn advance(&mut self, walk: &mut Walk) {
        let shared = walk.shared;
        let plan = &shared.program.plans[self.plan];
        let rule = &shared.program.rules[plan.rule];
        let slots = &plan.atom(rule, 0).slots[..];
        let must_equal = |column: usize| {
            !rule.is_variable(slots[column]) || slots[..column].contains(&slots[column])
        };
        let tested: Vec<usize> = (0..slots.len())
            .filter(|&column| must_equal(column))
            .collect();
        let replicated =
            shared.program.tables[self.table as usize].placement == Placement::Replicated;
        let group = self.index.as_ref().map(|(index, key)| {
            (
                *index,
                walk.store.indexes[*index].lookup(key, Id::MAX).start,
            )
        });
        let root = (plan.order.len() > 1).then(|| walk.root(self.plan, true));
        rule.load_constants(&mut walk.walker.binding);
        while walk.walker.fuel >= 0
            && let Some(number) = self.rows.next()
        {
            walk.walker.fuel -= 1;
            let number = group.map_or(number, |(index, start)| {
                walk.store.indexes[index].order(start + number) as usize
            });
            let (row, binding) = (
                walk.store.tables[self.table as usize].rows.row(number),
                &mut walk.walker.binding,
            );
            for (&slot, &id) in slots
                .iter()
                .zip(row)
                .rev()
                .filter(|(slot, _)| rule.is_variable(**slot))
            {
                binding[slot as usize] = id;
            }
            let fits = tested
                .iter()
                .all(|&column| binding[slots[column] as usize] == row[column]);
            if !fits || replicated && shared.owners.of_hash(hash(row)) != shared.me {
                continue;
            }
            match &root {
                Some(root) => drop(walk.visit::<Body>(root)),
                None => act(walk, plan.rule),
            }
        }
    }
}

struct Body;

impl Goal for Body {
    #[inline]
    fn reached(walk: &mut Walk, node: &Node) {
        act(walk, node.rule);
    }
}

#[inline]
fn act(walk: &mut Walk, number: usize) {
    let (shared, rule) = (walk.shared, &walk.shared.program.rules[number]);
    walk.walker.fuel -= rule.targets.len() as isize;
    match rule.action {
        Action::Derive => shared.output(rule, &walk.walker.binding, None, &mut walk.walker.atoms),
        Action::Fire => super::triggers::post(
            shared,
            number,
            &walk.walker.binding,
            &mut walk.walker.triggers,
        ),
        Action::Check => {
            let root = walk.root(rule.pieces.start, false);
            match walk
                .site(&root.lookups[0])
                .filter(|&site| site != shared.me)
            {
                None => screen(walk, number),
                Some(site) => {
                    let words = walk.walker.hops.to(site);
                    words.push(SCREEN + number as Id);
                    words.extend_from_slice(&walk.walker.binding[..rule.key]);
                }
            }
        }
    }
}

fn resume_screening(walk: &mut Walk, number: usize, words: &[Id]) -> usize {
    let rule = &walk.shared.program.rules[number];
    rule.load_constants(&mut walk.walker.binding);
    walk.walker.binding[..rule.key].copy_from_slice(&words[..rule.key]);
    screen(walk, number);
    1 + rule.key
}

/// A look for the head among this worker's own atoms.
struct Screen;

impl Goal for Screen {
    const HOPS: bool = false;

    fn reached(_: &mut Walk, _: &Node) {}
}

fn screen(walk: &mut Walk, number: usize) {
    let (shared, next) = (walk.shared, walk.walker.rank + 1);
    let mut satisfied = true;
    for piece in shared.program.rules[number].pieces.clone() {
        walk.walker.unsure = false;
        let root = walk.root(piece, false);
        if !walk.visit::<Screen>(&root) {
            satisfied = false;
            if next <= shared.max_rank {
                break;
            } else if !walk.walker.unsure {
                // This trigger is applicable, so it or one before it makes the rank non-empty.
                return shared.stop(StopReason::MaxRank, next);
            }
        }
    }
    if !satisfied {
        super::triggers::post(
            shared,
            number,
            &walk.walker.binding,
            &mut walk.walker.candidates,
        );
    }
}
