//! Starts those plans of a fan whose partners have the term of a row. `compile/starts.rs` has the idea.

use smallvec::SmallVec;

use super::action::BodyMatches;
use super::driver::Driver;
use crate::dataflow::ids::{FanId, PlanId};
use crate::dataflow::operators::walk::Walk;
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::JoinHop;

/// It goes on at the owner of that term, who has its partners.
pub(super) fn fan_out(walk: &mut Walk, found: &mut BodyMatches, id: FanId, row: &[TermId]) {
    let shared = walk.shared;
    let fan = shared.program.fan(id);
    let term = row[fan.column];
    let owner = shared.owners.of(term);
    if owner != shared.me {
        return JoinHop::pack_fan(id, row, walk.walker.hops.to(owner));
    }
    let partners = walk.partners_of(term);
    let plans: SmallVec<[PlanId; 8]> = if partners.len() < fan.plans.len() {
        let with_partner = partners
            .iter()
            .filter_map(|partner| fan.by_partner.get(partner));
        with_partner.flatten().copied().collect()
    } else {
        SmallVec::from_slice(&fan.plans)
    };
    walk.walker.spend(1 + plans.len());
    for plan in plans {
        if shared.program.plan(plan).runs_in(walk.walker.rank()) {
            let driver = Driver::new(plan, walk);
            if driver.bind(row, &mut walk.walker.binding) {
                driver.go_on(walk, found);
            }
        }
    }
}
