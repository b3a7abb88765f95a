//! Gathers loops from all sources.

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::bodies;
use super::cycles::CycleSearch;
use super::periods::{LongestPath, Sides};
use super::segment::{Closing, Segment};
use super::stems;
use crate::analysis::positions;
use crate::analysis::predicate_graph::PredicateGraph;
use crate::derivation::Counterexample;
use crate::evidence::Loop;
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, EarliestRanks, Flow, RuleId, RuleSet};

/// Each source may give one loop for so much fuel.
const FUEL_PER_LOOP: u64 = 1 << 12;
/// The loops from the chase of bodies are all much alike.
const MOST_FROM_BODIES: usize = 4;
/// One source may use this part of the fuel.
const SHARES_FOR_SOURCES: u64 = 4;
/// One search for a derivation from the inputs may use this part of its source's fuel.
const SHARES_FOR_SUPPLIES: u64 = 8;

/// All are over the inputs, and the smallest come first. A source that runs out of fuel keeps what it has found.
pub(super) fn gather(
    rules: &RuleSet,
    graph: &PredicateGraph,
    earliest: &EarliestRanks,
    witnesses: &[&Counterexample],
    whole: &Budget,
) -> Vec<Loop> {
    let share = || whole.share(SHARES_FOR_SOURCES);
    let mut loops = Loops {
        rules,
        earliest,
        found: IndexSet::new(),
        given_stems: HashSet::new(),
        for_each_source: (whole.fuel() / FUEL_PER_LOOP) as usize,
        limit: 0,
    };
    for witness in witnesses {
        loops.begin_source();
        let _ = loops.add_periods(&LongestPath::new(rules, witness), &mut share());
    }
    loops.begin_source();
    let add = |segment: Segment, budget: &mut Budget| loops.add(&segment, None, budget);
    let _ = CycleSearch::new(rules, graph, add).run(&mut share());
    for keys in [Applicability::SemiOblivious, Applicability::Oblivious] {
        for segment in segments_from_bodies(rules, graph, witnesses, keys, whole) {
            let _ = loops.add(&segment, None, &mut share());
        }
    }
    let mut loops = Vec::from_iter(loops.found);
    loops.sort_by_key(|pattern| {
        let of_stem = pattern.steps_of_stem().len();
        (pattern.steps.len(), pattern.facts.len(), of_stem)
    });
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
    earliest: &'r EarliestRanks,
    found: IndexSet<Loop>,
    /// The loops without a stem for which short ones have been looked for.
    given_stems: HashSet<Loop>,
    for_each_source: usize,
    /// With so many, the current source has given enough.
    limit: usize,
}

impl Loops<'_> {
    fn begin_source(&mut self) {
        self.limit = self.found.len() + self.for_each_source;
    }

    /// `path` is that of the witness which the segment is cut from.
    fn add(
        &mut self,
        segment: &Segment,
        path: Option<&LongestPath>,
        budget: &mut Budget,
    ) -> Result<Flow, Halt> {
        if self.are_inputs(&segment.facts) {
            self.add_closings(segment, path, budget)?;
        } else {
            let mut share = budget.share(SHARES_FOR_SUPPLIES);
            for longer in stems::with_derived_facts(self.rules, self.earliest, segment, &mut share)
            {
                self.add_closings(&longer, None, budget)?;
            }
            budget.spend(share.spent() as usize)?;
        }
        Ok(Flow::stop_if(self.found.len() >= self.limit))
    }

    fn add_closings(
        &mut self,
        segment: &Segment,
        path: Option<&LongestPath>,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        for Closing { pattern, first, .. } in segment.closings(self.rules, budget)? {
            if self.are_inputs(&pattern.seed) {
                self.insert(pattern, budget)?;
                continue;
            }
            if pattern.check_shape(self.rules, budget)?.is_err() {
                continue;
            }
            let mut share = budget.share(SHARES_FOR_SUPPLIES);
            let mut found = Vec::new();
            if self.given_stems.insert(pattern.clone()) {
                found = stems::stems(self.rules, self.earliest, &pattern, &mut share);
            }
            // The witness has come into the loop without being blocked, as no short stem may.
            found.extend(path.map(|path| path.stem(&segment.seed, first)));
            for stem in found {
                let stem = Some(stems::renumbered(&stem));
                self.insert(
                    Loop {
                        stem,
                        ..pattern.clone()
                    },
                    budget,
                )?;
            }
            budget.spend(share.spent() as usize)?;
        }
        Ok(())
    }

    fn insert(&mut self, pattern: Loop, budget: &mut Budget) -> Result<(), Halt> {
        if !self.found.contains(&pattern) && pattern.check_shape(self.rules, budget)?.is_ok() {
            self.found.insert(pattern);
        }
        Ok(())
    }

    fn are_inputs(&self, atoms: &[Atom]) -> bool {
        atoms
            .iter()
            .all(|atom| self.earliest.is_input(atom.predicate))
    }

    /// Short periods go first.
    fn add_periods(&mut self, path: &LongestPath, budget: &mut Budget) -> Result<(), Halt> {
        for length in 1..path.len() {
            for start in 0..path.len() - length {
                budget.spend(1)?;
                for sides in [Sides::Facts, Sides::Derived] {
                    if let Some(segment) = path.segment(start, start + length, sides)
                        && self.add(&segment, Some(path), budget)? == Flow::Stop
                    {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}
