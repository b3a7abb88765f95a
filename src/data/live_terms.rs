//! The terms of a live chase. None is ever forgotten, so a null that comes back has its old name.

use std::borrow::Cow;

use hashbrown::HashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::dictionary::{Dictionary, hash_key};
use super::load::too_many_terms;
use crate::dataflow::{NullNumber, Owners, Row, TermId};
use crate::error::Error;

/// Filled by loading, and then by each commit. The workers number the nulls, and one gets its name
/// only when that is first asked for.
pub(crate) struct LiveTerms {
    /// The terms of the input, by the worker that loaded them.
    dictionaries: Vec<Dictionary>,
    owners: Owners,
    /// By worker, the trigger of each null that it has made.
    origins: Vec<Vec<Row>>,
    /// By worker: the nulls before this one all have names.
    all_named: Vec<usize>,
    names: HashMap<TermId, NullName>,
    nulls: HashMap<NullName, TermId>,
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
    /// It takes a dictionary from each worker, each [inverted](Dictionary::invert).
    pub fn new(dictionaries: Vec<Dictionary>) -> LiveTerms {
        let peers = dictionaries.len();
        LiveTerms {
            owners: Owners::new(peers),
            dictionaries,
            origins: vec![Vec::new(); peers],
            all_named: vec![0; peers],
            names: HashMap::new(),
            nulls: HashMap::new(),
        }
    }

    /// Takes the triggers of a worker's new nulls.
    pub fn add_nulls(&mut self, worker: usize, origins: Vec<Row>) {
        match &mut self.origins[worker] {
            known if known.is_empty() => *known = origins,
            known => known.extend(origins),
        }
    }

    pub fn find(&mut self, key: &str) -> Option<TermId> {
        let given = self.find_given(key);
        let Some(name) = NullName::of_key(key).filter(|_| given.is_none()) else {
            return given;
        };
        if !self.nulls.contains_key(&name) {
            self.name_all_nulls();
        }
        self.nulls.get(&name).copied()
    }

    /// Of a term that the chase has not made.
    pub fn find_given(&self, key: &str) -> Option<TermId> {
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

    /// Those of a row's terms.
    pub fn keys(&mut self, row: &Row) -> impl Iterator<Item = Cow<'_, str>> {
        for &term in row.terms() {
            self.name(term);
        }
        row.terms().iter().map(|&term| self.key(term))
    }

    /// A null must have its name.
    fn key(&self, id: TermId) -> Cow<'_, str> {
        match id.null_number() {
            Some(_) => Cow::Owned(self.names[&id].key()),
            None => String::from_utf8_lossy(self.dictionaries[self.owners.of(id)].key(id)),
        }
    }

    fn name_all_nulls(&mut self) {
        let peers = self.origins.len();
        for worker in 0..peers {
            let made = self.origins[worker].len();
            for number in std::mem::replace(&mut self.all_named[worker], made)..made {
                self.name(self.id(NullNumber { worker, number }));
            }
        }
    }

    fn id(&self, null: NullNumber) -> TermId {
        let id = null.id(self.origins.len());
        id.expect("a worker has numbered it")
    }

    /// `None` unless it is a null without a name.
    fn unnamed(&self, term: TermId) -> Option<NullNumber> {
        NullNumber::of(term, self.origins.len()).filter(|_| !self.names.contains_key(&term))
    }

    /// The nulls in its trigger come first. They may be nested as deep as the chase is.
    fn name(&mut self, term: TermId) {
        let mut pending = Vec::from_iter(self.unnamed(term));
        while let Some(&null) = pending.last() {
            let mut terms = self.origins[null.worker][null.number].terms().iter();
            match terms.find_map(|&term| self.unnamed(term)) {
                Some(earlier) => pending.push(earlier),
                None => {
                    self.name_with_siblings(null);
                    pending.pop();
                }
            }
        }
    }

    /// The nulls of one trigger get the first names in a sequence that no term has yet.
    fn name_with_siblings(&mut self, NullNumber { worker, number }: NullNumber) {
        let origins = &self.origins[worker];
        let trigger = &origins[number];
        let is_sibling = |other: &&Row| *other == trigger;
        let first = number
            - origins[..number]
                .iter()
                .rev()
                .take_while(is_sibling)
                .count();
        let end = number + origins[number..].iter().take_while(is_sibling).count();
        let mut hash = self.hash_of(trigger);
        for number in first..end {
            let name = loop {
                hash = xxh3_64_with_seed(&[], hash);
                let name = NullName::of_hash(hash);
                if self.find_given(&name.key()).is_none() && !self.nulls.contains_key(&name) {
                    break name;
                }
            };
            let id = self.id(NullNumber { worker, number });
            self.names.insert(id, name);
            self.nulls.insert(name, id);
        }
    }

    fn hash_of(&self, trigger: &Row) -> u64 {
        // Seeds that differ in few bits would cancel out against short keys that do.
        let mut hash = xxh3_64(&trigger.rule().0.to_le_bytes());
        for &id in trigger.terms() {
            hash = xxh3_64_with_seed(self.key(id).as_bytes(), hash);
        }
        hash
    }
}
