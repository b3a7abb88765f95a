//! The nulls that a derivation makes.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::horizon::Generation;
use super::trigger::{Binding, Key, Trigger};
use crate::logic::{AtomId, Rule, Term};

/// Gives out nulls in order, from [`Term::FIRST_FRESH`] up. [`Self::bind`] only shows which nulls
/// a trigger would get. They are used up by [`Self::record`], once it is applied.
#[derive(Clone, Default)]
pub(super) struct Nulls {
    /// The bindings of the triggers whose nulls were fixed in advance.
    reserved: HashMap<Key, Binding>,
    /// For each null that is used up, in order.
    generations: Vec<Generation>,
}

impl Nulls {
    /// How many are used up.
    pub fn len(&self) -> usize {
        self.generations.len()
    }

    pub fn next_index(&self) -> usize {
        Term::FIRST_FRESH + self.len()
    }

    pub fn generation(&self, term: Term) -> Generation {
        match term.index().checked_sub(Term::FIRST_FRESH) {
            Some(fresh) if term.is_null() => self.generations[fresh],
            _ => 0,
        }
    }

    /// Returns the binding that had reserved this key before, if one had.
    pub fn reserve(&mut self, key: Key, binding: Binding) -> Option<Binding> {
        self.reserved.insert(key, binding)
    }

    /// Maps the existential variables to the nulls that are reserved for `key`, or else to the
    /// next fresh ones.
    pub fn bind(&self, rule: &Rule, binding: &mut [Term], key: impl FnOnce(&[Term]) -> Key) {
        // Most derivations reserve nothing, and need not build the key.
        let reserved = if self.reserved.is_empty() {
            None
        } else {
            self.reserved.get(&key(binding))
        };
        for (offset, null) in binding[rule.universal..].iter_mut().enumerate() {
            *null = match reserved {
                Some(reserved) => reserved[rule.universal + offset],
                None => Term::null(self.next_index() + offset),
            };
        }
    }

    /// Uses up a null for each existential variable of a trigger that is applied.
    pub fn record(&mut self, rule: &Rule, trigger: &Trigger) {
        let frontier = &trigger.binding[..rule.frontier];
        let least = frontier.iter().map(|&term| self.generation(term)).min();
        let generation = least.unwrap_or(0) + 1;
        let used = self.len() + rule.existentials().len();
        self.generations.resize(used, generation);
    }

    pub fn truncate(&mut self, len: usize) {
        self.generations.truncate(len);
    }

    pub fn forget_reservations(&mut self) {
        self.reserved.clear();
    }
}

/// The atoms that each null stands in, in ascending order.
#[derive(Clone, Default)]
pub(super) struct NullOccurrences(HashMap<Term, SmallVec<[AtomId; 2]>>);

impl NullOccurrences {
    pub fn of(&self, null: Term) -> &[AtomId] {
        self.0.get(&null).map_or(&[], |atoms| atoms)
    }

    pub fn push(&mut self, atom: AtomId, terms: &[Term]) {
        for null in nulls_among(terms) {
            self.0.entry(null).or_default().push(atom);
        }
    }

    /// Takes back the latest atom, which has these terms.
    pub fn pop(&mut self, terms: &[Term]) {
        for null in nulls_among(terms) {
            self.0.entry(null).or_default().pop();
        }
    }
}

pub(super) fn nulls_among(terms: &[Term]) -> impl Iterator<Item = Term> + '_ {
    terms.iter().copied().filter(|term| term.is_null())
}
