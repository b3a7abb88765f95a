//! Chooses, for one binding, the lookup with the fewest matches, wherever those are.

use std::rc::Rc;

use super::hop::expanding;
use super::state::{Expansion, Walk, WalkGoal, Walker};
use crate::dataflow::ids::PlanId;
use crate::dataflow::operators::node::PlanNode;
use crate::dataflow::transport::{Matched, Tour, WalkProgress};

/// So few matches are expanded without a hop to weigh the other lookups.
const FEW: usize = 8;
/// So few are expanded at once: counting another lookup costs about as much as expanding a match.
const FEWEST: usize = 2;
/// With more for each worker, a last resort is weighed.
const MANY: usize = 32;

/// What a look for a piece of a head has shown on this worker.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PieceFinding {
    Match,
    NoMatch,
    /// A part of the walk was left to a hop, or skipped as a repeat.
    Unsure,
}

impl Walk<'_> {
    #[inline]
    pub(super) fn node(&mut self, plan: PlanId, matched: Matched) -> Rc<PlanNode> {
        let nodes = &mut self.walker.nodes;
        nodes.get(plan, matched, self.shared, self.store)
    }

    /// Where a plan starts, after its driver if it has one.
    #[inline]
    pub fn root(&mut self, plan: PlanId) -> Rc<PlanNode> {
        let Walker { roots, nodes, .. } = &mut *self.walker;
        let root = roots[plan.index()].get_or_insert_with(|| {
            let matched = Matched::prefix(self.shared.program.plan(plan).lookups().start);
            nodes.get(plan, matched, self.shared, self.store)
        });
        root.clone()
    }

    /// Looks for a piece of the head of the trigger that is in the binding.
    #[inline]
    pub fn find_piece<G: WalkGoal>(&mut self, goal: &mut G, piece: PlanId) -> PieceFinding {
        let root = self.root(piece);
        self.walker.is_unsure = false;
        if self.visit(goal, &root) {
            PieceFinding::Match
        } else if self.walker.is_unsure {
            PieceFinding::Unsure
        } else {
            PieceFinding::NoMatch
        }
    }

    #[inline]
    pub fn visit<G: WalkGoal>(&mut self, goal: &mut G, node: &PlanNode) -> bool {
        if node.lookups.is_empty() {
            if let Some(gate) = &node.gate {
                return self.pass(goal, node, gate);
            }
            goal.reached(self, node);
            return true;
        }
        if let [only] = &node.lookups[..]
            && self.site(only) == Some(self.shared.me)
        {
            let matches = self.look_up(goal, only);
            return matches.len() > 0 && self.expand(goal, Expansion::new(node, 0, matches));
        }
        let progress = WalkProgress {
            counted: 0,
            best: 0,
            matches: usize::MAX,
            tour: Tour::default(),
        };
        self.choose(goal, node, progress)
    }

    /// Counts the matches of the node's lookups, and expands the one with the fewest. It stops
    /// counting at one that is cheap enough. Any choice finds the same matches.
    ///
    /// Wherever a walk begins, a binding never gets two different lookups that need all workers.
    /// The beginning matters only once the best has at most `FEW` matches, and from then on no such
    /// lookup is counted. `was_expanded` relies on that, as it could otherwise leave each worker
    /// with its part of another lookup. A lookup on one worker is whole by itself.
    pub(super) fn choose<G: WalkGoal>(
        &mut self,
        goal: &mut G,
        node: &PlanNode,
        mut progress: WalkProgress,
    ) -> bool {
        let me = self.shared.me;
        let mut best_here = None;
        for (number, lookup) in node.lookups.iter().enumerate().skip(progress.counted) {
            if lookup.is_last_resort && progress.matches <= MANY * self.shared.peers {
                break;
            }
            let Some(site) = self.site(lookup) else {
                if node.lookups.len() == 1 || progress.matches <= FEW * self.shared.peers {
                    break;
                }
                progress.counted = number;
                match self.count_everywhere(goal, node, &mut progress) {
                    None | Some(0) => return false,
                    Some(matches) if matches < progress.matches => {
                        progress.best = number;
                        progress.matches = matches;
                        best_here = None;
                    }
                    Some(_) => {}
                }
                continue;
            };
            if site != me {
                if progress.matches <= FEW {
                    continue;
                }
                progress.counted = number;
                self.hop(goal, site, node, progress);
                return false;
            }
            let matches = self.look_up(goal, lookup);
            if matches.len() == 0 {
                return false;
            }
            if matches.len() < progress.matches {
                progress.best = number;
                progress.matches = matches.len();
                best_here = Some(matches);
            }
            if progress.matches <= FEWEST {
                break;
            }
        }
        let best = &node.lookups[progress.best];
        let matches = match (best_here, self.site(best)) {
            (Some(matches), _) => matches,
            (None, Some(site)) if site != me => {
                self.hop(goal, site, node, expanding(node, progress.best, 0));
                return false;
            }
            (None, Some(_)) => self.look_up(goal, best),
            (None, None) => return self.expand_everywhere(goal, node, progress.best),
        };
        self.expand(goal, Expansion::new(node, progress.best, matches))
    }

    /// Adds this worker's matches of the next lookup to its tour. Returns the sum once that is
    /// whole or cannot be the least. Until then, the next worker goes on.
    #[cold]
    fn count_everywhere<G: WalkGoal>(
        &mut self,
        goal: &G,
        node: &PlanNode,
        progress: &mut WalkProgress,
    ) -> Option<usize> {
        let mut tour = std::mem::take(&mut progress.tour);
        tour.workers += 1;
        tour.matches += self.look_up(goal, &node.lookups[progress.counted]).len();
        if tour.workers == self.shared.peers || tour.matches >= progress.matches {
            return Some(tour.matches);
        }
        let next = (self.shared.me + 1) % self.shared.peers;
        self.hop(goal, next, node, WalkProgress { tour, ..*progress });
        None
    }

    /// For a lookup whose matches may be on any worker.
    fn expand_everywhere<G: WalkGoal>(
        &mut self,
        goal: &mut G,
        node: &PlanNode,
        chosen: usize,
    ) -> bool {
        let matches = self.look_up(goal, &node.lookups[chosen]);
        let found = self.expand(goal, Expansion::new(node, chosen, matches));
        if found && node.is_settled {
            return true;
        }
        for site in 0..self.shared.peers {
            if site != self.shared.me {
                self.hop(goal, site, node, expanding(node, chosen, 0));
            }
        }
        found
    }
}
