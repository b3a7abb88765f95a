//! Compiles rules into tables and join plans.
//!
//! There is one plan for each body atom that can be new, and one for each head piece that must
//! be checked. A plan fixes only a feasible order: the join picks among the next atoms by their
//! actual numbers of matches. `starts.rs` says which plans a new row starts.

mod blockers;
mod compiler;
mod equalities;
mod order;
mod placement;
mod program;
mod rule;
mod starts;
mod statistics;
mod views;

pub(super) use order::{Age, Plan, PlanKind, PlanStep};
pub(super) use placement::{Keeper, Placement, Repeats};
pub(crate) use program::Program;
pub(super) use rule::{Action, CompiledRule, HeadAtom, MatchTest, Pattern};
pub(crate) use starts::ByConstants;
pub(super) use starts::{Fan, Start};
pub(crate) use statistics::Statistics;
pub(super) use views::{SPREAD_FROM, ViewSplit};
pub(crate) use views::{Selections, Views};
