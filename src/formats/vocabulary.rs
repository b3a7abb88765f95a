//! The names behind terms and predicates.

use indexmap::{Equivalent, IndexSet};

use super::spelling;
use crate::logic::{Predicate, Term};

type Interner<T> = IndexSet<T, hashbrown::DefaultHashBuilder>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    /// Keys, as in [`spelling`], of constants and of nulls in the input.
    symbols: Interner<Box<str>>,
    predicates: Interner<(Box<str>, usize)>,
}

#[derive(Hash)]
struct Signature<'a>(&'a str, usize);

impl Equivalent<(Box<str>, usize)> for Signature<'_> {
    fn equivalent(&self, other: &(Box<str>, usize)) -> bool {
        self.0 == &*other.0 && self.1 == other.1
    }
}

impl Vocabulary {
    pub fn intern(&mut self, key: &str) -> Term {
        let index = self
            .symbols
            .get_index_of(key)
            .unwrap_or_else(|| self.symbols.insert_full(key.into()).0);
        if spelling::is_null(key) { Term::null(index) } else { Term::constant(index) }
    }

    pub fn contains(&self, key: &str) -> bool {
        self.symbols.contains(key)
    }

    /// In the order of their indices.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = &str> {
        self.symbols.iter().map(|key| &**key)
    }

    /// Of a term that was interned.
    pub fn key(&self, term: Term) -> &str {
        &self.symbols[term.index()]
    }

    pub fn find_predicate(&self, name: &str, arity: usize) -> Option<Predicate> {
        self.predicates.get_index_of(&Signature(name, arity)).map(|index| Predicate(index as u32))
    }

    pub fn predicate(&mut self, name: &str, arity: usize) -> Predicate {
        let known = self.find_predicate(name, arity);
        known.unwrap_or_else(|| {
            Predicate(self.predicates.insert_full((name.into(), arity)).0 as u32)
        })
    }

    pub fn predicates(&self) -> impl ExactSizeIterator<Item = Predicate> + use<> {
        (0..self.predicates.len() as u32).map(Predicate)
    }

    pub fn name(&self, predicate: Predicate) -> &str {
        &self.predicates[predicate.index()].0
    }

    pub fn arity(&self, predicate: Predicate) -> usize {
        self.predicates[predicate.index()].1
    }
}
