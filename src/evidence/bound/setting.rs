//! What the rules alone say: earliest ranks, writers, null places, and the heights of predicates.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::logic::{Inputs, NullPlaces, Position, Predicate, Rank, Rule, RuleId, RuleSet};

/// A rule, and the place of an atom in its head.
pub(super) type Writer = (RuleId, usize);

pub(crate) struct Setting<'s> {
    /// Those that are not live are empty.
    pub(super) rules: RuleSet,
    pub(super) inputs: &'s Inputs,
    /// For each entry of the certificate's rules, the one that it stands for.
    pub(super) listed: &'s [Option<RuleId>],
    pub(super) all_places: NullPlaces,
    /// By rule.
    heights: Vec<Option<Rank>>,
    /// By predicate, of those that some rule gives an earliest rank.
    earliest: HashMap<Predicate, Rank>,
    /// By predicate, of those that a live rule writes.
    writers: HashMap<Predicate, Vec<Writer>>,
    greatest: HashMap<Predicate, Option<Rank>>,
    /// By existential variable, once it is asked for.
    places: RefCell<HashMap<(RuleId, usize), NullPlaces>>,
    name: &'s dyn Fn(RuleId) -> String,
}

impl<'s> Setting<'s> {
    /// `heights` is the certificate's list. The rules from `first_query` on are those of queries.
    pub fn new(
        all: &RuleSet,
        first_query: usize,
        inputs: &'s Inputs,
        listed: &'s [Option<RuleId>],
        heights: &[Option<Rank>],
        name: &'s dyn Fn(RuleId) -> String,
    ) -> Self {
        let earliest = earliest_ranks(all, inputs);
        let is_reached =
            |predicate| inputs.contains(predicate) || earliest.contains_key(&predicate);
        let is_live = |rule: &&Rule| rule.body.iter().all(|atom| is_reached(atom.predicate));
        let live = all.as_slice().iter().map(|rule| Some(rule).filter(is_live));
        let rules: RuleSet = live.map(|rule| rule.cloned().unwrap_or_default()).collect();
        let mut setting = Setting {
            all_places: NullPlaces::of_all(&rules),
            heights: vec![None; rules.len()],
            writers: writers(&rules),
            greatest: HashMap::new(),
            places: RefCell::default(),
            rules,
            inputs,
            listed,
            earliest,
            name,
        };
        for (rule, &height) in listed.iter().zip(heights) {
            if let Some(rule) = rule {
                setting.heights[rule.index()] = height;
            }
        }
        setting.find_greatest();
        for index in first_query..setting.rules.len() {
            let mut body = setting.rules.as_slice()[index].body.iter();
            let below = body.try_fold(0, |most, atom| {
                Some(setting.greatest(atom.predicate)?.max(most))
            });
            setting.heights[index] = below.and_then(|below: Rank| below.checked_add(1));
        }
        setting.find_greatest();
        setting
    }

    pub(super) fn is_live(&self, rule: RuleId) -> bool {
        !self.rules[rule].head.is_empty()
    }

    pub(super) fn name(&self, rule: RuleId) -> String {
        (self.name)(rule)
    }

    /// E.
    pub(super) fn earliest(&self, predicate: Predicate) -> Option<Rank> {
        let of_input = self.inputs.contains(predicate).then_some(0);
        of_input.or_else(|| self.earliest.get(&predicate).copied())
    }

    pub(super) fn writers(&self, predicate: Predicate) -> &[Writer] {
        self.writers.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// Those that have a writer, in order.
    pub(super) fn written(&self) -> Vec<Predicate> {
        let mut written = Vec::from_iter(self.writers.keys().copied());
        written.sort_unstable();
        written
    }

    pub(super) fn height(&self, rule: RuleId) -> Option<Rank> {
        self.heights[rule.index()]
    }

    /// H.
    pub(super) fn greatest(&self, predicate: Predicate) -> Option<Rank> {
        self.greatest.get(&predicate).copied().unwrap_or(Some(0))
    }

    /// Whether the position is among the places of this existential variable.
    pub(super) fn is_place(&self, variable: (RuleId, usize), position: Position) -> bool {
        let mut known = self.places.borrow_mut();
        let find = || NullPlaces::of(&self.rules, [variable]);
        known
            .entry(variable)
            .or_insert_with(find)
            .contains(position)
    }

    fn find_greatest(&mut self) {
        for (&predicate, writers) in &self.writers {
            let mut heights = writers.iter().map(|(rule, _)| self.heights[rule.index()]);
            let greatest = heights.try_fold(0, |most, height| Some(height?.max(most)));
            self.greatest.insert(predicate, greatest);
        }
    }
}

/// Of the predicates that are no inputs.
fn earliest_ranks(rules: &RuleSet, inputs: &Inputs) -> HashMap<Predicate, Rank> {
    let to_derive = |rule: &Rule| {
        rule.body
            .iter()
            .filter(|atom| !inputs.contains(atom.predicate))
            .count()
    };
    let mut missing: Vec<usize> = rules.as_slice().iter().map(to_derive).collect();
    let mut ready = Vec::from_iter(rules.iter().map(|(id, _)| id));
    ready.retain(|rule| missing[rule.index()] == 0);
    let mut earliest = HashMap::new();
    let mut rank = 0;
    while !ready.is_empty() {
        rank += 1;
        for atom in std::mem::take(&mut ready)
            .into_iter()
            .flat_map(|rule| &rules[rule].head)
        {
            if inputs.contains(atom.predicate) || earliest.try_insert(atom.predicate, rank).is_err()
            {
                continue;
            }
            for &(reader, _) in rules.readers(atom.predicate) {
                missing[reader.index()] -= 1;
                if missing[reader.index()] == 0 {
                    ready.push(reader);
                }
            }
        }
    }
    earliest
}

fn writers(rules: &RuleSet) -> HashMap<Predicate, Vec<Writer>> {
    let mut writers = HashMap::<_, Vec<_>>::new();
    for (id, Rule { body, head, .. }) in rules.iter() {
        for (place, atom) in head.iter().enumerate() {
            if !body.contains(atom) && !head[..place].contains(atom) {
                writers.entry(atom.predicate).or_default().push((id, place));
            }
        }
    }
    writers
}
