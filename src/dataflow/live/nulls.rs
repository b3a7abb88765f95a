//! The nulls of a live chase. A trigger that goes and comes back gets the same ones.

use hashbrown::HashMap;

use super::row::Row;
use crate::dataflow::terms::TermId;

/// A null, as the worker that made it counts it.
#[derive(Clone, Copy)]
pub(crate) struct NullNumber {
    pub worker: usize,
    pub number: usize,
}

impl NullNumber {
    /// `None` for a term of the input.
    pub fn of(term: TermId, peers: usize) -> Option<NullNumber> {
        term.null_number().map(|number| NullNumber {
            worker: number % peers,
            number: number / peers,
        })
    }

    /// `None` if there cannot be so many.
    #[inline]
    pub fn id(self, peers: usize) -> Option<TermId> {
        TermId::null(self.number * peers + self.worker)
    }
}

/// For the triggers that one worker owns.
pub(super) struct NullMaker {
    worker: usize,
    peers: usize,
    /// By trigger, the number of its first null.
    firsts: HashMap<Row, u32>,
    made: usize,
}

impl NullMaker {
    pub fn new(worker: usize, peers: usize) -> NullMaker {
        NullMaker {
            worker,
            peers,
            firsts: HashMap::new(),
            made: 0,
        }
    }

    /// Fills in the nulls of a trigger, and adds it to `origins` once for each that is new. `None` if
    /// there are more than can be numbered.
    #[inline]
    pub fn fill(
        &mut self,
        trigger: &Row,
        nulls: &mut [TermId],
        origins: &mut Vec<Row>,
    ) -> Option<()> {
        let first = *self.firsts.entry(trigger.clone()).or_insert_with(|| {
            origins.extend(std::iter::repeat_n(trigger.clone(), nulls.len()));
            self.made += nulls.len();
            (self.made - nulls.len()) as u32
        });
        for (number, null) in (first as usize..).zip(nulls) {
            let worker = self.worker;
            *null = NullNumber { worker, number }.id(self.peers)?;
        }
        Some(())
    }
}
