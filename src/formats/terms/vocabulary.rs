//! The names behind terms and predicates.

use std::collections::BTreeSet;

use indexmap::{Equivalent, IndexSet};

use super::fact::Fact;
use super::spelling;
use super::words::{OF_NAME, OF_QUERY};
use crate::logic::{Atom, Predicate, Term};

type Interner<T> = IndexSet<T, hashbrown::DefaultHashBuilder>;

/// Only grows, so an id never changes. A chase works on a copy, to which tables add predicates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    /// Keys, as in [`spelling`], of constants and of nulls in the input.
    symbols: Interner<Box<str>>,
    /// The symbols that are nulls of one statement. No other input can name them.
    local_nulls: BTreeSet<usize>,
    predicates: Interner<NameAndArity<Box<str>>>,
}

/// One name with two arities is two predicates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct NameAndArity<Name> {
    name: Name,
    arity: usize,
}

impl Equivalent<NameAndArity<Box<str>>> for NameAndArity<&str> {
    fn equivalent(&self, other: &NameAndArity<Box<str>>) -> bool {
        self.name == &*other.name && self.arity == other.arity
    }
}

impl Vocabulary {
    pub fn intern(&mut self, key: &str) -> Term {
        let is_null = spelling::is_null(key);
        let index = match self.symbols.get_index_of(key) {
            Some(local) if is_null && self.local_nulls.contains(&local) => {
                // The null of a statement gives up its name, and keeps its id.
                let renamed = self.unused_null(key);
                let _ = self.symbols.replace_index(local, renamed);
                self.symbols.insert_full(key.into()).0
            }
            Some(known) => known,
            None => self.symbols.insert_full(key.into()).0,
        };
        if is_null {
            Term::null(index)
        } else {
            Term::constant(index)
        }
    }

    /// A null for a variable of a fact. It is named after the variable while that name is free.
    pub fn local_null(&mut self, variable: &str) -> Term {
        let key = self.unused_null(&format!("_:{variable}"));
        let (index, _) = self.symbols.insert_full(key);
        self.local_nulls.insert(index);
        Term::null(index)
    }

    fn unused_null(&self, wanted: &str) -> Box<str> {
        let mut key = wanted.to_owned();
        let mut number = self.symbols.len();
        while self.symbols.contains(&*key) {
            key = format!("{wanted}.{number}");
            number += 1;
        }
        key.into()
    }

    pub fn contains(&self, key: &str) -> bool {
        self.symbols.contains(key)
    }

    /// The keys of the nulls that rule files spell out, as `_:name`.
    pub fn shared_nulls(&self) -> impl Iterator<Item = &str> {
        let symbols = self.symbols().enumerate();
        let named = symbols.filter(|(index, _)| !self.local_nulls.contains(index));
        named
            .map(|(_, key)| key)
            .filter(|key| spelling::is_null(key))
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
        self.predicates
            .get_index_of(&NameAndArity { name, arity })
            .map(|index| Predicate(index as u32))
    }

    pub fn predicate(&mut self, name: &str, arity: usize) -> Predicate {
        if let Some(known) = self.find_predicate(name, arity) {
            return known;
        }
        let name = name.into();
        let (index, _) = self.predicates.insert_full(NameAndArity { name, arity });
        Predicate(index as u32)
    }

    /// With these names and arities too.
    pub fn with_predicates(mut self, added: &[(String, usize)]) -> Vocabulary {
        for (name, arity) in added {
            self.predicate(name, *arity);
        }
        self
    }

    pub fn predicates(&self) -> impl ExactSizeIterator<Item = Predicate> + use<> {
        (0..self.predicates.len() as u32).map(Predicate)
    }

    pub fn name(&self, predicate: Predicate) -> &str {
        &self.predicates[predicate.index()].name
    }

    pub fn arity(&self, predicate: Predicate) -> usize {
        self.predicates[predicate.index()].arity
    }

    /// Whether it stands for a part of a SPARQL query, and so belongs in no result.
    pub fn is_part_of_query(&self, predicate: Predicate) -> bool {
        self.name(predicate).starts_with(OF_QUERY)
    }

    /// Whether a run has the predicate only for its own ends, so that no result shows it.
    pub fn is_hidden(&self, predicate: Predicate) -> bool {
        self.is_part_of_query(predicate) || self.name(predicate).starts_with(OF_NAME)
    }

    /// All parts of queries, in order.
    pub fn parts_of_queries(&self) -> Vec<Predicate> {
        let predicates = self.predicates();
        predicates.filter(|&it| self.is_part_of_query(it)).collect()
    }

    /// Spells an atom. `other` spells the terms that are not interned here.
    pub fn fact(&self, atom: &Atom, mut other: impl FnMut(Term) -> String) -> Fact {
        let terms = atom
            .terms
            .iter()
            .map(|&term| self.spelled(term).unwrap_or_else(|| other(term)));
        Fact::new(spelling::dlgp_name(self.name(atom.predicate)), terms)
    }

    pub fn spelled(&self, term: Term) -> Option<String> {
        let interned = term.as_variable().is_none() && term.index() < self.symbols().len();
        interned.then(|| spelling::dlgp(self.key(term)).into_owned())
    }
}
