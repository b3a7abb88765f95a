//! The dataflow of a watch. It is built once, and has the same operators for any number of rules.
//!
//! ```text
//! facts ─▶ distinct ─▶ spread ─┬─▶ index ───┬────────┐
//!             ▲                └─▶ bindings ⋈ ─ ... ─⋈─▶ triggers ─▶ fire ─┐
//!             └─────────────────────── next round ─────────────────────────┘
//! ```
//!
//! An atom's rank is the round in which `distinct` first lets it through. The atoms of a negated
//! projection leave that loop, and come back in round 0 of the next stratum, each with a count of -1.

use std::rc::Rc;

use differential_dataflow::collection::concatenate;
use differential_dataflow::difference::{Abelian, Multiply};
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::operators::join::join_traces;
use differential_dataflow::{AsCollection, VecCollection};
use timely::container::{CapacityContainerBuilder, PushInto};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::dataflow::{ProbeHandle, Scope};
use timely::order::Product;

use super::context::LiveContext;
use super::count::Count;
use super::matching::Matcher;
use super::nulls::NullMaker;
use super::operators::{ByKey, RowTrace, by_key, by_row, distinct, scan, split};
use super::row::Row;
use super::stages::{Destination, Position};
use super::time::{Commit, Rows, Time, Update};
use crate::dataflow::compile::Action;

/// What a worker keeps of its dataflow.
pub(super) struct Handles {
    /// It passes a commit once all that follows from it is done.
    pub probe: ProbeHandle<Commit>,
    /// The facts of the predicates that no rule writes.
    pub tables: RowTrace,
    /// The facts of the others in round 0, and their derivations in later rounds.
    pub derivations: RowTrace,
}

pub(super) fn build<'scope>(
    scope: Scope<'scope, Commit>,
    facts: VecCollection<'scope, Commit, Row, Count>,
    context: &Rc<LiveContext>,
) -> Handles {
    let probe = ProbeHandle::new();
    let (tables, derivations) = scope.iterative(|strata| {
        let (next_stratum, negated) = Variable::new(strata, Product::new(0, 1));
        let (projections, traces) = strata.iterative(|rounds| {
            let facts = facts.enter(strata).enter(rounds);
            let (projections, traces) = chase(facts, negated.enter(rounds), context);
            (projections.leave(strata), traces)
        });
        projections.clone().leave(scope).probe_with(&probe);
        next_stratum.set(projections);
        traces
    });
    Handles {
        probe,
        tables,
        derivations,
    }
}

/// The loop of ranks. It takes the projections as the stratum before has left them, and gives them anew.
fn chase<'scope>(
    facts: Rows<'scope>,
    negated: Rows<'scope>,
    context: &Rc<LiveContext>,
) -> (Rows<'scope>, (RowTrace, RowTrace)) {
    let scope = facts.scope();
    let (next_round, derived) = Variable::new(scope, Product::new(Default::default(), 1));
    let stages = context.stages.clone();
    let is_written = move |fact: &Row| stages.uses[fact.predicate().index()].is_written.into();
    let [tables, facts] = split(facts, is_written);
    let tables = by_row(tables);
    let derivations = by_row(facts.concat(derived));
    let traces = (tables.trace.clone(), derivations.trace.clone());

    let spread = [tables, distinct(derivations)].map(|atoms| {
        let mut matcher = Matcher::new(context);
        scan(atoms, move |atom, time, change, output| {
            matcher.spread(atom, time, change, output)
        })
    });
    let first = Sorted::new(concatenate(scope, spread), context);
    let mut entries = first.index;
    if context.stages.has_negation() {
        entries = entries.concat(negated);
    }
    let index = index(entries, context);

    let mut triggers = vec![first.triggers];
    let mut bindings = first.bindings;
    for &position in context.stages.positions.iter().skip(1) {
        let next = Sorted::new(join(bindings, &index, position, context), context);
        triggers.push(next.triggers);
        bindings = next.bindings;
    }
    next_round.set(fire(concatenate(scope, triggers), context));
    (first.negated_index, traces)
}

/// Rows by their [`Destination`].
struct Sorted<'scope> {
    triggers: Rows<'scope>,
    bindings: Bindings<'scope>,
    index: Rows<'scope>,
    negated_index: Rows<'scope>,
}

struct Bindings<'scope> {
    unique: Rows<'scope>,
    repeated: Rows<'scope>,
}

impl<'scope> Sorted<'scope> {
    fn new(rows: Rows<'scope>, context: &LiveContext) -> Self {
        let stages = context.stages.clone();
        let destination = move |row: &Row| stages.destination(row.tag()) as usize;
        let [triggers, unique, repeated, index, negated_index] = split(rows, destination);
        Sorted {
            triggers,
            bindings: Bindings { unique, repeated },
            index,
            negated_index,
        }
    }
}

/// One arrangement has all indexes, and all joins share it.
fn index<'scope>(entries: Rows<'scope>, context: &LiveContext) -> ByKey<'scope> {
    use timely::dataflow::operators::vec::Map;
    let stages = context.stages.clone();
    let keyed = entries.inner.map(move |(entry, time, mut count): Update| {
        let tag = entry.tag();
        let (key, rest) = entry.terms().split_at(stages.index(tag).key);
        if stages.destination(tag) == Destination::NegatedIndex {
            count.negate();
        }
        let [key, rest] = [key, rest].map(|terms| Row::new(tag, terms.iter().copied()));
        ((key, rest), time, count)
    });
    by_key(keyed.as_collection())
}

/// Takes the bindings of all rules past their atom at one position.
fn join<'scope>(
    bindings: Bindings<'scope>,
    index: &ByKey<'scope>,
    position: Position,
    context: &Rc<LiveContext>,
) -> Rows<'scope> {
    let mut all = bindings.unique;
    // Or the counts would multiply from stage to stage.
    if position.has_repeated_bindings {
        let once = distinct(by_row(bindings.repeated));
        all = all.concat(scan(once, |binding, time, count, output| {
            output.push((binding.clone(), time, count))
        }));
    }
    let stages = context.stages.clone();
    let keyed = all.map(move |binding| {
        let stage = stages.stage(binding.tag());
        let (key, carried) = binding.terms().split_at(stage.key.len());
        (
            Row::new(stage.index, key.iter().copied()),
            Row::new(binding.tag(), carried.iter().copied()),
        )
    });
    let unopposed = position
        .has_negation
        .then(|| past_negation(keyed.clone(), context));

    let mut matcher = Matcher::new(context);
    let joined = join_traces::<_, _, _, _, CapacityContainerBuilder<Vec<Update>>>(
        by_key(keyed),
        index.clone(),
        "Join",
        move |key, carried, rest, time, own: &Count, theirs: &Count, output| {
            if matcher.context.may_go_on()
                && let Some((row, time)) = matcher.combine((key, carried), rest.terms(), time)
            {
                output.push_into((row, time, own.multiply(theirs)));
            }
        },
    );
    joined.as_collection().concatenate(unopposed)
}

/// Half of an antijoin: each binding passes a negated atom. The join takes back those that have it.
fn past_negation<'scope>(
    bindings: Rows<'scope, (Row, Row)>,
    context: &Rc<LiveContext>,
) -> Rows<'scope> {
    use timely::dataflow::operators::vec::Map;
    let mut matcher = Matcher::new(context);
    let passed = bindings
        .inner
        .flat_map(move |((key, carried), time, count)| {
            matcher.context.stages.stage(carried.tag()).negated_from?;
            let (row, time) = matcher.combine((&key, &carried), &[], time)?;
            Some((row, time, count))
        });
    passed.as_collection()
}

/// The output of the triggers. One that makes nulls goes to its owner for them.
fn fire<'scope>(triggers: Rows<'scope>, context: &Rc<LiveContext>) -> Rows<'scope> {
    let scope = triggers.scope();
    let worker = scope.index();
    let peers = scope.peers();
    let stages = context.stages.clone();
    let to_owner = Exchange::new(move |(trigger, ..): &(Row, Time, Count)| {
        let is_datalog = stages.program.rule(trigger.rule()).action == Action::Derive;
        (if is_datalog {
            worker
        } else {
            trigger.owner(peers)
        }) as u64
    });
    let mut matcher = Matcher::new(context);
    let mut nulls = NullMaker::new(worker, peers);
    let atoms = triggers.inner.unary(to_owner, "Fire", move |_, _| {
        move |input, output| {
            input.for_each(|capability, triggers| {
                let mut atoms = Vec::with_capacity(triggers.len());
                for (trigger, time, count) in triggers.drain(..) {
                    matcher.fire(&trigger, &mut nulls, |atom| atoms.push((atom, time, count)));
                }
                output.session(&capability).give_container(&mut atoms);
            });
        }
    });
    atoms.as_collection()
}
