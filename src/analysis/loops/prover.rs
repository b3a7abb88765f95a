//! Tries on each loop the tests that would reach a goal.

use hashbrown::HashSet;

use super::chain::chain;
use super::gather::gather;
use super::goal::LoopGoal;
use crate::analysis::predicate_graph::PredicateGraph;
use crate::derivation::Counterexample;
use crate::evidence::{Certificate, Fold, Loop, Test};
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Applicability, RuleSet};

/// From the coarsest to the finest.
const FOLDS: [Fold; 5] = [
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
    refuted: HashSet<Certificate>,
}

/// What is left to do in one attempt, and what it has found.
struct ProverState {
    open: Vec<LoopGoal>,
    proofs: Vec<Certificate>,
}

impl<'r> Prover<'r> {
    pub fn new(rules: &'r RuleSet) -> Self {
        Prover {
            rules,
            graph: PredicateGraph::new(rules),
            refuted: HashSet::new(),
        }
    }

    /// Checked certificates that meet some of the goals, for a few times `fuel`. The deeper the
    /// witnesses are, the longer the loops that they can show.
    pub fn attempt(
        &mut self,
        goals: &[LoopGoal],
        witnesses: &[&Counterexample],
        fuel: u64,
        governor: &Governor,
    ) -> Vec<Certificate> {
        let mut progress = ProverState {
            open: goals.to_vec(),
            proofs: Vec::new(),
        };
        let loops = gather(self.rules, &self.graph, witnesses, &governor.budget(fuel));
        // One strong proof serves several variants. Each pass has its own fuel, so that a costly
        // test does not hide a cheap one.
        let rules = self.rules;
        let [coarsest, finer @ ..] = FOLDS;
        let mut pass = |tests_of: &dyn Fn(&Loop) -> Vec<Test>| {
            self.try_all(&loops, tests_of, &mut progress, &mut governor.budget(fuel))
        };
        let mut was_whole = pass(&|pattern| tests_with(coarsest, pattern)).is_ok();
        let _ = pass(&|pattern| tests_without_fold(rules, pattern));
        // If a fold costs too much, so does a finer one.
        for fold in finer {
            was_whole = was_whole && pass(&|pattern| tests_with(fold, pattern)).is_ok();
        }
        progress.proofs
    }

    fn try_all(
        &mut self,
        loops: &[Loop],
        tests_of: &dyn Fn(&Loop) -> Vec<Test>,
        progress: &mut ProverState,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        for pattern in loops {
            for test in tests_of(pattern) {
                let pattern = pattern.clone();
                self.try_one(Certificate { pattern, test }, progress, budget)?;
                if progress.open.is_empty() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// A check that runs out of its own fuel has shown nothing, and the pass goes on.
    fn try_one(
        &mut self,
        certificate: Certificate,
        progress: &mut ProverState,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let would_help = progress
            .open
            .iter()
            .any(|goal| goal.is_met_by(&certificate));
        if !would_help || self.refuted.contains(&certificate) {
            return Ok(());
        }
        let mut share = budget.share(SHARES_FOR_CHECKS);
        match certificate.check(self.rules, &mut share) {
            Ok(Ok(())) => {
                progress.open.retain(|goal| !goal.is_met_by(&certificate));
                progress.proofs.push(certificate);
            }
            Ok(Err(_)) => {
                self.refuted.insert(certificate);
            }
            Err(Halt) => {}
        }
        budget.spend(share.spent() as usize)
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
