//! Existential triggers at the worker that owns their key: one for each rule and key, in an order
//! that does not depend on the workers.

use super::shared::Shared;
use super::slots::Slots;
use crate::dataflow::compile::{Action, CompiledRule, Program};
use crate::dataflow::finish::Applied;
use crate::dataflow::storage::{RowSet, hash, prefetch};
use crate::dataflow::terms::{Counters, Shard, TermId};
use crate::dataflow::transport::{Outbox, TriggerMessage, Unpacker, Word, pack_terms};
use crate::limits::StopReason;
use crate::logic::{Rank, RuleId};

/// Rows whose cache misses overlap.
const AHEAD: usize = 32;
/// A rule's number or priority shares a word with a shard.
const RULE_BITS: u32 = 24;
const RULE_MASK: u32 = (1 << RULE_BITS) - 1;

/// Sends a trigger to the owner of its key.
#[inline]
pub(super) fn post(rule: RuleId, key: &[TermId], shared: &Shared, outbox: &mut Outbox) {
    TriggerMessage { rule, key }.pack(outbox.to(shared.owners.of_hash(hash(key))));
}

/// Triggers go by the shard of their key, then by their rule's priority, and then by bits of their
/// key's hash. Where all three tie, the keys decide.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Precedence(u64);

impl Precedence {
    #[inline]
    fn new(hash: u64, priority: usize) -> Precedence {
        let upper = u32::from(Shard::of_hash(hash).0) << RULE_BITS | priority as u32;
        Precedence(u64::from(upper) << 32 | u64::from((hash >> 24) as u32))
    }

    #[inline]
    fn shard(self) -> Shard {
        Shard((self.0 >> 56) as u8)
    }

    #[inline]
    fn rule(self, program: &Program) -> RuleId {
        program.by_priority[((self.0 >> 32) as u32 & RULE_MASK) as usize]
    }
}

/// A trigger that is in no queue yet.
#[derive(Clone, Copy)]
struct Fresh {
    precedence: Precedence,
    /// Among the keys of its rule.
    row: u32,
}

/// The keys that have come.
pub(super) struct Triggers {
    /// By rule.
    keys: Vec<RowSet>,
    fresh: Vec<Fresh>,
}

impl Triggers {
    /// For the rules with this action.
    pub fn new(shared: &Shared, action: Action) -> Triggers {
        let rules = &shared.program.rules;
        let last = rules.iter().rposition(|rule| rule.action == action);
        let rules = rules[..last.map_or(0, |last| last + 1)].iter();
        Triggers {
            keys: rules.map(|rule| RowSet::new(rule.key)).collect(),
            fresh: Vec::new(),
        }
    }

    pub fn fresh(&self) -> usize {
        self.fresh.len()
    }

    /// Takes in what [`post`] wrote, and returns how many triggers are new.
    pub fn receive(&mut self, words: &[Word], shared: &Shared) -> usize {
        let program = &*shared.program;
        let before = self.fresh.len();
        let mut unread = Unpacker::new(words);
        let mut batch = Vec::with_capacity(AHEAD);
        while !unread.is_empty() {
            while batch.len() < AHEAD && !unread.is_empty() {
                let trigger = TriggerMessage::unpack(&mut unread, program);
                let hash = hash(trigger.key);
                self.keys[trigger.rule.index()].prefetch(hash);
                batch.push((trigger, hash));
            }
            for (trigger, hash) in batch.drain(..) {
                let inserted = self.keys[trigger.rule.index()].insert(trigger.key, hash);
                if inserted.is_new {
                    let precedence = Precedence::new(hash, program.rule(trigger.rule).priority);
                    self.fresh.push(Fresh {
                        precedence,
                        row: inserted.number as u32,
                    });
                }
            }
        }
        self.fresh.len() - before
    }

    /// The fresh triggers in their order. Their keys will not count as new again.
    pub fn take_fresh(&mut self, shared: &Shared) -> Queue {
        let mut fresh = std::mem::take(&mut self.fresh);
        self.sorted(&mut fresh, &shared.program)
    }

    /// The fresh triggers in their order. Their keys are forgotten, and may come again.
    pub fn take_all(&mut self, shared: &Shared) -> Queue {
        let mut fresh = std::mem::take(&mut self.fresh);
        let queue = self.sorted(&mut fresh, &shared.program);
        for trigger in fresh {
            let keys = &mut self.keys[trigger.precedence.rule(&shared.program).index()];
            if keys.len() > 0 {
                keys.clear();
            }
        }
        queue
    }

    #[inline]
    fn key(&self, trigger: Fresh, program: &Program) -> &[TermId] {
        self.keys[trigger.precedence.rule(program).index()].row(trigger.row as usize)
    }

    fn sorted(&self, fresh: &mut [Fresh], program: &Program) -> Queue {
        fresh.sort_unstable_by_key(|trigger| trigger.precedence);
        for tied in fresh.chunk_by_mut(|a, b| a.precedence == b.precedence) {
            if tied.len() > 1 {
                tied.sort_unstable_by_key(|&trigger| self.key(trigger, program));
            }
        }
        let mut queue = Queue::default();
        for (place, &trigger) in fresh.iter().enumerate() {
            if let Some(&later) = fresh.get(place + AHEAD)
                && let Some(first_term) = self.key(later, program).first()
            {
                prefetch(first_term);
            }
            let shard = u32::from(trigger.precedence.shard().0);
            let rule = trigger.precedence.rule(program);
            queue.words.push(shard << RULE_BITS | rule.0);
            pack_terms(&mut queue.words, self.key(trigger, program));
        }
        queue
    }
}

/// Triggers in their order, to be gone through once or more.
#[derive(Default)]
pub(super) struct Queue {
    /// For each, its shard above its rule, and then its key.
    words: Vec<Word>,
    read: usize,
}

impl Queue {
    /// Loads the next trigger into the binding.
    #[inline]
    pub fn next<'s>(&mut self, shared: &'s Shared, binding: &mut Slots) -> Option<Loaded<'s>> {
        if self.is_done() {
            return None;
        }
        let mut unread = Unpacker::new(&self.words[self.read..]);
        let first = unread.word();
        let id = RuleId(first & RULE_MASK);
        let rule = shared.program.rule(id);
        binding.start_with_key(rule, unread.terms(rule.key));
        self.read = self.words.len() - unread.len();
        Some(Loaded {
            shard: Shard((first >> RULE_BITS) as u8),
            id,
            rule,
        })
    }

    pub fn is_done(&self) -> bool {
        self.read == self.words.len()
    }

    pub fn rewind(&mut self) {
        self.read = 0;
    }
}

/// A trigger whose key and constants are in the binding.
#[derive(Clone, Copy)]
pub(super) struct Loaded<'s> {
    pub shard: Shard,
    id: RuleId,
    pub rule: &'s CompiledRule,
}

impl Loaded<'_> {
    /// Binds the existential variables to the shard's next ids. If it has none, the run stops.
    #[inline]
    pub fn name_nulls(self, ids: &mut Counters, rank: Rank, shared: &Shared, binding: &mut Slots) {
        let nulls = binding.nulls(self.rule);
        let Some(first) = ids.take(self.shard, nulls.len()) else {
            shared.stop(StopReason::Capacity, rank);
            return;
        };
        for (place, null) in nulls.iter_mut().enumerate() {
            *null = first.later_in_shard(place);
        }
    }

    #[inline]
    pub fn apply(self, rank: Rank, shared: &Shared, binding: &mut Slots, atoms: &mut Outbox) {
        self.name_nulls(&mut shared.nulls.borrow_mut(), rank, shared, binding);
        shared.output(self.rule, binding, atoms);
        let first_null = binding.nulls(self.rule)[0];
        shared.log(Applied {
            rule: self.id,
            first_null,
            rank,
            key: binding.key(self.rule),
        });
    }
}
