//! The terms of a live chase. None is ever forgotten, so a null that comes back has its old name.

use std::borrow::Cow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::dictionary::{Dictionary, hash_key};
use super::load::too_many_terms;
use crate::dataflow::{NullSupply, Owners, TaggedRow, TermId};
use crate::error::Error;

/// Filled by loading, and then by each commit and by the triggers that it leads to.
pub(crate) struct LiveTerms {
    /// The terms of the input, by the worker that loaded them.
    dictionaries: Vec<Dictionary>,
    owners: Owners,
    /// Each trigger's rule and key, with its first null.
    triggers: IndexMap<TaggedRow, TermId, DefaultHashBuilder>,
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
    pub fn new(mut dictionaries: Vec<Dictionary>) -> LiveTerms {
        for dictionary in &mut dictionaries {
            dictionary.invert();
        }
        LiveTerms {
            owners: Owners::new(dictionaries.len()),
            dictionaries,
            triggers: IndexMap::default(),
            names: IndexSet::default(),
        }
    }

    pub fn find(&self, key: &str) -> Option<TermId> {
        if let Some(name) = NullName::of_key(key)
            && let Some(number) = self.names.get_index_of(&name)
        {
            return TermId::null(number);
        }
        self.find_given(key)
    }

    fn find_given(&self, key: &str) -> Option<TermId> {
        let owner = self.owners.of_hash(hash_key(key.as_bytes()));
        self.dictionaries[owner].find(key.as_bytes())
    }

    pub fn intern(&mut self, key: &str) -> Result<TermId, Error> {
        if let Some(id) = self.find(key) {
            return Ok(id);
        }
        let hash = hash_key(key.as_bytes());
        let dictionary = &mut self.dictionaries[self.owners.of_hash(hash)];
        dictionary
            .intern(key.as_bytes(), hash)
            .ok_or_else(too_many_terms)
    }

    pub fn key(&self, id: TermId) -> Cow<'_, str> {
        match id.null_number() {
            Some(number) => Cow::Owned(self.names[number].key()),
            None => String::from_utf8_lossy(self.dictionaries[self.owners.of(id)].key(id)),
        }
    }

    fn first_null(&mut self, trigger: &TaggedRow, count: usize) -> TermId {
        if let Some(&first) = self.triggers.get(trigger) {
            return first;
        }
        let first = TermId::null(self.names.len()).expect("a watch stops at half of the ids");
        self.name_nulls(self.hash_of(trigger), count);
        self.triggers.insert(trigger.clone(), first);
        first
    }

    fn hash_of(&self, trigger: &TaggedRow) -> u64 {
        // Seeds that differ in few bits would cancel out against short keys that do.
        let mut hash = xxh3_64(&trigger.rule().0.to_le_bytes());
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
            if self.find_given(&name.key()).is_none() {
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
    fn first_null(&self, trigger: &TaggedRow, count: usize) -> TermId {
        self.lock().first_null(trigger, count)
    }

    fn is_exhausted(&self) -> bool {
        self.lock().names.len() >= TermId::CAPACITY
    }
}
