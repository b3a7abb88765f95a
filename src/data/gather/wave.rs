//! Gathers a few batches at once. One worker *handles* each: it gets the rows, asks the owners
//! for their keys, sorts and formats them, and sends the text to its recipient.
//!
//! Nothing is measured beforehand. Whoever passes the allowance sends `None` in place of text, and
//! so all learn that the batch is too long. It then goes through `pieces.rs`, in its turn.

use super::batch::{Batch, GatherRequest};
use super::handler::{Finished, GatheredRows, GroupPart};
use super::lines::Lines;
use super::names::as_text;
use super::pieces;
use super::sink::{Recipients, Sink};
use crate::data::key_list::KeyList;
use crate::dataflow::{Owners, TermId};
use crate::error::Error;
use crate::formats::results::Passage;
use crate::workers::Crew;

/// What a worker keeps from wave to wave, as clearing fresh pages costs more than filling them.
#[derive(Default)]
pub(super) struct Buffers {
    lines: Lines,
    keys: Vec<KeyList>,
    /// The worker after the last handler.
    next_handler: usize,
}

/// Hands the rows of all workers to the sink. There is at most one batch for each worker.
pub(super) fn deliver(
    crew: &mut Crew,
    request: &GatherRequest,
    mut batches: Vec<Batch>,
    buffers: &mut Buffers,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    // Where a wave has fewer batches than there are workers, they take turns, so that shares are even.
    let fits = buffers.next_handler + batches.len() <= crew.peers();
    if request.recipients == Recipients::EachProcess && fits {
        batches.splice(..0, vec![Batch::default(); buffers.next_handler]);
    }
    buffers.next_handler = batches.len();
    let finished = finish(crew, request, &batches, buffers)?;
    let mut ready = Finished::default();
    for (batch, finished) in batches.into_iter().zip(finished) {
        if let Some(finished) = finished {
            ready.parts.extend(finished.parts);
            ready.atoms += finished.atoms;
        } else {
            hand_over(std::mem::take(&mut ready), request, sink)?;
            *buffers = Buffers::default();
            pieces::deliver(crew, request, batch, sink)?;
        }
    }
    hand_over(ready, request, sink)
}

/// By handler, its text at its recipient and empty text at the others, or `None` at all.
fn finish(
    crew: &mut Crew,
    request: &GatherRequest,
    batches: &[Batch],
    buffers: &mut Buffers,
) -> Result<Vec<Option<Finished>>, Error> {
    let peers = crew.peers();
    let owners = Owners::new(peers);
    let mut outgoing = batches.to_vec();
    outgoing.resize(peers, Batch::default());
    let handled = crew.exchange(outgoing)?;
    let rows = GatheredRows::new(&handled, &owners, request);

    let questions = crew.exchange(rows.questions(peers))?;
    let mut answers = vec![Some(KeyList::default()); peers];
    for ((answer, ids), batch) in answers.iter_mut().zip(questions).zip(batches) {
        // An even share of the allowance, or more for more of the batch's terms.
        let by_terms = request.allowance as u64 * ids.len() as u64 / batch.terms.max(1);
        let room = (by_terms as usize).max(request.allowance / peers);
        let buffer = buffers.keys.pop().unwrap_or_default();
        *answer = keys_of(&ids, request, room, buffer);
    }
    let answers: Option<Vec<KeyList>> = crew.exchange(answers)?.into_iter().collect();

    let mut finished = None;
    if let Some(answers) = answers {
        finished = rows.finish(&answers, request, &mut buffers.lines);
        buffers.keys = answers;
    }
    let mut outgoing = vec![finished.as_ref().map(|_| Finished::default()); peers];
    let recipient = match request.recipients {
        Recipients::FirstProcess => 0,
        Recipients::EachProcess => crew.process() * peers / crew.processes(),
    };
    outgoing[recipient] = finished;
    crew.exchange(outgoing)
}

/// The keys of ids that this worker owns, if they fit in so many bytes.
fn keys_of(
    ids: &[TermId],
    request: &GatherRequest,
    room: usize,
    mut keys: KeyList,
) -> Option<KeyList> {
    keys.clear();
    for key in request.names.dictionary.keys(ids) {
        if keys.bytes() + key.len() > room {
            return None;
        }
        keys.push(key, ());
    }
    Some(keys)
}

fn hand_over(ready: Finished, request: &GatherRequest, sink: &mut dyn Sink) -> Result<(), Error> {
    if request.formats.is_some() {
        let passage = |part: GroupPart| Passage {
            predicate: request.predicate(part.group.place),
            file: part.file,
            text: part.text,
        };
        return sink.passages(ready.parts.into_iter().map(passage).collect(), ready.atoms);
    }
    for part in ready.parts {
        let arity = request.arity(part.group.place);
        let keys: Vec<&str> = as_text(&part.text)?.split_terminator('\0').collect();
        for row in 0..part.rows {
            sink.atom(request.atom(part.group, &keys[row * arity..][..arity]))?;
        }
    }
    Ok(())
}
