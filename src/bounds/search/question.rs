//! Sets the workers to a search.

use std::sync::Arc;

use super::narrowing::Search;
use super::scheduler::Scheduler;
use crate::analysis::Heights;
use crate::bounds::generator::RuleOrder;
use crate::bounds::problems::{DepthRange, Intervals, Problem};
use crate::bounds::witness::Judge;
use crate::error::Error;
use crate::evidence::TestedLoop;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, StopReason, with_deep_stack};
use crate::logic::{Inputs, RuleSet, reachable_rules};
use crate::options::Options;
use crate::workers::{Crew, Digest, JobKind, Site};

/// What a search is to find.
#[derive(Clone, Copy)]
pub(crate) struct Question<'q> {
    pub problems: &'q [Problem],
    /// It is about the factbases over these.
    pub inputs: &'q Inputs,
    pub range: DepthRange,
    pub detail: Detail,
    /// Checked tested loops that are at hand.
    pub known: &'q [TestedLoop],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// The search ends once the verdicts are known.
    Verdicts,
    /// It goes on to make the witnesses deep and small.
    Witnesses,
}

pub(crate) struct SearchOutcome {
    pub intervals: Intervals,
    /// The limit that ended the search, if one did.
    pub stopped: Option<StopReason>,
}

impl<'q> Question<'q> {
    pub fn new(
        problems: &'q [Problem],
        inputs: &'q Inputs,
        range: DepthRange,
        detail: Detail,
    ) -> Self {
        Question {
            problems,
            inputs,
            range,
            detail,
            known: &[],
        }
    }

    /// On the workers and the cluster that the options name.
    pub fn answer(
        self,
        kb: &KnowledgeBase,
        options: &Options,
        governor: &Arc<Governor>,
    ) -> Result<SearchOutcome, Error> {
        let job = JobKind::Search {
            questions: Digest::of(&self.problems),
            inputs: Digest::of(&kb.input_names(self.inputs)),
            floor: self.range.floor,
            target: self.range.target,
        };
        self.answer_at(options.site(kb, governor, job), &kb.statements.rules)
    }

    /// In this process alone.
    pub fn answer_here(
        self,
        rules: &RuleSet,
        workers: usize,
        governor: &Arc<Governor>,
    ) -> Result<SearchOutcome, Error> {
        let site = Site::local(workers, governor);
        self.answer_at(site, rules)
    }

    /// All workers search, and end with the same outcome.
    fn answer_at(self, site: Site, rules: &RuleSet) -> Result<SearchOutcome, Error> {
        let governor = site.governor;
        let rules = &*reachable_rules(rules, self.inputs);
        let heights = with_deep_stack(|| Heights::new(rules, governor));
        let rule_order = &RuleOrder::new(rules, self.inputs, heights);
        let judge = &Judge {
            rules,
            horizon: &rule_order.horizon,
            governor: governor.clone(),
        };
        let search = |crew: &mut Crew| {
            let mut intervals = Intervals::new(self.problems, self.range);
            intervals.limit_by_dependencies(rule_order.longest_chain());
            for proof in self.known {
                intervals.refute(proof);
            }
            let mut scheduler = Scheduler::new(&intervals, rules);
            let mut search = Search {
                crew,
                rule_order,
                intervals,
            };
            let stopped = search.narrow(&mut scheduler, judge)?;
            if self.detail == Detail::Witnesses {
                search.improve_witnesses(&mut scheduler, judge, self.range)?;
            }
            let intervals = search.intervals;
            Ok(SearchOutcome { intervals, stopped })
        };
        let (outcome, _) = site.run(search, |crew| search(crew).map(|_| ()))?;
        outcome.intervals.require_consistent()?;
        Ok(outcome)
    }
}
