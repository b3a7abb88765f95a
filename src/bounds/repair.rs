//! Looks for a few rules without which the others are bounded.
//!
//! A loop stays a loop until one of its rules goes. So a rule of each loop is left out until the
//! search finds a bound, and then each is put back that can be. Only that search vouches for the
//! result: leaving out a rule can also open a new loop.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::problems::{DepthRange, Interval, Problem};
use super::search::{Detail, Question};
use crate::analysis::PredicateGraph;
use crate::error::Error;
use crate::evidence::TestedLoop;
use crate::limits::Governor;
use crate::logic::{Inputs, Rank, Rule, RuleId, RuleSet, Variant};
use crate::options::Options;

/// The greatest k that is tried for the remaining rules.
const GREATEST_K: u64 = 128;
/// One search may use this part of the time.
const SHARES_FOR_SEARCHES: u32 = 3;

/// A way to make an unbounded rule set bounded. It changes what the rules entail.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Repair {
    /// The numbers of the rules to remove.
    pub rules: Vec<usize>,
    /// The others are proved to be k-bounded for this k.
    pub k: Rank,
}

/// A repair for each interval that has a proof, as far as [`Options::repair_time`] allows.
pub(super) fn repairs(
    rules: &RuleSet,
    inputs: &Inputs,
    intervals: &[Interval],
    options: &Options,
    governor: &Arc<Governor>,
) -> Result<Vec<Option<Repair>>, Error> {
    let mut repairs = vec![None; intervals.len()];
    let mut waiting = Vec::new();
    for (position, interval) in intervals.iter().enumerate() {
        if let Some(proof) = &interval.unbounded
            && !interval.problem.is_open()
        {
            waiting.push((position, interval.problem.variant, proof));
        }
    }
    let all = governor.with_timeout(options.repair_time);
    // The restricted variants go first, and leave the others what they do not use.
    while options.is_first_process()
        && all.poll().is_none()
        && let Some((position, variant, proof)) = waiting.pop()
    {
        let left = options.repair_time.saturating_sub(all.elapsed());
        let time = if waiting.is_empty() { left } else { left / 2 };
        let repairer = Repairer {
            rules,
            graph: PredicateGraph::new(rules),
            inputs,
            variant,
            governor: all.with_timeout(time),
            time_per_search: time / SHARES_FOR_SEARCHES,
        };
        repairs[position] = repairer.repair(proof)?;
    }
    Ok(repairs)
}

type Removal = BTreeSet<RuleId>;

enum Remainder {
    Bounded(Rank),
    /// The rules of a loop, or else of a deep witness.
    Suspect(Vec<RuleId>),
    /// The time is over.
    Unknown,
}

struct Repairer<'r> {
    rules: &'r RuleSet,
    graph: PredicateGraph,
    inputs: &'r Inputs,
    variant: Variant,
    governor: Arc<Governor>,
    time_per_search: std::time::Duration,
}

impl Repairer<'_> {
    fn repair(&self, proof: &TestedLoop) -> Result<Option<Repair>, Error> {
        let mut loops = vec![Vec::from_iter(proof.rules())];
        let (mut removal, mut k) = loop {
            let Some(removal) = self.hitting_set(&loops) else {
                return Ok(None);
            };
            match self.search_without(&removal)? {
                Remainder::Bounded(k) => break (removal, k),
                Remainder::Suspect(rules) => loops.push(rules),
                Remainder::Unknown => return Ok(None),
            }
        };
        for rule in removal.clone() {
            let mut smaller = removal.clone();
            smaller.remove(&rule);
            let hits = |rules: &Vec<RuleId>| rules.iter().any(|rule| smaller.contains(rule));
            if loops.iter().all(hits)
                && let Remainder::Bounded(bound) = self.search_without(&smaller)?
            {
                removal = smaller;
                k = bound;
            }
        }
        let rules = removal.iter().map(|rule| rule.number()).collect();
        Ok(Some(Repair { rules, k }))
    }

    /// A rule of each loop, chosen greedily. Of equals, one that only feeds a loop stays. Then an
    /// existential rule goes, or else the first.
    fn hitting_set(&self, loops: &[Vec<RuleId>]) -> Option<Removal> {
        let mut removal = Removal::new();
        let mut missed: Vec<&Vec<RuleId>> = loops.iter().collect();
        while !missed.is_empty() {
            let merit = |&rule: &RuleId| {
                let hits = missed.iter().filter(|rules| rules.contains(&rule)).count();
                let is_existential = !self.rules[rule].is_datalog();
                (
                    hits,
                    self.graph.is_recursive(rule),
                    is_existential,
                    Reverse(rule),
                )
            };
            let suspects = missed.iter().copied().flatten();
            let best = suspects.copied().max_by_key(merit)?;
            missed.retain(|rules| !rules.contains(&best));
            removal.insert(best);
        }
        Some(removal)
    }

    fn search_without(&self, removal: &Removal) -> Result<Remainder, Error> {
        if self.governor.poll().is_some() {
            return Ok(Remainder::Unknown);
        }
        // A rule without a head never applies, and the others keep their numbers.
        let mut rest = self.rules.as_slice().to_vec();
        for rule in removal {
            rest[rule.index()] = Rule::default();
        }
        let problems = [Problem::for_all(self.variant)];
        let range = DepthRange::up_to_just_above(GREATEST_K);
        let question = Question::new(&problems, self.inputs, range, Detail::Verdicts);
        let governor = self.governor.with_timeout(self.time_per_search);
        let outcome = question.answer_here(&RuleSet::from_iter(rest), 1, &governor)?;
        let interval = &outcome.intervals.asked()[0];
        if let Some(upper) = interval.upper {
            return Ok(Remainder::Bounded(upper.rank));
        }
        Ok(match (&interval.unbounded, &interval.witness) {
            (Some(proof), _) => Remainder::Suspect(proof.rules().collect()),
            (None, Some(witness)) => {
                let rules = witness.steps.iter().map(|(trigger, _)| trigger.rule);
                Remainder::Suspect(Vec::from_iter(BTreeSet::from_iter(rules)))
            }
            (None, None) => Remainder::Unknown,
        })
    }
}
