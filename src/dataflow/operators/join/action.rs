//! What becomes of a match of a body.
//!
//! Matches of Datalog rules leave as atoms, the others as triggers. A restricted trigger is first
//! screened against the complete ranks, which settles most of them without storing anything.

use super::tails::Tails;
use crate::dataflow::compile::Action;
use crate::dataflow::operators::equality::post_match;
use crate::dataflow::operators::node::PlanNode;
use crate::dataflow::operators::triggers::post;
use crate::dataflow::operators::walk::{Expansion, PieceFinding, Walk, WalkGoal};
use crate::dataflow::transport::{JoinHop, Outbox, TriggerMessage};
use crate::limits::StopReason;
use crate::logic::RuleId;

/// The goal of a walk along a body, with what it has found.
pub(crate) struct BodyMatches {
    /// As in [`TriggerStreams`](super::operator::TriggerStreams).
    pub direct: Outbox,
    pub by_key: Outbox,
    pub candidates: Outbox,
    pub(super) tails: Tails,
}

impl WalkGoal for BodyMatches {
    #[inline]
    fn reached(&mut self, walk: &mut Walk, node: &PlanNode) {
        self.act(walk, node.rule);
    }

    #[inline]
    fn shortcut(&mut self, walk: &mut Walk, expansion: Expansion, next: &PlanNode) -> usize {
        if next.is_last() {
            self.by_last_step(walk, expansion)
        } else {
            self.by_tail(walk, expansion)
        }
    }
}

/// The goal of a look for a head among this worker's own atoms.
struct Screen;

impl WalkGoal for Screen {
    const HOPS: bool = false;

    fn reached(&mut self, _: &mut Walk, _: &PlanNode) {}
}

impl BodyMatches {
    pub fn new(peers: usize) -> BodyMatches {
        BodyMatches {
            direct: Outbox::new(peers),
            by_key: Outbox::new(peers),
            candidates: Outbox::new(peers),
            tails: Tails::default(),
        }
    }

    /// Acts on the match that is in the binding.
    #[inline]
    pub fn act(&mut self, walk: &mut Walk, id: RuleId) {
        let shared = walk.shared;
        let rule = shared.program.rule(id);
        walk.walker.spend(rule.outputs.len());
        let binding = &walk.walker.binding;
        match rule.action {
            Action::Derive => shared.output(rule, binding, &mut self.direct),
            Action::Fire => post(id, binding.key(rule), shared, &mut self.by_key),
            Action::Check => self.screen_at_rows(walk, id),
            Action::Equate | Action::Determine => post_match(id, binding, shared, &mut self.direct),
        }
    }

    /// Has the trigger screened by the worker that is likeliest to find its head.
    #[inline]
    fn screen_at_rows(&mut self, walk: &mut Walk, id: RuleId) {
        let rule = walk.shared.program.rule(id);
        let root = walk.root(rule.first_piece());
        match walk.site(&root.lookups[0]) {
            Some(site) if site != walk.shared.me => {
                let trigger = TriggerMessage {
                    rule: id,
                    key: walk.walker.binding.key(rule),
                };
                JoinHop::pack_screen(trigger, walk.walker.hops.to(site));
            }
            _ => self.screen(walk, id),
        }
    }

    /// Makes the trigger in the binding a candidate, unless this worker has a match of its head.
    pub fn screen(&mut self, walk: &mut Walk, id: RuleId) {
        let shared = walk.shared;
        let rule = shared.program.rule(id);
        let rank = walk.walker.rank() + 1;
        let mut is_satisfied = true;
        for piece in rule.pieces() {
            let finding = walk.find_piece(&mut Screen, piece);
            if finding == PieceFinding::Match {
                continue;
            }
            is_satisfied = false;
            if rank <= shared.last_round() {
                break;
            }
            if finding == PieceFinding::NoMatch {
                // This trigger is applicable, so it or one before it makes the rank non-empty.
                shared.stop(StopReason::MaxRank, rank);
                return;
            }
        }
        if !is_satisfied {
            let key = walk.walker.binding.key(rule);
            post(id, key, shared, &mut self.candidates);
        }
    }
}
