//! Sets the workers to a search.

use std::sync::Arc;

use super::narrowing::{Detail, Search, SearchOutcome};
use crate::analysis::Heights;
use crate::bounds::generator::RuleOrder;
use crate::bounds::problems::{DepthRange, Problem};
use crate::error::Error;
use crate::evidence::Certificate;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, with_deep_stack};
use crate::logic::RuleSet;
use crate::options::Options;
use crate::workers::{Crew, Digest, JobKind, Site};

/// What a search is to find.
#[derive(Clone, Copy)]
pub(crate) struct Question<'q> {
    pub problems: &'q [Problem],
    pub range: DepthRange,
    pub detail: Detail,
    /// Checked certificates that are at hand.
    pub known: &'q [Certificate],
}

impl Question<'_> {
    /// On the workers and the cluster that the options name.
    pub fn answer(
        self,
        kb: &KnowledgeBase,
        options: &Options,
        governor: &Arc<Governor>,
    ) -> Result<SearchOutcome, Error> {
        let task = JobKind::Search {
            questions: Digest::of(&self.problems),
            floor: self.range.floor,
            target: self.range.target,
        };
        self.answer_at(options.site(kb, governor, task), &kb.statements.rules)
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

    /// Starts the workers, each of which does [`Search::run`], and returns what the first one holds.
    fn answer_at(self, site: Site, rules: &RuleSet) -> Result<SearchOutcome, Error> {
        let governor = site.governor;
        let heights = with_deep_stack(|| Heights::new(rules, governor));
        let search = Search {
            rule_order: &RuleOrder::new(rules, heights),
            problems: self.problems,
            range: self.range,
            detail: self.detail,
            known: self.known,
            governor,
        };
        let lead = |crew: &mut Crew| search.run(crew);
        let follow = |crew: &mut Crew| search.run(crew).map(|_| ());
        let (outcome, _) = site.run(lead, follow)?;
        Ok(outcome)
    }
}
