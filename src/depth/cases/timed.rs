//! The timed chase: what follows from the needs of a case, even if each comes as late as it may.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::case::{Case, NeedId, Role};
use super::schedule::Schedule;
use crate::depth::target::Target;
use crate::derivation::{Binding, Derivation, Trigger};
use crate::evidence::{Node, ShortcutStep};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Flow, Rank, Term, Variant};

/// A timed chase that has refuted its case.
pub(crate) struct TooEarly<'t> {
    chase: Derivation<'t>,
    /// A need of the spine that has come before its round, or what satisfies the trigger of one.
    atoms: Vec<Atom>,
    blocked: Option<NeedId>,
}

pub(crate) fn timed_chase<'t>(
    case: &Case,
    schedule: &Schedule,
    target: &'t Target,
    budget: &mut Budget,
) -> Result<Option<TooEarly<'t>>, Halt> {
    let round_of = |need: NeedId| schedule.of(need).round.max(0) as Rank;
    let Some(last) = round_of(0).checked_sub(1) else {
        return Ok(None);
    };
    let mut chase = target.chase(last);
    let mut blockable = Vec::new();
    for (step, need) in &case.steps {
        if !target.program.rules[step.rule].is_datalog() {
            chase.reserve_nulls(step);
            if target.variant == Some(Variant::BfR) && case.needs[*need].role == Role::Spine {
                blockable.push((step, *need));
            }
        }
    }
    let mut waiting = Vec::from_iter(0..case.needs.len());
    waiting.sort_by_key(|&need| Reverse(round_of(need)));
    let mut round = 0;
    while round <= last {
        budget.spend(case.spine.len())?;
        if round > 0 {
            chase.complete_rank(round, budget)?;
        }
        while let Some(need) = waiting.pop_if(|need| round_of(*need) == round) {
            budget.spend(2)?;
            chase.assume(&case.needs[need].atom, round);
        }
        let later = case
            .spine
            .iter()
            .take_while(|&&need| round_of(need) > round);
        let mut later = later.map(|&need| &case.needs[need].atom);
        if let Some(early) = later.find(|atom| chase.facts().find(atom).is_some()) {
            let atoms = vec![early.clone()];
            return Ok(Some(TooEarly {
                chase,
                atoms,
                blocked: None,
            }));
        }
        for &(step, need) in blockable
            .iter()
            .filter(|&&(_, need)| round_of(need) > round)
        {
            if let Some(atoms) = satisfying(step, &chase, budget)? {
                return Ok(Some(TooEarly {
                    chase,
                    atoms,
                    blocked: Some(need),
                }));
            }
        }
        // Once the chase has run dry, nothing happens until the next need comes.
        let is_dry = round > 0 && chase.layer(round).is_empty();
        round = match waiting.last() {
            Some(&next) if is_dry => round_of(next),
            _ => round + 1,
        };
    }
    Ok(None)
}

/// An image of the trigger's head with its frontier.
fn satisfying(
    step: &Trigger,
    chase: &Derivation,
    budget: &mut Budget,
) -> Result<Option<Vec<Atom>>, Halt> {
    let rule = &chase.rules[step.rule];
    let mut binding = Binding::from_slice(&step.binding[..rule.frontier]);
    binding.resize(rule.variables, Term::UNBOUND);
    let mut image = None;
    let mut keep = |binding: &[Term], _: &mut Budget| {
        image = Some(rule.head.iter().map(|atom| atom.under(binding)).collect());
        Ok(Flow::Stop)
    };
    let mut head = Vec::from_iter(&rule.head);
    chase
        .facts()
        .whole()
        .for_each(&mut head, &mut binding, budget, &mut keep)?;
    Ok(image)
}

impl TooEarly<'_> {
    /// With only the triggers that lead to its atoms.
    pub fn node(&self, case: &Case, schedule: &Schedule, target: &Target) -> Node {
        let program = target.program;
        let ids = self
            .atoms
            .iter()
            .filter_map(|atom| self.chase.facts().find(atom));
        let ancestors = self.chase.ancestors(ids);
        let mut places = HashMap::new();
        for fact in ancestors.facts {
            let needs = (0..case.needs.len()).filter(|&need| case.needs[need].atom == fact);
            let earliest = needs.min_by_key(|&need| schedule.of(need).round);
            places.extend(earliest.map(|need| (fact, need)));
        }
        let mut next_place = case.needs.len()..;
        let mut steps = Vec::new();
        for (trigger, _) in &ancestors.steps {
            let nulls = trigger.nulls(&program.rules);
            let is_repeated = |(own, _): &&(Trigger, NeedId)| {
                !nulls.is_empty() && own.nulls(&program.rules) == nulls
            };
            steps.push(ShortcutStep {
                rule: program.number(trigger.rule),
                from: trigger
                    .support(&program.rules)
                    .map(|atom| places[&atom])
                    .collect(),
                repeats: case.steps.iter().find(is_repeated).map(|&(_, need)| need),
            });
            for (atom, place) in trigger.output(&program.rules).zip(&mut next_place) {
                places.entry(atom).or_insert(place);
            }
        }
        match self.blocked {
            Some(need) => Node::Blocked { need, steps },
            None => Node::Shortcut(steps),
        }
    }
}
