//! Delta joins: finds the matches of all bodies that use an atom of the last rank.
//!
//! `operator.rs` has the edges and their times, `work.rs` lists what is left to do, `drive.rs`
//! starts a `driver.rs` or a `fan.rs` from the new rows, and `action.rs` says what becomes of a match.
//! `shortcuts.rs` leads to the files that are only there for speed.

mod action;
mod drive;
mod driver;
mod fan;
mod operator;
mod shortcuts;
mod tails;
mod work;

pub(crate) use operator::join;
pub(crate) use work::JoinedRules;
pub(super) use work::Work;
