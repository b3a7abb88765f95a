//! Gathers loops, and tries on each the tests that would reach a goal.

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::bodies;
use super::chain::chain;
use super::cycles::CycleSearch;
use super::goal::Goal;
use super::periods::{Sides, Spine};
use super::segment::Segment;
use crate::analysis::positions;
use crate::analysis::predicate_graph::PredicateGraph;
use crate::derivation::{Certificate, Counterexample, Fold, Loop, Test};
use crate::limits::{Budget, Governor, Halt};
use crate::logic::{Applicability, Flow, RuleId, RuleSet};

/// From the coarsest to the finest.
const FOLDS: [Fold; 5] = [
    Fold::new(1, 1, 0),
    Fold::new(2, 1, 1),
    Fold::new(2, 2, 1),
    Fold::new(3, 3, 2),
    Fold::new(6, 2, 3),
];
/// Each source may give one loop for so much fuel.
const FUEL_PER_LOOP: u64 = 1 << 12;
/// The loops from the chase of bodies are all much alike.
const MOST_FROM_BODIES: usize = 4;
/// Each source of loops, and each check, may use this part of the fuel.
const SHARES_FOR_SOURCES: u64 = 4;
const SHARES_FOR_CHECKS: u64 = 4;

/// Built once for a rule set. It remembers what has failed, so a later attempt gets further.
pub(crate) struct Prover<'r> {
    rules: &'r RuleSet,
    graph: PredicateGraph,
    refuted: HashSet<Certificate>,
}

/// What is left to do in one attempt, and what it has found.
struct Progress {
    open: Vec<Goal>,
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
        goals: &[Goal],
        witnesses: &[&Counterexample],
        fuel: u64,
        governor: &Governor,
    ) -> Vec<Certificate> {
        let mut progress = Progress {
            open: goals.to_vec(),
            proofs: Vec::new(),
        };
        let loops = self.gather(witnesses, &governor.budget(fuel));
        // One strong proof serves several variants. Each pass has its own fuel, so that a costly
        // test does not hide a cheap one.
        let rules = self.rules;
        let [coarsest, finer @ ..] = FOLDS;
        let mut pass = |tests_of: &dyn Fn(&Loop) -> Vec<Test>| {
            self.try_all(&loops, tests_of, &mut progress, &mut governor.budget(fuel));
        };
        pass(&|pattern| tests_with(coarsest, pattern));
        pass(&|pattern| tests_without_fold(rules, pattern));
        for fold in finer {
            pass(&|pattern| tests_with(fold, pattern));
        }
        progress.proofs
    }

    fn try_all(
        &mut self,
        loops: &[Loop],
        tests_of: &dyn Fn(&Loop) -> Vec<Test>,
        progress: &mut Progress,
        budget: &mut Budget,
    ) {
        for pattern in loops {
            for test in tests_of(pattern) {
                let pattern = pattern.clone();
                let tried = self.try_one(Certificate { pattern, test }, progress, budget);
                if tried.is_err() || progress.open.is_empty() {
                    return;
                }
            }
        }
    }

    /// A check that runs out of its own fuel has shown nothing, and the pass goes on.
    fn try_one(
        &mut self,
        certificate: Certificate,
        progress: &mut Progress,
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

    /// The smallest come first. A source that runs out of fuel keeps what it has found.
    fn gather(&self, witnesses: &[&Counterexample], whole: &Budget) -> Vec<Loop> {
        let share = || whole.share(SHARES_FOR_SOURCES);
        let mut loops = Loops {
            rules: self.rules,
            found: IndexSet::new(),
            for_each_source: (whole.fuel() / FUEL_PER_LOOP) as usize,
            limit: 0,
        };
        for witness in witnesses {
            loops.begin_source();
            let _ = loops.add_periods(&Spine::new(self.rules, witness), &mut share());
        }
        loops.begin_source();
        let add = |segment: Segment, budget: &mut Budget| loops.add(&segment, budget);
        let _ = CycleSearch::new(self.rules, &self.graph, add).run(&mut share());
        for keys in [Applicability::SemiOblivious, Applicability::Oblivious] {
            for segment in self.segments_from_bodies(witnesses, keys, whole) {
                let _ = loops.add(&segment, &mut share());
            }
        }
        let mut loops = Vec::from_iter(loops.found);
        loops.sort_by_key(|pattern| (pattern.steps.len(), pattern.facts.len()));
        loops
    }

    /// From the first of three ever larger sets of rules that gives any.
    fn segments_from_bodies(
        &self,
        witnesses: &[&Counterexample],
        keys: Applicability,
        whole: &Budget,
    ) -> Vec<Segment> {
        let Some(cycle) = positions::null_cycle(self.rules, keys) else {
            return Vec::new();
        };
        let steps = witnesses.iter().flat_map(|witness| &witness.steps);
        let suspects: Vec<RuleId> = steps.map(|(trigger, _)| trigger.rule).collect();
        let ids = self.rules.iter().map(|(id, _)| id);
        let recursive: Vec<RuleId> = ids.filter(|&id| self.graph.is_recursive(id)).collect();
        let with = |subset: &Vec<RuleId>| {
            let mut budget = whole.share(1);
            bodies::segments(self.rules, subset, keys, MOST_FROM_BODIES, &mut budget)
        };
        let subsets = [suspects, cycle, recursive];
        let mut found = subsets.iter().map(with);
        found.find(|some| !some.is_empty()).unwrap_or_default()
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

/// The different loops that can be repeated.
struct Loops<'r> {
    rules: &'r RuleSet,
    found: IndexSet<Loop>,
    for_each_source: usize,
    /// With so many, the current source has given enough.
    limit: usize,
}

impl Loops<'_> {
    fn begin_source(&mut self) {
        self.limit = self.found.len() + self.for_each_source;
    }

    fn add(&mut self, segment: &Segment, budget: &mut Budget) -> Result<Flow, Halt> {
        for pattern in segment.loops(self.rules, budget)? {
            if !self.found.contains(&pattern) && pattern.check_shape(self.rules, budget)?.is_ok() {
                self.found.insert(pattern);
            }
        }
        Ok(Flow::stop_if(self.found.len() >= self.limit))
    }

    /// Short periods go first.
    fn add_periods(&mut self, spine: &Spine, budget: &mut Budget) -> Result<(), Halt> {
        for length in 1..spine.len() {
            for start in 0..spine.len() - length {
                budget.spend(1)?;
                for sides in [Sides::Facts, Sides::Derived] {
                    if let Some(segment) = spine.segment(start, start + length, sides)
                        && self.add(&segment, budget)? == Flow::Stop
                    {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}
