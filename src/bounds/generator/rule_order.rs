//! Which rules can extend a spine, in the order in which to try them, and how far each can lead.

use std::cmp::Reverse;

use super::task::{ExtensionCursor, SpineStep, Task};
use crate::analysis::Heights;
use crate::derivation::Horizon;
use crate::logic::{EarliestRanks, Inputs, Predicate, Rank, RuleId, RuleSet};

/// What the rules and the inputs say about spines. It is made once for a search, and read by all
/// its workers.
pub(crate) struct RuleOrder<'r> {
    pub rules: &'r RuleSet,
    pub inputs: &'r Inputs,
    pub earliest: EarliestRanks,
    pub horizon: Horizon,
    heights: Heights,
    /// For each predicate its readers: those that add the fewest atoms first, and then the tallest.
    readers: Vec<Vec<(RuleId, usize)>>,
}

impl<'r> RuleOrder<'r> {
    pub fn new(rules: &'r RuleSet, inputs: &'r Inputs, heights: Heights) -> Self {
        let sorted_readers = |predicate: Predicate| {
            let mut readers = rules.readers(predicate).to_vec();
            readers.sort_by_key(|&(rule, _)| (rules[rule].body.len(), Reverse(heights.of(rule))));
            readers
        };
        let predicates = (0..rules.predicates() as u32).map(Predicate);
        let readers = predicates.map(sorted_readers).collect();
        RuleOrder {
            rules,
            inputs,
            earliest: EarliestRanks::new(rules, inputs),
            horizon: Horizon::new(rules),
            heights,
            readers,
        }
    }

    /// The longest path of the rule dependency graph, if it has no cycle. No spine is longer.
    pub fn longest_chain(&self) -> Option<Rank> {
        self.heights.longest_chain(self.rules)
    }

    /// The whole search: a task for each rule that can be the first node.
    pub fn roots(&self) -> impl Iterator<Item = Task> + '_ {
        let rules = self.rules.iter().map(|(rule, _)| rule);
        let on_facts = rules.filter(|&rule| self.earliest.of_rule(rule) == 1);
        let first_steps = on_facts.map(|rule| SpineStep {
            rule,
            head: 0,
            body: 0,
        });
        first_steps.map(|step| self.task(&[step], None))
    }

    pub(super) fn task(&self, path: &[SpineStep], resume: Option<ExtensionCursor>) -> Task {
        let last = path[path.len() - 1];
        Task::new(path.to_vec(), resume, self.potential(path.len(), last.rule))
    }

    /// The first extension of `path` from the cursor on that could lead to a spine above `floor`,
    /// and where to look for the one after it.
    pub(super) fn next_extension(
        &self,
        path: &[SpineStep],
        mut cursor: ExtensionCursor,
        floor: Rank,
    ) -> Option<(SpineStep, ExtensionCursor)> {
        let outputs = &self.rules[path.last()?.rule].head;
        while let Some(output) = outputs.get(cursor.head) {
            let readers = &self.readers[output.predicate.index()];
            while let Some(&(rule, body)) = readers.get(cursor.reader) {
                cursor.reader += 1;
                if self.potential(path.len() + 1, rule) > floor {
                    let step = SpineStep {
                        rule,
                        head: cursor.head as u16,
                        body: body as u16,
                    };
                    return Some((step, cursor));
                }
            }
            cursor = ExtensionCursor::after_head(cursor.head);
        }
        None
    }

    /// The greatest length of a spine that has `rule` at rank `rank`.
    fn potential(&self, rank: usize, rule: RuleId) -> Rank {
        self.heights.of(rule).saturating_add(rank as Rank - 1)
    }
}
