//! For the tests: prunings that cut too much. No false bound may get a certificate through them.

use std::cell::Cell;

use super::case::{Case, Role};

/// The cases that a search takes for refuted, though they are not.
#[derive(Clone, Copy, Debug)]
pub enum PlantedFault {
    /// Those with more than so many triggers.
    Long(usize),
    /// Those with a null.
    WithNull,
    /// Those in which an atom beside the spine is derived.
    WithDerivedSide,
}

thread_local! {
    static PLANTED: Cell<Option<PlantedFault>> = const { Cell::new(None) };
}

impl PlantedFault {
    /// Runs `work` with this fault in each search of cases on this thread.
    pub fn during<T>(self, work: impl FnOnce() -> T) -> T {
        PLANTED.set(Some(self));
        let done = work();
        PLANTED.set(None);
        done
    }
}

pub(super) fn cuts(case: &Case) -> bool {
    match PLANTED.get() {
        None => false,
        Some(PlantedFault::Long(most)) => case.steps.len() > most,
        Some(PlantedFault::WithNull) => case.needs.iter().any(|need| need.atom.has_null()),
        Some(PlantedFault::WithDerivedSide) => case
            .steps
            .iter()
            .any(|&(_, need)| case.needs[need].role != Role::Spine),
    }
}
