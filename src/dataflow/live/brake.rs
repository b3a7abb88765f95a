//! Lets limits hold in the middle of a step of the live loop.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use crate::limits::Governor;

/// Rows between two looks at the clock.
const POLL_EVERY: usize = 1 << 12;

/// Differential's operators work through whole batches. Once the governor has stopped, the rows
/// that they make are dropped, so that the step ends. The commit then fails.
#[derive(Default)]
pub(super) struct Brake {
    /// Of the current commit.
    governor: RefCell<Option<Arc<Governor>>>,
    unpolled: Cell<usize>,
    engaged: Cell<bool>,
}

impl Brake {
    pub fn follow(&self, governor: &Arc<Governor>) {
        self.governor.replace(Some(governor.clone()));
    }

    /// The rows that `make` gives, or none if the commit has been stopped.
    #[inline]
    pub fn rows<R>(&self, make: impl FnOnce() -> R) -> R::IntoIter
    where
        R: Default + IntoIterator<IntoIter: ExactSizeIterator>,
    {
        if self.engaged.get() {
            return R::default().into_iter();
        }
        let rows = make().into_iter();
        self.unpolled.set(self.unpolled.get() + 1 + rows.len());
        if self.unpolled.get() > POLL_EVERY {
            self.poll();
        }
        rows
    }

    #[cold]
    fn poll(&self) {
        self.unpolled.set(0);
        let stopped = self
            .governor
            .borrow()
            .as_ref()
            .and_then(|governor| governor.poll());
        self.engaged.set(stopped.is_some());
    }
}
