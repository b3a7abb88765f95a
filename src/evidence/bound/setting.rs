//! What the rules alone say: earliest ranks, writers, null places, and the heights of predicates.

use std::cell::{RefCell, RefMut};

use hashbrown::HashMap;

use super::claim::{Checked, RuleNumber, fail};
use crate::limits::Budget;
use crate::logic::{
    EarliestRanks, Inputs, NullPlaces, PlacesByVariable, Position, Predicate, Rank, RuleId,
    RuleSet, Variant, greatest_of,
};

/// A rule, and the place of an atom in its head.
pub(super) type Writer = (RuleId, usize);

pub(crate) struct Setting<'s> {
    /// Those that are not live are empty.
    pub(super) rules: &'s RuleSet,
    pub(super) inputs: &'s Inputs,
    /// For each entry of the certificate's rules, the one that it stands for.
    pub(super) listed: &'s [Option<RuleId>],
    pub(super) name: &'s dyn Fn(RuleId) -> String,
    pub(super) earliest: EarliestRanks,
    pub(super) all_places: NullPlaces,
    /// Of the listed rules that have one.
    pub(super) heights: HashMap<RuleId, Rank>,
    /// It is filled as it is asked.
    greatest: RefCell<HashMap<Predicate, Option<Rank>>>,
    places: PlacesByVariable,
    budget: RefCell<Budget<'s>>,
}

/// One claim, as the grounds see it.
#[derive(Clone, Copy)]
pub(super) struct Goal<'g> {
    pub setting: &'g Setting<'g>,
    pub variant: Variant,
    /// There is one for a depth.
    pub predicate: Option<Predicate>,
    /// The one that has the number 0.
    pub own_rule: Option<RuleId>,
    pub k: Rank,
    pub depths: &'g HashMap<Predicate, Rank>,
}

impl<'s> Setting<'s> {
    /// `listed` and `heights` are the two lists of the certificate.
    pub fn new(
        (rules, inputs): (&'s RuleSet, &'s Inputs),
        (listed, heights): (&'s [Option<RuleId>], &[Option<Rank>]),
        name: &'s dyn Fn(RuleId) -> String,
        budget: Budget<'s>,
    ) -> Self {
        let pairs = listed.iter().zip(heights);
        Setting {
            heights: pairs
                .filter_map(|(rule, &height)| rule.zip(height))
                .collect(),
            earliest: EarliestRanks::new(rules, inputs),
            all_places: NullPlaces::of_all(rules),
            greatest: RefCell::default(),
            places: PlacesByVariable::default(),
            budget: RefCell::new(budget),
            rules,
            inputs,
            listed,
            name,
        }
    }

    /// It has no fuel to run out of, and only heeds the caller's limits.
    pub(super) fn budget(&self) -> RefMut<'_, Budget<'s>> {
        self.budget.borrow_mut()
    }

    /// Whether the position is among the places of this existential variable.
    pub(super) fn is_place(&self, variable: (RuleId, usize), position: Position) -> bool {
        self.places.contains(self.rules, variable, position)
    }
}

impl Goal<'_> {
    /// It fails unless the number stands for a live rule.
    pub fn rule(&self, number: RuleNumber) -> Checked<RuleId> {
        let listed = |place: u32| *self.setting.listed.get(place as usize)?;
        match number.checked_sub(1).map_or(self.own_rule, listed) {
            Some(rule) if !self.setting.rules[rule].head.is_empty() => Ok(rule),
            _ => fail(format!(
                "its rule {number} is not in the files, or never applies"
            )),
        }
    }

    /// Those that the claim is about.
    pub fn predicates(&self) -> Vec<Predicate> {
        let all = (0..self.setting.rules.predicates() as u32).map(Predicate);
        self.predicate
            .map_or_else(|| all.collect(), |one| vec![one])
    }

    pub fn height(&self, rule: RuleId) -> Option<Rank> {
        if Some(rule) != self.own_rule {
            return self.setting.heights.get(&rule).copied();
        }
        let body = self.setting.rules[rule].body.iter();
        greatest_of(body.map(|atom| self.greatest(atom.predicate)))?.checked_add(1)
    }

    /// H.
    pub fn greatest(&self, predicate: Predicate) -> Option<Rank> {
        if let Some(&known) = self.setting.greatest.borrow().get(&predicate) {
            return known;
        }
        let writers = self.setting.rules.first_writers(predicate);
        let greatest = greatest_of(writers.map(|(rule, _)| self.height(rule)));
        self.setting
            .greatest
            .borrow_mut()
            .insert(predicate, greatest);
        greatest
    }
}
