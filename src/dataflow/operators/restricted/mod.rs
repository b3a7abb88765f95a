//! Decides which restricted triggers of a rank are applied, in one parallel step.
//!
//! The *candidates* are the triggers that the join did not find satisfied by lower ranks.
//!
//! 1. They get a total order, their *stamps*, that does not depend on the workers. Each atom that
//!    a candidate would output is stamped with it, unless no check can match it
//!    (`compile/blockers.rs`). All other atoms, those of this rank's Datalog
//!    and unchecked triggers too, are below every stamp. (`Action::of` says why nothing can
//!    block an unchecked trigger.)
//! 2. Each candidate looks for a match of its head among the atoms below its own stamp.
//! 3. Those that find none are applied.
//!
//! That equals applying them one by one in the order of their stamps, although step 2 also sees
//! the output of earlier candidates that are blocked. By induction on the stamps, all that lies
//! below a stamp retracts onto what the one-by-one derivation has by then: a blocked candidate's
//! output retracts onto the match that blocked it, which retracts in turn. That retraction moves
//! only nulls of this rank, and no frontier holds one, as supports are of lower ranks. So it turns
//! any match that step 2 finds into a real one. Conversely, step 2 sees all that the one-by-one
//! derivation has, up to the names of nulls, so it misses no match. A blocked trigger stays
//! blocked, so the rank is then complete.
//!
//! `round.rs` has the three steps, and `operator.rs` says when each may begin.

mod operator;
mod round;

pub(crate) use operator::restricted;
pub(super) use round::{RestrictedRound, RoundStep};
