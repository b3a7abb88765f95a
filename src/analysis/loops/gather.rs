//! Gathers loops from all sources.

use indexmap::IndexSet;

use super::bodies;
use super::cycles::CycleSearch;
use super::periods::{LongestPath, Sides};
use super::segment::{Closing, Segment};
use crate::analysis::positions;
use crate::analysis::predicate_graph::PredicateGraph;
use crate::derivation::Counterexample;
use crate::evidence::Loop;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Flow, RuleId, RuleSet};

/// Each source may give one loop for so much fuel.
const FUEL_PER_LOOP: u64 = 1 << 12;
/// The loops from the chase of bodies are all much alike.
const MOST_FROM_BODIES: usize = 4;
/// One source may use this part of the fuel.
const SHARES_FOR_SOURCES: u64 = 4;

/// The smallest come first. A source that runs out of fuel keeps what it has found.
pub(super) fn gather(
    rules: &RuleSet,
    graph: &PredicateGraph,
    witnesses: &[&Counterexample],
    whole: &Budget,
) -> Vec<Loop> {
    let share = || whole.share(SHARES_FOR_SOURCES);
    let mut loops = Loops {
        rules,
        found: IndexSet::new(),
        for_each_source: (whole.fuel() / FUEL_PER_LOOP) as usize,
        limit: 0,
    };
    for witness in witnesses {
        loops.begin_source();
        let _ = loops.add_periods(&LongestPath::new(rules, witness), &mut share());
    }
    loops.begin_source();
    let add = |segment: Segment, budget: &mut Budget| loops.add(&segment, budget);
    let _ = CycleSearch::new(rules, graph, add).run(&mut share());
    for keys in [Applicability::SemiOblivious, Applicability::Oblivious] {
        for segment in segments_from_bodies(rules, graph, witnesses, keys, whole) {
            let _ = loops.add(&segment, &mut share());
        }
    }
    let mut loops = Vec::from_iter(loops.found);
    loops.sort_by_key(|pattern| (pattern.steps.len(), pattern.facts.len()));
    loops
}

/// From the first of three ever larger sets of rules that gives any.
fn segments_from_bodies(
    rules: &RuleSet,
    graph: &PredicateGraph,
    witnesses: &[&Counterexample],
    keys: Applicability,
    whole: &Budget,
) -> Vec<Segment> {
    let Some(cycle) = positions::null_cycle(rules, keys) else {
        return Vec::new();
    };
    let steps = witnesses.iter().flat_map(|witness| &witness.steps);
    let suspects: Vec<RuleId> = steps.map(|(trigger, _)| trigger.rule).collect();
    let ids = rules.iter().map(|(id, _)| id);
    let recursive: Vec<RuleId> = ids.filter(|&id| graph.is_recursive(id)).collect();
    let with = |subset: &Vec<RuleId>| {
        let mut budget = whole.share(1);
        bodies::segments(rules, subset, keys, MOST_FROM_BODIES, &mut budget)
    };
    let subsets = [suspects, cycle, recursive];
    let mut found = subsets.iter().map(with);
    found.find(|some| !some.is_empty()).unwrap_or_default()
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
        for Closing { pattern, .. } in segment.closings(self.rules, budget)? {
            if !self.found.contains(&pattern) && pattern.check_shape(self.rules, budget)?.is_ok() {
                self.found.insert(pattern);
            }
        }
        Ok(Flow::stop_if(self.found.len() >= self.limit))
    }

    /// Short periods go first.
    fn add_periods(&mut self, path: &LongestPath, budget: &mut Budget) -> Result<(), Halt> {
        for length in 1..path.len() {
            for start in 0..path.len() - length {
                budget.spend(1)?;
                for sides in [Sides::Facts, Sides::Derived] {
                    if let Some(segment) = path.segment(start, start + length, sides)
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
