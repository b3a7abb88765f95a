//! The existential triggers that a chase has logged, by their nulls and by their rules.

use hashbrown::HashMap;

use super::binding::PartialBinding;
use super::chased::Chased;
use crate::chase::job::Engine;
use crate::dataflow::{Applied, Shard, TermId};
use crate::logic::{Rank, RuleId, RuleSet};

pub(super) struct TriggerFinder<'s> {
    rules: &'s RuleSet,
    engine: Engine,
    /// Sorted by their first nulls, sequence by sequence.
    applied: Vec<Applied<'s>>,
    /// Sorted by rank. Filled for a rule when first needed.
    by_rule: HashMap<RuleId, Vec<Applied<'s>>>,
}

impl<'s> TriggerFinder<'s> {
    pub fn new(chased: &Chased<'s>) -> Self {
        let rules = chased.job.rules();
        let engine = chased.job.engine;
        let applicability = chased.job.options.variant.applicability();
        let key_length = move |rule: RuleId| rules[rule].key_length(applicability);
        let mut applied = Vec::new();
        for share in chased.shares {
            applied.extend(share.outcome.log.iter(key_length));
        }
        applied.sort_by_key(|trigger| (sequence(engine, trigger.first_null), trigger.first_null));
        TriggerFinder {
            rules,
            engine,
            applied,
            by_rule: HashMap::new(),
        }
    }

    /// The trigger that made this term, if it is a null of the chase.
    pub fn maker(&self, term: TermId) -> Option<Applied<'s>> {
        term.null_number()?;
        let order = |null: TermId| (sequence(self.engine, null), null);
        let after = self
            .applied
            .partition_point(|trigger| order(trigger.first_null) <= order(term));
        self.applied[..after].last().copied()
    }

    /// Extends `binding` by each trigger of this rule and rank that agrees with it.
    pub fn extensions(
        &mut self,
        binding: &PartialBinding,
        rule: RuleId,
        rank: Rank,
    ) -> Vec<PartialBinding> {
        self.by_rule.entry(rule).or_insert_with(|| {
            let all = self.applied.iter().copied();
            let mut of_rule: Vec<Applied> = all.filter(|trigger| trigger.rule == rule).collect();
            of_rule.sort_by_key(|trigger| trigger.rank);
            of_rule
        });
        let of_rule = &self.by_rule[&rule];
        let first = of_rule.partition_point(|trigger| trigger.rank < rank);
        of_rule[first..]
            .iter()
            .take_while(|trigger| trigger.rank == rank)
            .filter_map(|trigger| self.extension(binding, trigger))
            .collect()
    }

    /// Extends `binding` by this trigger's key and its nulls, if they agree. The log has no more of it.
    pub fn extension(&self, binding: &PartialBinding, trigger: &Applied) -> Option<PartialBinding> {
        let key = trigger.key.iter().copied().enumerate();
        let nulls = (0..).map(|places| later(self.engine, trigger.first_null, places));
        let rule = &self.rules[trigger.rule];
        let mut images = key.chain((rule.universal..rule.variables).zip(nulls));
        let mut extended = binding.clone();
        let agrees = images.all(|(variable, image)| extended.agrees_or_binds(variable, image));
        agrees.then_some(extended)
    }
}

/// The dataflow gives out a sequence of nulls in each shard, and a derivation one in all.
fn sequence(engine: Engine, null: TermId) -> Option<Shard> {
    match engine {
        Engine::Dataflow => Some(null.shard()),
        Engine::Sequential => None,
    }
}

/// The null that comes so many places later in the same sequence.
fn later(engine: Engine, null: TermId, places: usize) -> TermId {
    match engine {
        Engine::Dataflow => null.later_in_shard(places),
        Engine::Sequential => null.later(places),
    }
}
