//! Lets a binding go on if it passes a comparison or a negation.

use super::hop::expanding;
use super::state::{Walk, WalkGoal};
use crate::dataflow::operators::node::{Condition, Gate, PlanNode};

impl Walk<'_> {
    pub(super) fn pass<G: WalkGoal>(&mut self, goal: &mut G, node: &PlanNode, gate: &Gate) -> bool {
        let holds = match &gate.condition {
            &Condition::Compare(comparator, [left, right]) => {
                let binding = &self.walker.binding;
                let order = |left, right| self.shared.values.order(left, right);
                comparator.holds(binding[left], binding[right], order)
            }
            Condition::Absent(lookup) => match self.site(lookup) {
                Some(site) if site != self.shared.me => {
                    self.hop(goal, site, node, expanding(node, 0, 0));
                    return false;
                }
                _ => self.look_up(goal, lookup).len() == 0,
            },
        };
        if !holds {
            return false;
        }
        let next = gate.next.get_or_init(|| self.node(node.plan, gate.after));
        self.visit(goal, next)
    }
}
