//! Goes through the spines of a very late answer, the shortest first.

use std::collections::BTreeMap;

use super::cut::{Cut, cuts};
use crate::depth::cases::{Case, Claim, Height, Schedule, complete, timed_chase};
use crate::depth::ledger::{FoundLoop, Ledger};
use crate::depth::program::SpineStep;
use crate::depth::target::Target;
use crate::evidence::{AnswerLoop, Fold, ProofFlaw};
use crate::limits::{Budget, Halt};
use crate::logic::{Flow, Predicate};

const FAR: Claim = Claim {
    height: Height::Far,
    bound: None,
};
/// A spine that ends at a known loop is tried before those that are this much shorter. So predicates
/// share their loops where they can.
const HEAD_START: usize = 2;
/// One spine may use this part of the fuel.
const SHARES_FOR_SPINES: u64 = 2;

pub(crate) struct LoopSearch<'s, 'p> {
    pub target: &'s Target<'p>,
    pub ledger: &'s Ledger<'p>,
    /// From the coarsest to the finest.
    pub folds: &'s [Fold],
    /// How many ways to complete a spine are tried.
    pub completions: usize,
}

impl LoopSearch<'_, '_> {
    /// `None` if no spine is left.
    pub fn run(&self, budget: &mut Budget) -> Result<Option<FoundLoop>, Halt> {
        let program = self.target.program;
        // Only the steps are kept, as a case is many times their size.
        let mut queue = BTreeMap::from([((0, 0), Vec::new())]);
        let mut queued = 0;
        while let Some((_, spine)) = queue.pop_first() {
            let Some(case) = self.case_of(spine.iter(), budget)? else {
                continue;
            };
            let Some(schedule) = Schedule::new(&case, FAR, self.target, self.ledger) else {
                continue;
            };
            if !spine.is_empty() && timed_chase(&case, &schedule, self.target, budget)?.is_some() {
                continue;
            }
            if let Some(found) = self.try_cycles(&spine, budget)? {
                return Ok(Some(found));
            }
            for &writer in program.writers(case.needs[case.foot()].atom.predicate) {
                for (body, atom) in program.rules[writer.rule].body.iter().enumerate() {
                    budget.spend(1 + spine.len())?;
                    if program.longest_chain(atom.predicate).is_some() {
                        continue;
                    }
                    let has_loop = self.ledger[atom.predicate].no_depth.is_some();
                    let turn = spine.len() + if has_loop { 0 } else { HEAD_START };
                    queued += 1;
                    queue.insert(
                        (turn, queued),
                        [&spine[..], &[SpineStep { writer, body }]].concat(),
                    );
                }
            }
        }
        Ok(None)
    }

    /// The loop of the spine's last predicate, and then each cycle that the spine ends with.
    fn try_cycles(
        &self,
        spine: &[SpineStep],
        budget: &mut Budget,
    ) -> Result<Option<FoundLoop>, Halt> {
        let Some(&last) = spine.last() else {
            return Ok(None);
        };
        let foot = self.predicate_below(last);
        let mut candidates = Vec::new();
        if let Some(known) = &self.ledger[foot].no_depth {
            candidates.push(([spine, &known.approach].concat(), known.cycle.clone()));
        }
        let rules = &self.target.program.rules;
        for start in (0..spine.len()).rev() {
            let (approach, cycle) = spine.split_at(start);
            let top = approach
                .last()
                .map_or(self.target.predicate, |&step| self.predicate_below(step));
            // A round without a second atom in some body would add no fact.
            if top == foot
                && cycle
                    .iter()
                    .any(|step| rules[step.writer.rule].body.len() > 1)
            {
                candidates.push((approach.to_vec(), cycle.to_vec()));
            }
        }
        for (approach, cycle) in candidates {
            let prove = |budget: &mut Budget| self.prove(&approach, &cycle, budget);
            if let Some(proof) = budget.try_with_share(SHARES_FOR_SPINES, prove)?.flatten() {
                return Ok(Some(FoundLoop {
                    proof,
                    approach,
                    cycle,
                }));
            }
        }
        Ok(None)
    }

    /// The cycle alone gives the shortest proof. But the suffix and the stem may make its terms
    /// special, and then only a copy between two others is like all rounds.
    fn prove(
        &self,
        approach: &[SpineStep],
        cycle: &[SpineStep],
        budget: &mut Budget,
    ) -> Result<Option<AnswerLoop>, Halt> {
        let program = self.target.program;
        for margin in [0, 1] {
            let rounds = std::iter::repeat_n(cycle, 1 + 2 * margin).flatten();
            let Some(case) = self.case_of(approach.iter().chain(rounds), budget)? else {
                return Ok(None);
            };
            let top = approach.len() + margin * cycle.len();
            let round = [top, top + cycle.len()].map(|place| case.spine[place]);
            let mut proof = None;
            let mut tried = 0;
            complete(&case, program, budget, &mut |case, facts, budget| {
                for cut in cuts(case, &facts, round, program, budget)? {
                    proof = self.with_fold(cut, budget)?;
                    if proof.is_some() {
                        break;
                    }
                }
                tried += 1;
                Ok(Flow::stop_if(proof.is_some() || tried >= self.completions))
            })?;
            if proof.is_some() {
                return Ok(proof);
            }
        }
        Ok(None)
    }

    /// With the first fold that passes the check.
    fn with_fold(&self, cut: Cut, budget: &mut Budget) -> Result<Option<AnswerLoop>, Halt> {
        let program = self.target.program;
        let query = [self.target.atomic_query()];
        let mut proof = AnswerLoop {
            pattern: cut.pattern,
            suffix: cut.suffix,
            fold: self.folds[0],
        };
        for &fold in self.folds {
            proof.fold = fold;
            match proof.check(&program.rules, &query, self.target.distances(), budget)? {
                Ok(()) => return Ok(Some(proof)),
                Err(ProofFlaw::GapIsBridged) => {}
                Err(_) => break,
            }
        }
        Ok(None)
    }

    fn case_of<'a>(
        &self,
        spine: impl Iterator<Item = &'a SpineStep>,
        budget: &mut Budget,
    ) -> Result<Option<Case>, Halt> {
        let program = self.target.program;
        let mut case = Case::new(self.target);
        for step in spine {
            budget.spend(4)?;
            let foot = case.foot();
            if !case.derive(foot, step.writer, program) {
                return Ok(None);
            }
            let child = case.children(foot).start + step.body;
            case.descend(child, &case.below_spine(self.ledger));
        }
        Ok(case.is_possible(program, budget)?.then_some(case))
    }

    fn predicate_below(&self, step: SpineStep) -> Predicate {
        self.target.program.rules[step.writer.rule].body[step.body].predicate
    }
}
