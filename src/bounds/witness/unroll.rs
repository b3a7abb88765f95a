//! Gets a witness from a proof of unboundedness.

use hashbrown::HashMap;

use super::judge::Judge;
use crate::bounds::problems::Problem;
use crate::derivation::{
    Counterexample, Derivation, Horizon, Key, Trigger, WantedRules, by_growth,
};
use crate::evidence::{Test, TestedLoop};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, Halt, with_deep_stack};
use crate::logic::{Applicability, Flow, Rank};
use crate::options::Options;
use crate::verify::{Namer, Proof, Proved, Verifier, Witness};

impl Proof {
    /// A witness of this depth, made by repeating the loop, and replayed. `None` if the proof is
    /// not valid, the rules are outside the paper, the depth is 0, or a limit is reached. It can be
    /// exponential in the depth. For a proof about answers, it has this depth or a greater one.
    pub fn unroll(&self, kb: &KnowledgeBase, depth: Rank, options: &Options) -> Option<Witness> {
        let governor = options.governor();
        let rules = &kb.statements.rules;
        // Those that the proof is checked against.
        let inputs = match options.inputs.as_deref() {
            None => self.inputs.clone(),
            given => kb.input_names(&kb.inputs(given).ok()?),
        };
        with_deep_stack(|| {
            let budget = &mut governor.unmetered();
            let tested_loop = match Verifier::new(kb, options).ok()?.proved(self)? {
                Proved::NoBound(tested_loop) => tested_loop,
                Proved::NoDepth(subject, query, found) => {
                    let deep = found.deeper_than(rules, &query, depth.checked_sub(1)?, budget);
                    let (found, answer) = deep.ok()?;
                    let namer = Namer::for_answers(kb, inputs);
                    return Some(namer.witness_of_answer(subject, &found, &answer));
                }
            };
            let judge = Judge {
                rules,
                horizon: &Horizon::new(rules),
                governor: governor.clone(),
            };
            let found =
                judge.unroll(&tested_loop, Problem::for_all(self.variant), depth, budget)?;
            Some(Namer::new(kb, inputs).witness(self.variant, &found))
        })
    }
}

impl Judge<'_> {
    /// A replayed witness of this depth, if the budget is enough. The tested loop must be checked.
    /// Only the budget ends the attempt, as no one number of rounds is enough for all loops.
    pub fn unroll(
        &self,
        tested_loop: &TestedLoop,
        problem: Problem,
        depth: Rank,
        budget: &mut Budget,
    ) -> Option<Counterexample> {
        let TestedLoop { pattern, test } = tested_loop;
        // An open problem needs facts that every chase is slow on. Only pumping is sure to give them.
        if depth == 0 || problem.is_open() && !matches!(test, Test::Pumping(_)) {
            return None;
        }
        let variant = problem.variant;
        let mut rounds = (depth as usize).div_ceil(pattern.steps.len().max(1));
        loop {
            let (facts, steps) = pattern.first_rounds(rounds, budget).ok()?;
            let start = || Derivation::new(self.rules, variant.applicability(), &facts);
            let found = match test {
                _ if problem.is_open() => by_growth(self.rules, facts, depth, budget),
                Test::Lasso { .. } => in_order(start(), &steps, depth, budget),
                _ => breadth_first(start().within(self.horizon), &steps, depth, budget),
            };
            if let Some(found) = found.ok()? {
                // Growth is all that the replay of a witness without steps checks.
                let is_replayed = problem.is_open() || self.replays(&found, variant, budget);
                return is_replayed.then_some(found);
            }
            rounds *= 2;
        }
    }
}

/// Applies the steps as they come.
fn in_order(
    mut derivation: Derivation,
    steps: &[Trigger],
    depth: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    for step in steps {
        let first_new = derivation.facts().len();
        let rank = derivation.rank_of_trigger(step).map_err(|_| Halt)?;
        derivation.apply(step.clone(), rank, budget)?;
        if rank == depth && derivation.facts().len() > first_new {
            return Ok(Some(derivation.ancestry(first_new)));
        }
    }
    Ok(None)
}

/// Completes each rank, with the keys of the loop first.
fn breadth_first(
    mut derivation: Derivation,
    steps: &[Trigger],
    depth: Rank,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let mut positions = HashMap::new();
    for step in steps {
        let key = derivation.key(step.rule, &step.binding);
        if !derivation.rules[step.rule].is_datalog() && !positions.contains_key(&key) {
            positions.insert(key, positions.len());
            derivation.reserve_nulls(step);
        }
    }
    for rank in 1..=depth {
        if derivation.applicability == Applicability::Restricted {
            apply_keys(&mut derivation, &positions, rank, budget)?;
        }
        derivation.complete_rank(rank, budget)?;
        if derivation.layer(rank).is_empty() {
            return Ok(None);
        }
    }
    // Beyond the horizon, a rank may be too high.
    let mut last_rank = derivation.layer(depth);
    let near = last_rank.find(|&atom| !derivation.is_far(derivation.facts().terms(atom)));
    Ok(near.map(|atom| derivation.ancestry(atom)))
}

/// Applies the triggers of `rank` whose keys have a position, in that order.
fn apply_keys(
    derivation: &mut Derivation,
    positions: &HashMap<Key, usize>,
    rank: Rank,
    budget: &mut Budget,
) -> Result<(), Halt> {
    let mut first = Vec::new();
    for source in derivation.sources(rank) {
        derivation.for_each_trigger(source, WantedRules::Existential, budget, |trigger, _| {
            if let Some(&position) = positions.get(&derivation.key(trigger.rule, &trigger.binding))
            {
                first.push((position, trigger));
            }
            Ok(Flow::Continue)
        })?;
    }
    first.sort_by_key(|&(position, _)| position);
    for (_, trigger) in first {
        if derivation.is_applicable(&trigger, budget)? {
            derivation.apply(trigger, rank, budget)?;
        }
    }
    Ok(())
}
