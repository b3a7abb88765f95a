//! Chases the body of an existential rule, until a trigger of that rule builds on a null of the
//! first. This is the test of model-faithful cyclicity.

use indexmap::IndexSet;

use super::segment::Segment;
use crate::analysis::skolem::{Births, SkolemChase};
use crate::derivation::Trigger;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, RuleId, RuleSet, Term};

/// The chase of one body may use this part of the fuel.
const SHARES: u64 = 16;
/// What it costs to start such a chase.
const FUEL_PER_CHASE: usize = 64;

/// Uses the rules of `subset` alone, as fewer rules make a smaller chase.
pub(super) fn segments(
    rules: &RuleSet,
    subset: &[RuleId],
    keys: Applicability,
    most: usize,
    budget: &mut Budget,
) -> Vec<Segment> {
    let original_ids: IndexSet<RuleId> = subset.iter().copied().collect();
    let few: RuleSet = original_ids.iter().map(|&id| rules[id].clone()).collect();
    let mut segments = Vec::new();
    for (start, _) in few.iter().filter(|(_, rule)| !rule.is_datalog()) {
        let mut share = budget.share(SHARES);
        if let Ok(Some(mut segment)) = from_body(&few, start, keys, &mut share) {
            for step in &mut segment.steps {
                step.rule = original_ids[step.rule.index()];
            }
            segments.push(segment);
        }
        let paid = budget.spend(FUEL_PER_CHASE + share.spent() as usize);
        if paid.is_err() || segments.len() >= most {
            break;
        }
    }
    segments
}

fn from_body(
    rules: &RuleSet,
    id: RuleId,
    keys: Applicability,
    budget: &mut Budget,
) -> Result<Option<Segment>, Halt> {
    let rule = &rules[id];
    let is_first = |trigger: &Trigger| {
        let maps_to_itself = |variable| trigger.binding[variable] == Term::variable(variable);
        trigger.rule == id && (0..rule.key_length(keys)).all(maps_to_itself)
    };
    let chase = SkolemChase::new(rules, keys, &rule.body);
    let admits_all = |_: &Births, _: &Trigger, _: &mut Budget| Ok(true);
    chase.run(budget, admits_all, |chase, trigger, budget| {
        if trigger.rule != id || chase.nesting(trigger, is_first, budget)?.is_none() {
            return Ok(None);
        }
        let copies: Vec<Atom> = trigger.support(rules).collect();
        let atoms = chase.derivation.facts();
        let ids = copies.iter().filter_map(|atom| atoms.find(atom));
        let steps = chase.derivation.ancestors(ids).steps;
        Ok(Some(Segment {
            seed: rule.body.clone(),
            facts: Vec::new(),
            steps: steps.into_iter().map(|(step, _)| step).collect(),
            copies,
        }))
    })
}
