//! Tries on each loop the tests that would reach a goal.

use hashbrown::HashSet;

use super::chain::chain;
use super::gather::gather;
use super::goal::LoopGoal;
use crate::analysis::predicate_graph::PredicateGraph;
use crate::derivation::Counterexample;
use crate::evidence::{Fold, Loop, Test, TestedLoop};
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Applicability, EarliestRanks, Inputs, RuleSet};

/// From the coarsest to the finest.
pub(crate) const FOLDS: [Fold; 5] = [
    Fold::new(1, 1, 0),
    Fold::new(2, 1, 1),
    Fold::new(2, 2, 1),
    Fold::new(3, 3, 2),
    Fold::new(6, 2, 3),
];
/// One check may use this part of the fuel.
const SHARES_FOR_CHECKS: u64 = 2;

/// Built once for a rule set. It remembers what has failed, so a later attempt gets further.
pub(crate) struct Prover<'r> {
    rules: &'r RuleSet,
    graph: PredicateGraph,
    earliest: EarliestRanks,
    refuted: HashSet<TestedLoop>,
}

impl<'r> Prover<'r> {
    /// All facts of its proofs are over the inputs.
    pub fn new(rules: &'r RuleSet, inputs: &Inputs) -> Self {
        Prover {
            rules,
            graph: PredicateGraph::new(rules),
            earliest: EarliestRanks::new(rules, inputs),
            refuted: HashSet::new(),
        }
    }

    /// Checked tested loops that meet some of the goals, for a few times `fuel`. The deeper the
    /// witnesses are, the longer the loops that they can show.
    pub fn attempt(
        &mut self,
        goals: &[LoopGoal],
        witnesses: &[&Counterexample],
        fuel: u64,
        governor: &Governor,
    ) -> Vec<TestedLoop> {
        let mut proofs = Vec::new();
        let whole = &governor.budget(fuel);
        let loops = gather(self.rules, &self.graph, &self.earliest, witnesses, whole);
        // One strong proof serves several variants. Each pass has its own fuel, so that a costly
        // test does not hide a cheap one.
        let rules = self.rules;
        let [coarsest, finer @ ..] = FOLDS;
        let mut pass = |tests_of: &dyn Fn(&Loop) -> Vec<Test>| {
            let budget = &mut governor.budget(fuel);
            self.try_all(&loops, tests_of, goals, &mut proofs, budget)
        };
        let mut was_whole = pass(&|pattern| tests_with(coarsest, pattern)).is_ok();
        let _ = pass(&|pattern| tests_without_fold(rules, pattern));
        // If a fold costs too much, so does a finer one.
        for fold in finer {
            was_whole = was_whole && pass(&|pattern| tests_with(fold, pattern)).is_ok();
        }
        proofs
    }

    /// Adds the tested loops that pass their check and meet a goal that no earlier proof does.
    fn try_all(
        &mut self,
        loops: &[Loop],
        tests_of: &dyn Fn(&Loop) -> Vec<Test>,
        goals: &[LoopGoal],
        proofs: &mut Vec<TestedLoop>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        for pattern in loops {
            for test in tests_of(pattern) {
                let is_open = |goal: &&LoopGoal| !proofs.iter().any(|proof| goal.is_met_by(proof));
                let mut open = goals.iter().filter(is_open).peekable();
                if open.peek().is_none() {
                    return Ok(());
                }
                let pattern = pattern.clone();
                let tested_loop = TestedLoop { pattern, test };
                let would_help = open.any(|goal| goal.is_met_by(&tested_loop));
                if !would_help || self.refuted.contains(&tested_loop) {
                    continue;
                }
                let mut share = budget.share(SHARES_FOR_CHECKS);
                match tested_loop.check(self.rules, &mut share) {
                    Ok(Ok(())) => proofs.push(tested_loop),
                    Ok(Err(_)) => {
                        self.refuted.insert(tested_loop);
                    }
                    // A check that runs out of its own fuel has shown nothing, and the pass goes on.
                    Err(Halt) => {}
                }
                budget.spend(share.spent() as usize)?;
            }
        }
        Ok(())
    }
}

/// The stronger ones first.
fn tests_with(fold: Fold, pattern: &Loop) -> Vec<Test> {
    let mut tests = vec![Test::Unblocked(fold), Test::Timed(fold)];
    // Without facts, there is no gap to leave.
    if !pattern.facts.is_empty() {
        tests.insert(0, Test::Pumping(fold));
    }
    tests
}

fn tests_without_fold(rules: &RuleSet, pattern: &Loop) -> Vec<Test> {
    let by_keys = [Applicability::SemiOblivious, Applicability::Oblivious];
    let mut tests = Vec::from(by_keys.map(Test::Nesting));
    if let Some(chain) = chain(rules, pattern) {
        for applicability in [Applicability::Restricted].into_iter().chain(by_keys) {
            let chain = chain.clone();
            tests.push(Test::Lasso {
                applicability,
                chain,
            });
        }
    }
    tests
}
