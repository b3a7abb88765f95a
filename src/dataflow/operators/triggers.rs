//! Existential triggers at the worker that owns their key: one for each rule and key, in an order
//! that does not depend on the workers.

use super::Shared;
use crate::dataflow::compile::CompiledRule;
use crate::dataflow::id::{Counters, Id, STRIDE, shard_of_hash};
use crate::dataflow::parcel::Outbox;
use crate::dataflow::storage::{Rows, hash, prefetch};
use crate::limits::StopReason;
use crate::logic::Rank;

/// Rows whose cache misses overlap.
const AHEAD: usize = 32;

/// Sends a trigger to the owner of its key.
#[inline]
pub(super) fn post(shared: &Shared, rule: usize, binding: &[Id], outbox: &mut Outbox) {
    let key = &binding[..shared.program.rules[rule].key];
    let words = outbox.to(shared.owners.of_hash(hash(key)));
    words.push(rule as Id);
    key.iter().for_each(|&id| words.push(id));
}

/// The keys that have come, by rule.
pub(super) struct Triggers {
    keys: Vec<Rows>,
    /// Those since the last [`Self::sorted`]: their shard, their rule's priority and bits of their
    /// hash in one number, and their row.
    fresh: Vec<(u64, u32)>,
}

impl Triggers {
    pub fn new(shared: &Shared) -> Triggers {
        let keys = shared
            .program
            .rules
            .iter()
            .map(|rule| Rows::new(rule.key, rule.key));
        Triggers {
            keys: keys.collect(),
            fresh: Vec::new(),
        }
    }

    pub fn fresh(&self) -> usize {
        self.fresh.len()
    }

    /// Takes in what [`post`] wrote, and returns how many triggers are new.
    pub fn receive(&mut self, words: &[Id], shared: &Shared) -> usize {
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
                    self.fresh.push((order, row as u32));
                }
            }
        }
        self.fresh.len() - before
    }

    /// The fresh triggers. With `forget`, their keys may come again.
    pub fn sorted(&mut self, shared: &Shared, forget: bool) -> Queue {
        let mut triggers = std::mem::take(&mut self.fresh);
        let rule = |order: u64| shared.program.by_priority[(order >> 32) as usize & 0xff_ffff];
        let key = |&(order, row): &(u64, u32)| self.keys[rule(order)].row(row as usize);
        triggers.sort_unstable_by_key(|&(order, _)| order);
        for tied in triggers
            .chunk_by_mut(|a, b| a.0 == b.0)
            .filter(|tied| tied.len() > 1)
        {
            tied.sort_unstable_by_key(key);
        }
        let mut words = Vec::new();
        for (number, trigger) in triggers.iter().enumerate() {
            triggers
                .get(number + AHEAD)
                .and_then(|later| key(later).first())
                .into_iter()
                .for_each(prefetch);
            words.push((shard_of_hash(trigger.0) << 24 | rule(trigger.0)) as Id);
            key(trigger).iter().for_each(|&id| words.push(id));
        }
        for alike in triggers
            .chunk_by(|a, b| a.0 >> 32 == b.0 >> 32)
            .filter(|_| forget)
        {
            let keys = &mut self.keys[rule(alike[0].0)];
            *keys = Rows::new(keys.width(), keys.width());
        }
        Queue { words, at: 0 }
    }
}

/// Triggers in their order: each its shard above its rule, and then its key.
#[derive(Default)]
pub(super) struct Queue {
    words: Vec<Id>,
    at: usize,
}

/// A trigger whose key and constants are in the binding.
#[derive(Clone, Copy)]
pub(super) struct Loaded<'s> {
    pub shard: usize,
    number: usize,
    pub rule: &'s CompiledRule,
}

impl Queue {
    pub fn is_done(&self) -> bool {
        self.at == self.words.len()
    }

    pub fn rewind(&mut self) {
        self.at = 0;
    }

    #[inline]
    pub fn next<'s>(&mut self, shared: &'s Shared, binding: &mut [Id]) -> Option<Loaded<'s>> {
        let (&first, key) = self.words[self.at..].split_first()?;
        let (shard, number) = (first as usize >> 24, first as usize & 0xff_ffff);
        let rule = &shared.program.rules[number];
        binding[..rule.key].copy_from_slice(&key[..rule.key]);
        rule.load_constants(binding);
        self.at += 1 + rule.key;
        Some(Loaded {
            shard,
            number,
            rule,
        })
    }
}

impl Loaded<'_> {
    /// Binds the existential variables to the shard's next ids. If it has none, the run stops.
    #[inline]
    pub fn name_nulls(
        self,
        counters: &mut Counters,
        rank: Rank,
        shared: &Shared,
        binding: &mut [Id],
    ) {
        let nulls = &mut binding[self.rule.universal..self.rule.variables];
        match counters.take(self.shard, nulls.len()) {
            Some(first) => (0..)
                .zip(nulls)
                .for_each(|(i, null)| *null = first + i * STRIDE),
            None => shared.stop(StopReason::Capacity, rank),
        }
    }

    #[inline]
    pub fn apply(self, rank: Rank, shared: &Shared, binding: &mut [Id], atoms: &mut Outbox) {
        self.name_nulls(&mut shared.nulls.borrow_mut(), rank, shared, binding);
        shared.output(self.rule, binding, None, atoms);
        if let Some(log) = &shared.log {
            let head = [self.number as Id, binding[self.rule.universal], rank];
            log.borrow_mut()
                .extend(head.iter().chain(&binding[..self.rule.key]));
        }
    }
}
