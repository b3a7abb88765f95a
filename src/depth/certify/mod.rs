//! Makes certificates. Nothing rests on this: one is handed out only once the checker has passed it.
//!
//! For [`depths`], the searches have kept what is needed. For [`bounds`], whatever found them, the search
//! of cases proves them again. Both fill a [`draft`].

mod bounds;
mod depths;
mod draft;

pub(crate) use bounds::{WantedBound, certify_bounds};
pub(super) use depths::certify_depths;
pub(super) use draft::before_checking;
pub(crate) use draft::mark;
