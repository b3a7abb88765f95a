//! The terms of a live chase. None is ever forgotten, so a null that comes back has its old name.

use std::borrow::Cow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::dataflow::{NullSupply, Row, TermId};

/// Filled by loading, and then by each commit and by the triggers that it leads to.
#[derive(Default)]
pub(crate) struct LiveTerms {
    /// The terms of the input, by their numbers.
    keys: IndexSet<Box<str>, DefaultHashBuilder>,
    /// Each trigger's rule and key, with its first null.
    triggers: IndexMap<Row, TermId, DefaultHashBuilder>,
    /// The nulls of the chase, by their numbers.
    names: IndexSet<NullName, DefaultHashBuilder>,
}

/// What a null is called. Its id depends on timing, so its name is a hash of its trigger with the
/// terms' names, made unique if it is not.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NullName(u64);

impl NullName {
    /// Twelve hexadecimal digits.
    const BITS: u32 = 48;

    fn of_hash(hash: u64) -> NullName {
        NullName(hash >> (u64::BITS - NullName::BITS))
    }

    /// The inverse of [`Self::key`].
    fn of_key(key: &str) -> Option<NullName> {
        let digits = key.strip_prefix("_:n")?;
        let name = NullName(u64::from_str_radix(digits, 16).ok()?);
        (name.key() == key).then_some(name)
    }

    fn key(self) -> String {
        format!("_:n{:012x}", self.0)
    }
}

impl LiveTerms {
    pub fn find(&self, key: &str) -> Option<TermId> {
        if let Some(name) = NullName::of_key(key)
            && let Some(number) = self.names.get_index_of(&name)
        {
            return TermId::null(number);
        }
        self.keys.get_index_of(key).map(TermId::given)
    }

    pub fn intern(&mut self, key: &str) -> TermId {
        if let Some(id) = self.find(key) {
            return id;
        }
        let (number, _) = self.keys.insert_full(key.into());
        TermId::given(number)
    }

    pub fn key(&self, id: TermId) -> Cow<'_, str> {
        match id.null_number() {
            Some(number) => Cow::Owned(self.names[number].key()),
            None => Cow::Borrowed(&self.keys[id.number()]),
        }
    }

    fn first_null(&mut self, trigger: &Row, count: usize) -> TermId {
        if let Some(&first) = self.triggers.get(trigger) {
            return first;
        }
        let first = TermId::null(self.names.len()).expect("a watch stops at half of the ids");
        self.name_nulls(self.hash_of(trigger), count);
        self.triggers.insert(trigger.clone(), first);
        first
    }

    fn hash_of(&self, trigger: &Row) -> u64 {
        let mut hash = u64::from(trigger.rule().0);
        for &id in trigger.terms() {
            hash = xxh3_64_with_seed(self.key(id).as_bytes(), hash);
        }
        hash
    }

    /// Adds the first `count` names in the sequence after `hash` that no term has yet.
    fn name_nulls(&mut self, mut hash: u64, count: usize) {
        let end = self.names.len() + count;
        while self.names.len() < end {
            hash = xxh3_64_with_seed(&[], hash);
            let name = NullName::of_hash(hash);
            if !self.keys.contains(name.key().as_str()) {
                self.names.insert(name);
            }
        }
    }
}

/// The terms, once a watch shares them with its workers.
pub(crate) struct SharedTerms(Mutex<LiveTerms>);

impl SharedTerms {
    pub fn new(terms: LiveTerms) -> SharedTerms {
        SharedTerms(Mutex::new(terms))
    }

    pub fn lock(&self) -> MutexGuard<'_, LiveTerms> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl NullSupply for SharedTerms {
    fn first_null(&self, trigger: &Row, count: usize) -> TermId {
        self.lock().first_null(trigger, count)
    }

    fn is_exhausted(&self) -> bool {
        let terms = self.lock();
        terms.keys.len().max(terms.names.len()) >= TermId::CAPACITY
    }
}
