//! Whether a rewriting that was stopped would have ended.

use hashbrown::HashMap;

use super::sources::Reachable;
use crate::analysis::is_sticky;
use crate::error::Error;
use crate::knowledge::Query;
use crate::logic::{Inputs, RuleId, RuleSet};

/// Says whether rules are bounded for some variant over the inputs, if it finds out.
pub(crate) type BoundSearch<'s> = &'s dyn Fn(&RuleSet, &Inputs) -> Result<Option<bool>, Error>;

/// What is known of the rules that a query depends on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Prospect {
    /// Every query has a finite rewriting under these two.
    Bounded,
    Sticky,
    Unbounded,
    Unknown,
}

pub(super) struct Prospects<'p> {
    rules: &'p RuleSet,
    sources: &'p Reachable,
    search: BoundSearch<'p>,
    known: HashMap<Vec<RuleId>, Prospect>,
}

impl<'p> Prospects<'p> {
    pub fn new(rules: &'p RuleSet, sources: &'p Reachable, search: BoundSearch<'p>) -> Self {
        Prospects {
            rules,
            sources,
            search,
            known: HashMap::new(),
        }
    }

    pub fn of(&mut self, query: &Query) -> Result<Prospect, Error> {
        let relevant = self.relevant_rules(query);
        if let Some(&known) = self.known.get(&relevant) {
            return Ok(known);
        }
        let rules: RuleSet = relevant.iter().map(|&id| self.rules[id].clone()).collect();
        let prospect = if is_sticky(&rules) {
            Prospect::Sticky
        } else {
            match (self.search)(&rules, &self.sources.with_data)? {
                Some(true) => Prospect::Bounded,
                Some(false) => Prospect::Unbounded,
                None => Prospect::Unknown,
            }
        };
        self.known.insert(relevant, prospect);
        Ok(prospect)
    }

    /// Those that a rewriting of the query can use, in order.
    fn relevant_rules(&self, query: &Query) -> Vec<RuleId> {
        let may_apply = |rule: RuleId| self.sources.may_apply[rule.index()];
        let mut relevant = Vec::from_iter(self.rules.feeders(&query.rule.body, may_apply));
        relevant.sort_unstable();
        relevant
    }
}
