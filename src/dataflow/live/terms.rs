//! The terms of a live chase. None is ever forgotten, so a null that comes back has its old name.

use std::borrow::Cow;

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Row;
use crate::dataflow::{Id, NULL};

#[derive(Default)]
pub(crate) struct LiveTerms {
    keys: IndexSet<Box<str>, DefaultHashBuilder>,
    /// Each trigger's rule and key, with its first null.
    triggers: IndexMap<Row, Id, DefaultHashBuilder>,
    /// What the nulls are called. Their ids depend on timing, so a name is a hash of the trigger
    /// with its terms' names, made unique if it is not.
    names: IndexSet<u64, DefaultHashBuilder>,
}

fn spell(name: u64) -> String {
    format!("_:n{name:012x}")
}

impl LiveTerms {
    pub fn is_full(&self) -> bool {
        self.keys.len().max(self.names.len()) >= NULL as usize / 2
    }

    pub fn find(&self, key: &str) -> Option<Id> {
        let name = key
            .strip_prefix("_:n")
            .and_then(|hex| u64::from_str_radix(hex, 16).ok())
            .filter(|&name| spell(name) == key);
        let null = name
            .and_then(|name| self.names.get_index_of(&name))
            .map(|index| NULL + index as Id);
        null.or_else(|| self.keys.get_index_of(key).map(|index| index as Id))
    }

    pub fn intern(&mut self, key: &str) -> Id {
        self.find(key)
            .unwrap_or_else(|| self.keys.insert_full(key.into()).0 as Id)
    }

    pub fn key(&self, id: Id) -> Cow<'_, str> {
        id.checked_sub(NULL).map_or_else(
            || Cow::from(&*self.keys[id as usize]),
            |null| spell(self.names[null as usize]).into(),
        )
    }

    /// The first of a trigger's `count` consecutive nulls.
    pub(super) fn nulls(&mut self, trigger: &Row, count: usize) -> Id {
        if let Some(&first) = self.triggers.get(trigger) {
            return first;
        }
        let first = NULL + self.names.len() as Id;
        let mut hash = trigger[1..]
            .iter()
            .fold(u64::from(trigger[0]), |hash, &id| {
                xxh3_64_with_seed(self.key(id).as_bytes(), hash)
            });
        while self.names.len() < (first - NULL) as usize + count {
            hash = xxh3_64_with_seed(&[], hash);
            if !self.keys.contains(&*spell(hash >> 16)) {
                self.names.insert(hash >> 16);
            }
        }
        self.triggers.insert(trigger.clone(), first);
        first
    }
}
