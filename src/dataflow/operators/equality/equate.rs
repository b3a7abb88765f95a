//! Gathers the matches of equality rules by their keys, and sends their equations to all workers.

use std::rc::Rc;

use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::frontier::MutableAntichain;

use crate::dataflow::compile::Action;
use crate::dataflow::operators::ports::Hold;
use crate::dataflow::operators::sending::with_row;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::operators::slots::Slots;
use crate::dataflow::operators::state::WorkerState;
use crate::dataflow::storage::hash;
use crate::dataflow::transport::{
    EqualityMatch, Moment, Outbox, Parcels, delivered, pack_equation, rank_of,
};
use crate::logic::RuleId;

/// Sends the match in the binding to the owner of its key.
pub(crate) fn post_match(id: RuleId, binding: &Slots, shared: &Shared, outbox: &mut Outbox) {
    let rule = shared.program.rule(id);
    let slots = &rule.outputs[0].slots;
    let image = |column: usize| binding[slots[column]];
    with_row(slots.len(), image, |terms| {
        let found = EqualityMatch { rule: id, terms };
        if rule.action == Action::Determine || terms[0] != terms[1] {
            found.pack(outbox.to(shared.owners.of_hash(hash(found.key()))));
        }
    });
}

/// Returns the equations of each round, at every worker.
pub(crate) fn equate<'scope>(matches: Parcels<'scope>, state: &Rc<WorkerState>) -> Parcels<'scope> {
    let mut builder = OperatorBuilder::new("Equate".to_owned(), matches.scope());
    let mut input = builder.new_input(matches, delivered());
    let (mut output, stream) = builder.new_output();
    // From a round's first match that asks for an equation, until all are in.
    let mut hold = Hold::default();
    let mut outbox = Outbox::new(state.shared.peers);
    let state = state.clone();
    let schedule = move |matches_to_come: &[MutableAntichain<Moment>]| {
        let shared = &state.shared;
        let mut found = state.equated.borrow_mut();
        input.for_each(|capability, parcel| {
            let matches = std::mem::take(&mut parcel.words);
            found.receive(&matches, rank_of(parcel.time), shared);
            if !found.is_empty() {
                hold.retain(&capability, &output);
            }
        });
        let Some(time) = hold.time() else { return };
        if matches_to_come[0].less_equal(&time) {
            return;
        }
        for equation in found.take(rank_of(time), shared) {
            for worker in 0..shared.peers {
                pack_equation(equation, outbox.to(worker));
            }
        }
        hold.send(&mut outbox, &mut output, time);
        hold.release();
    };
    builder.build(move |_| schedule);
    stream
}
