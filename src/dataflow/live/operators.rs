//! Differential's operators as the live dataflow sets them up, and the two that carry rows between them.

use std::collections::VecDeque;

use differential_dataflow::AsCollection;
use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::{
    KeyBatcher, KeyBuilder, KeySpine, ValBatcher, ValSpine,
};
use differential_dataflow::trace::{Cursor, Navigable};
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::Operator;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::context::SLICE;
use super::count::Count;
use super::row::Row;
use super::time::{Rows, Time, Update};

pub(super) type RowTrace = TraceAgent<KeySpine<Row, Time, Count>>;
pub(super) type ByRow<'scope> = Arranged<'scope, RowTrace>;
pub(super) type ByKey<'scope> = Arranged<'scope, TraceAgent<ValSpine<Row, Row, Time, Count>>>;

/// Each row goes to its owner.
pub(super) fn by_row(rows: Rows<'_>) -> ByRow<'_> {
    let peers = rows.scope().peers();
    let to_owner =
        Exchange::new(move |((row, ()), ..): &Update<(Row, ())>| row.owner(peers) as u64);
    let rows = rows.map(|row| (row, ()));
    arrange_core(rows.inner, to_owner, "ByRow", KeyBatcher::new)
}

/// Each pair goes to the owner of its first row.
pub(super) fn by_key(pairs: Rows<'_, (Row, Row)>) -> ByKey<'_> {
    let peers = pairs.scope().peers();
    let to_owner =
        Exchange::new(move |((key, _), ..): &Update<(Row, Row)>| key.owner(peers) as u64);
    arrange_core(pairs.inner, to_owner, "ByKey", ValBatcher::new)
}

/// Each row once, from the first round in which it has a derivation.
pub(super) fn distinct(rows: ByRow<'_>) -> ByRow<'_> {
    rows.reduce_abelian::<_, KeyBuilder<Row, Time, Count>, KeySpine<Row, Time, Count>, _, _>(
        "Distinct",
        |_, _, output| output.push(((), Count(1))),
        |batch, row, updates| {
            batch.clear();
            let with_row = |((), time, count)| ((row.clone(), ()), time, count);
            batch.extend(updates.drain(..).map(with_row));
        },
    )
}

/// Gives `each` the updates of an arrangement, and passes on what it adds. That is done a slice at
/// a time, so that what follows from a large batch is never in memory as a whole.
pub(super) fn scan<'scope>(
    arranged: ByRow<'scope>,
    mut each: impl FnMut(&Row, Time, Count, &mut Vec<Update>) + 'static,
) -> Rows<'scope> {
    let scope = arranged.stream.scope();
    let scanned = arranged.stream.unary(Pipeline, "Scan", move |_, operator| {
        let activator = scope.activator_for(operator.address);
        let mut waiting = VecDeque::new();
        move |input, output| {
            input.for_each(|capability, spans| {
                for batch in spans.drain(..).filter_map(|span| span.inner) {
                    waiting.push_back((capability.retain_stamp(0), batch.cursor(), batch));
                }
            });
            let Some((capabilities, cursor, batch)) = waiting.front_mut() else {
                return;
            };
            let mut updates = Vec::new();
            let mut rows = 0;
            while rows + updates.len() < SLICE
                && let Some(row) = cursor.get_key(batch)
            {
                cursor.map_times(batch, |&time, &count| each(row, time, count, &mut updates));
                cursor.step_key(batch);
                rows += 1;
            }
            output.session(&*capabilities).give_container(&mut updates);
            if !cursor.key_valid(batch) {
                waiting.pop_front();
            }
            if !waiting.is_empty() {
                activator.activate();
            }
        }
    });
    scanned.as_collection()
}

/// Each row goes to the output that `part` names.
pub(super) fn split<'scope, const PARTS: usize>(
    rows: Rows<'scope>,
    part: impl Fn(&Row) -> usize + 'static,
) -> [Rows<'scope>; PARTS] {
    let mut builder = OperatorBuilder::new("Split".to_owned(), rows.scope());
    let mut input = builder.new_input(rows.inner, Pipeline);
    builder.set_notify_for(0, FrontierInterest::Never);
    let mut outputs = Vec::new();
    let parts = std::array::from_fn(|_| {
        let (output, stream) = builder.new_output::<Vec<Update>>();
        outputs.push(output);
        stream.as_collection()
    });
    builder.build(move |_| {
        move |_| {
            input.for_each(|capability, updates| {
                let mut parts = [const { Vec::new() }; PARTS];
                for update in updates.drain(..) {
                    parts[part(&update.0)].push(update);
                }
                for (output, part) in outputs.iter_mut().zip(&mut parts) {
                    if !part.is_empty() {
                        output.activate().give(&capability, part);
                    }
                }
            });
        }
    });
    parts
}
