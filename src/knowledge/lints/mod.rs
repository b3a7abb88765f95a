//! Warnings about input that is legal but probably not meant.

mod calls;
mod false_constants;
mod gaps;
mod look_alikes;
mod meetings;
mod unmatched;
mod unused;

pub(crate) use look_alikes::LookAlike;
pub(crate) use meetings::{Meetings, Sighting};
