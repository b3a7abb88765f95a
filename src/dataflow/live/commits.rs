//! One worker's part of a live chase: it feeds each commit to the dataflow, and waits for its end.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::difference::Semigroup;
use differential_dataflow::input::InputSession;
use differential_dataflow::trace::cursor::cursor_list;
use differential_dataflow::trace::{Cursor, TraceReader};
use serde::{Deserialize, Serialize};
use timely::progress::frontier::AntichainRef;

use super::context::{LiveContext, SLICE};
use super::count::Count;
use super::effect::{Edit, Effect, Recorder};
use super::flow::{Handles, build};
use super::operators::RowTrace;
use super::row::Row;
use super::stages::Stages;
use super::time::{Commit, round, start_of};
use super::values::{Comparable, ComparableTerms};
use crate::dataflow::relation::Block;
use crate::dataflow::terms::TermId;
use crate::error::Error;
use crate::limits::{Governor, StopReason};
use crate::logic::{Predicate, Rank};
use crate::workers::Crew;

/// A commit, or one worker's share of it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Edits {
    /// No atom is here twice.
    pub facts: Vec<(Row, Edit)>,
    /// Of their terms that can meet a comparison.
    pub values: Vec<(TermId, Comparable)>,
}

impl Edits {
    /// By worker. A fact goes to its owner, and a value to all.
    pub fn shares(self, peers: usize) -> Vec<Edits> {
        let without_facts = Edits {
            facts: Vec::new(),
            values: self.values,
        };
        let mut shares = vec![without_facts; peers];
        for (fact, edit) in self.facts {
            shares[fact.owner(peers)].facts.push((fact, edit));
        }
        shares
    }
}

/// All workers must make the same calls. After an error it is of no more use.
pub(crate) struct LiveChase {
    context: Rc<LiveContext>,
    input: InputSession<Commit, Row, Count>,
    handles: Handles,
}

impl LiveChase {
    /// Loading lists only the atoms of `first_listed` and the predicates after it, and counts the
    /// others. Those of the `helpers` of queries are only ever counted. The governor is that of loading.
    pub fn new(
        crew: &mut Crew,
        stages: Arc<Stages>,
        values: ComparableTerms,
        max_rank: Rank,
        first_listed: Predicate,
        helpers: Vec<Predicate>,
        governor: Arc<Governor>,
    ) -> LiveChase {
        let context = Rc::new(LiveContext {
            stages,
            max_rank,
            values: RefCell::new(values),
            recorder: RefCell::new(Recorder::new(first_listed, helpers)),
            governor: RefCell::new(governor),
            work: Cell::new(0),
        });
        let mut input = InputSession::new();
        let handles = crew
            .worker
            .dataflow(|scope| build(scope, input.to_collection(scope), &context));
        LiveChase {
            context,
            input,
            handles,
        }
    }

    /// The first commit. A fact may be at any worker, and at several.
    pub fn load(&mut self, crew: &mut Crew, blocks: Vec<Block>) -> Result<Effect, Error> {
        let truth = Row::atom(self.context.stages.truth(), []);
        self.input.update(truth, Count(1));
        let mut fed = 0;
        for block in blocks.into_iter().filter(|block| block.rows > 0) {
            let arity = block.terms.len() / block.rows;
            for number in 0..block.rows {
                let terms = block.row(number, arity).iter().copied();
                self.input
                    .update(Row::atom(block.predicate, terms), Count(1));
                fed += 1;
                if fed % SLICE == 0 {
                    crew.worker.step();
                    self.check_limits()?;
                }
            }
        }
        self.finish(crew)
    }

    /// It takes this worker's share.
    pub fn commit(
        &mut self,
        crew: &mut Crew,
        edits: Edits,
        governor: Arc<Governor>,
    ) -> Result<Effect, Error> {
        self.context.governor.replace(governor);
        for (term, value) in edits.values {
            self.context.values.borrow_mut().add(term, value);
        }
        let uses = &self.context.stages.uses;
        let is_written = |(fact, _): &(Row, Edit)| uses[fact.predicate().index()].is_written;
        let (written, unwritten) = edits.facts.into_iter().partition(is_written);
        feed(written, &mut self.handles.derivations, &mut self.input);
        feed(unwritten, &mut self.handles.tables, &mut self.input);
        self.finish(crew)
    }

    fn finish(&mut self, crew: &mut Crew) -> Result<Effect, Error> {
        let next = self.input.time().checked_add(1);
        let next = next.ok_or(Error::Stopped(StopReason::Capacity))?;
        self.input.advance_to(next);
        self.input.flush();
        // From now on, no earlier commit need be told apart from the others.
        for trace in [&mut self.handles.tables, &mut self.handles.derivations] {
            trace.set_logical_compaction(AntichainRef::new(&[start_of(next)]));
            trace.set_physical_compaction(AntichainRef::new(&[]));
        }
        while self.handles.probe.less_than(&next) {
            crew.step()?;
            self.check_limits()?;
        }
        let effect = self.context.recorder.borrow_mut().finish();
        self.check_limits()?;
        Ok(effect)
    }

    fn check_limits(&self) -> Result<(), Error> {
        if Count::take_overflow() {
            self.context.stop(StopReason::Capacity);
        }
        let stopped = self.context.governor.borrow().poll();
        stopped.map(Error::Stopped).map_or(Ok(()), Err)
    }
}

/// Facts are a set. So one is inserted only if the trace does not have it, and is deleted as often as
/// it was loaded.
fn feed(
    mut edits: Vec<(Row, Edit)>,
    trace: &mut RowTrace,
    input: &mut InputSession<Commit, Row, Count>,
) {
    edits.sort_unstable();
    let batches = trace.batches_through(AntichainRef::new(&[]));
    let (mut cursor, batches) = cursor_list(batches.expect("no batch reaches past the end"));
    for (fact, edit) in edits {
        let mut copies = Count(0);
        cursor.seek_key(&batches, &fact);
        if cursor.get_key(&batches) == Some(&fact) {
            cursor.map_times(&batches, |time, count| {
                if round(time) == 0 {
                    copies.plus_equals(count);
                }
            });
        }
        match (edit, copies) {
            (Edit::Insert, Count(0)) => input.update(fact, Count(1)),
            (Edit::Remove, Count(copies @ 1..)) => input.update(fact, Count(-copies)),
            _ => {}
        }
    }
}
