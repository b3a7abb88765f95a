//! Existential triggers at the worker that owns their key: one for each rule and key, in an order
//! that does not depend on the workers.

use super::Shared;
use crate::StopReason;
use crate::dataflow::compile::CompiledRule;
use crate::dataflow::id::{Counters, Id, STRIDE, shard_of_hash};
use crate::dataflow::parcel::Outbox;
use crate::dataflow::storage::{Rows, hash};
use crate::logic::Rank;

/// Sends a trigger to the owner of its key.
#[inline]
pub(super) fn post(shared: &Shared, rule: usize, binding: &[Id], outbox: &mut Outbox) {
    let key = &binding[..shared.program.rules[rule].key];
    let words = outbox.to(shared.owners.of_hash(hash(key)));
    words.push(rule as Id);
    words.extend(key.iter().copied());
}

#[derive(Clone, Copy)]
pub(super) struct Trigger {
    /// Its shard, its rule's priority, and bits of its key's hash.
    order: u64,
    row: u32,
}

impl Trigger {
    pub fn shard(self) -> usize {
        shard_of_hash(self.order)
    }

    pub fn rule(self, shared: &Shared) -> usize {
        shared.program.by_priority[(self.order >> 32) as usize & 0xff_ffff]
    }
}

pub(super) struct Triggers {
    /// The keys of each rule.
    keys: Vec<Rows>,
    /// Those that came since the last [`Self::sorted`].
    pub fresh: Vec<Trigger>,
}

impl Triggers {
    pub fn new(shared: &Shared) -> Triggers {
        Triggers {
            keys: shared.program.rules.iter().map(|rule| Rows::new(rule.key, rule.key)).collect(),
            fresh: Vec::new(),
        }
    }

    /// Takes in what [`post`] wrote, and returns how many triggers are new.
    pub fn receive(&mut self, words: &[Id], shared: &Shared) -> usize {
        const AHEAD: usize = 32;
        let before = self.fresh.len();
        let (mut at, mut batch) = (0, Vec::with_capacity(AHEAD));
        while at < words.len() {
            while batch.len() < AHEAD && at < words.len() {
                let (rule, keys) = (words[at] as usize, &self.keys[words[at] as usize]);
                let key = &words[at + 1..][..keys.width()];
                let hash = hash(key);
                keys.prefetch(hash);
                batch.push((rule, key, hash));
                at += 1 + key.len();
            }
            for (rule, key, hash) in batch.drain(..) {
                if let (row, true) = self.keys[rule].insert(key, hash) {
                    let priority = shared.program.rules[rule].priority as u64;
                    let order = (shard_of_hash(hash) as u64) << 56
                        | priority << 32
                        | u64::from((hash >> 24) as u32);
                    self.fresh.push(Trigger { order, row: row as u32 });
                }
            }
        }
        self.fresh.len() - before
    }

    pub fn sorted(&mut self, shared: &Shared) -> Vec<Trigger> {
        let mut triggers = std::mem::take(&mut self.fresh);
        let key = |trigger: &Trigger| self.keys[trigger.rule(shared)].row(trigger.row as usize);
        triggers.sort_unstable_by_key(|trigger| trigger.order);
        for tied in triggers.chunk_by_mut(|a, b| a.order == b.order).filter(|tied| tied.len() > 1) {
            tied.sort_unstable_by_key(key);
        }
        triggers
    }

    /// Frees the keys of all rules that these triggers belong to.
    pub fn forget(&mut self, triggers: &[Trigger], shared: &Shared) {
        for trigger in triggers {
            let keys = &mut self.keys[trigger.rule(shared)];
            if keys.len() > 0 {
                *keys = Rows::new(keys.width(), keys.width());
            }
        }
    }

    /// Binds the trigger's key and its rule's constants.
    #[inline]
    pub fn load<'s>(
        &self,
        trigger: Trigger,
        shared: &'s Shared,
        binding: &mut [Id],
    ) -> &'s CompiledRule {
        let number = trigger.rule(shared);
        let rule = &shared.program.rules[number];
        binding
            .iter_mut()
            .zip(self.keys[number].row(trigger.row as usize))
            .for_each(|(slot, &id)| *slot = id);
        rule.load_constants(binding);
        rule
    }

    /// Applies a trigger: its nulls are the next of its shard.
    #[inline]
    pub fn apply(
        &self,
        trigger: Trigger,
        rank: Rank,
        shared: &Shared,
        binding: &mut [Id],
        atoms: &mut Outbox,
    ) -> usize {
        let rule = self.load(trigger, shared, binding);
        if name_nulls(trigger, rule, &mut shared.nulls.borrow_mut(), binding) {
            shared.output(rule, binding, &[], atoms);
            if let Some(log) = &shared.log {
                log.borrow_mut().extend(
                    [trigger.rule(shared) as Id, binding[rule.universal], rank]
                        .iter()
                        .chain(&binding[..rule.key]),
                );
            }
        } else {
            shared.stop(StopReason::Capacity, rank);
        }
        rule.targets.len()
    }
}

/// Binds the existential variables, unless the shard has run out of ids.
#[inline]
pub(super) fn name_nulls(
    trigger: Trigger,
    rule: &CompiledRule,
    counters: &mut Counters,
    binding: &mut [Id],
) -> bool {
    let nulls = &mut binding[rule.universal..rule.variables];
    let first = counters.take(trigger.shard(), nulls.len());
    first.map(|first| (0..).zip(nulls).for_each(|(i, null)| *null = first + i * STRIDE)).is_some()
}
