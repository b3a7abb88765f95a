//! What is known of a run before its rules are compiled.

use std::sync::LazyLock;

use super::views::{MAX_REPLICATED, Views};
use crate::logic::{Predicate, RuleSet};

#[derive(Clone, Copy)]
pub(crate) struct Statistics<'s> {
    /// By predicate.
    pub arities: &'s [usize],
    /// The input rows of each predicate, at all workers together. Those at the end that have none
    /// may be left out. A zero must be exact, as head checks are left out on the strength of it.
    pub sizes: &'s [u64],
    /// Whether a predicate gets atoms after rank 0 that are no rule's output: those of a lower
    /// stratum, or those that a merge rewrites. Those at the end that get none may be left out.
    pub late: &'s [bool],
    pub views: &'s Views,
    /// The workers of the run.
    pub peers: usize,
    /// Whether it is a watch, which keeps the matches of one plan for each rule.
    pub stores_bindings: bool,
}

impl<'s> Statistics<'s> {
    /// Without views, and with all input at rank 0.
    pub fn new(arities: &'s [usize], sizes: &'s [u64], peers: usize) -> Self {
        static NO_VIEWS: LazyLock<Views> = LazyLock::new(Views::default);
        Statistics {
            arities,
            sizes,
            late: &[],
            views: &NO_VIEWS,
            peers,
            stores_bindings: false,
        }
    }

    /// The predicate after the given ones: nullary, always true, and the body of rules that have
    /// none.
    pub(super) fn truth(&self) -> Predicate {
        Predicate(self.arities.len() as u32)
    }

    /// The given ones, `truth`, and the views.
    pub(super) fn predicates(&self) -> usize {
        self.arities.len() + 1 + self.views.list.len()
    }

    pub(super) fn arity(&self, predicate: Predicate) -> usize {
        match self.views.get(predicate) {
            Some(view) => self.arities[view.source.index()] - 1,
            None => self.arities.get(predicate.index()).copied().unwrap_or(0),
        }
    }

    pub(super) fn size(&self, predicate: Predicate) -> u64 {
        match self.views.get(predicate) {
            Some(view) => view.size,
            None => self.sizes.get(predicate.index()).copied().unwrap_or(0),
        }
    }

    /// Whether it can get atoms after rank 0.
    pub(super) fn is_derived(&self, predicate: Predicate, rules: &RuleSet) -> bool {
        let is_late = |predicate: Predicate| self.late.get(predicate.index()) == Some(&true);
        match self.views.get(predicate) {
            Some(view) => view.is_derived || is_late(view.source),
            None => !rules.writers(predicate).is_empty() || is_late(predicate),
        }
    }

    /// Whether it has few rows, and is not expected to get many.
    pub(super) fn is_small(&self, predicate: Predicate, rules: &RuleSet) -> bool {
        let terms = self.size(predicate) * self.arity(predicate) as u64;
        let stays = self.is_small_view(predicate) || !self.is_derived(predicate, rules);
        stays && terms <= MAX_REPLICATED
    }

    pub(super) fn is_small_view(&self, predicate: Predicate) -> bool {
        self.views.get(predicate).is_some_and(|view| view.is_small)
    }
}
