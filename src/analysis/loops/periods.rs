//! Cuts segments out of a deep witness, between two atoms of its longest path with one predicate.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use super::segment::Segment;
use crate::derivation::{Counterexample, Trigger};
use crate::evidence::Stem;
use crate::logic::{Atom, Rank, RuleSet, Term};

/// Of a longer witness, only so many steps are looked at.
const MOST_STEPS: usize = 4096;

/// What becomes of atoms that are derived without the path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sides {
    Facts,
    Derived,
}

/// A longest path of a witness, and how the other steps hang on it.
pub(super) struct LongestPath<'w> {
    rules: &'w RuleSet,
    steps: &'w [(Trigger, Rank)],
    /// The step of each atom that is no fact.
    producers: HashMap<Atom, usize>,
    /// From a fact on, each is in the support of the next one's step.
    links: Vec<Atom>,
    /// For each step, the first link that it is an ancestor of.
    needed_from: Vec<Option<usize>>,
    /// For each step, whether it produces a link or has an ancestor that does.
    follows_path: Vec<bool>,
}

impl<'w> LongestPath<'w> {
    pub fn new(rules: &'w RuleSet, witness: &'w Counterexample) -> Self {
        let steps = &witness.steps[..witness.steps.len().min(MOST_STEPS)];
        let facts: HashSet<&Atom> = witness.facts.iter().collect();
        let mut producers = HashMap::new();
        for (position, (trigger, _)) in steps.iter().enumerate() {
            for atom in trigger.output(rules).filter(|atom| !facts.contains(atom)) {
                producers.entry(atom).or_insert(position);
            }
        }
        let mut path = LongestPath {
            rules,
            steps,
            producers,
            links: Vec::new(),
            needed_from: vec![None; steps.len()],
            follows_path: vec![false; steps.len()],
        };
        path.find_links();
        path.mark_ancestors();
        path.mark_descendants();
        path
    }

    pub fn len(&self) -> usize {
        self.links.len()
    }

    /// What leads from one link to a later one, if both have the same predicate. Its seed is the
    /// first link, and whatever else it takes from that link's ancestors.
    pub fn segment(&self, start: usize, end: usize, sides: Sides) -> Option<Segment> {
        if self.links[start].predicate != self.links[end].predicate {
            return None;
        }
        let mut seed = IndexSet::from([self.links[start].clone()]);
        let mut facts = IndexSet::new();
        let mut steps = BTreeSet::new();
        let mut pending = vec![self.links[end].clone()];
        while let Some(atom) = pending.pop() {
            if seed.contains(&atom) {
                continue;
            }
            let is_derived = |&step: &usize| sides == Sides::Derived || self.follows_path[step];
            let Some(step) = self.producer(&atom).filter(is_derived) else {
                facts.insert(atom);
                continue;
            };
            if self.needed_from[step].is_some_and(|link| link <= start) {
                seed.insert(atom);
            } else if steps.insert(step) {
                pending.extend(self.support(step));
            }
        }
        let trigger = |step: usize| self.steps[step].0.clone();
        Some(Segment {
            seed: seed.into_iter().collect(),
            facts: facts.into_iter().rev().collect(),
            steps: steps.into_iter().map(trigger).collect(),
            copies: vec![self.links[end].clone()],
        })
    }

    /// How the witness derives these atoms, as the stem of a loop whose first terms are `next`.
    pub fn stem(&self, seed: &[Atom], next: Vec<Term>) -> Stem {
        let mut facts = IndexSet::new();
        let mut steps = BTreeSet::new();
        let mut pending = seed.to_vec();
        while let Some(atom) = pending.pop() {
            match self.producer(&atom) {
                None => _ = facts.insert(atom),
                Some(step) if steps.insert(step) => pending.extend(self.support(step)),
                Some(_) => {}
            }
        }
        let trigger = |step: usize| self.steps[step].0.clone();
        Stem {
            facts: facts.into_iter().rev().collect(),
            steps: steps.into_iter().map(trigger).collect(),
            next,
        }
    }

    fn find_links(&mut self) {
        let mut step = (0..self.steps.len()).max_by_key(|&step| self.steps[step].1);
        let rank = |atom: &Atom| self.producer(atom).map_or(0, |step| self.steps[step].1);
        let mut links = Vec::new();
        let first_deepest = |step| self.support(step).min_by_key(|atom| Reverse(rank(atom)));
        while let Some(link) = step.and_then(first_deepest) {
            step = self.producer(&link);
            links.push(link);
        }
        links.reverse();
        self.links = links;
    }

    fn mark_ancestors(&mut self) {
        for link in 0..self.links.len() {
            let mut pending = Vec::from_iter(self.producer(&self.links[link]));
            while let Some(step) = pending.pop() {
                if self.needed_from[step].is_none() {
                    self.needed_from[step] = Some(link);
                    pending.extend(self.support(step).filter_map(|atom| self.producer(&atom)));
                }
            }
        }
    }

    fn mark_descendants(&mut self) {
        let on_path = self.links.iter().filter_map(|link| self.producer(link));
        let on_path: HashSet<usize> = on_path.collect();
        for step in 0..self.steps.len() {
            let follows = |atom: Atom| {
                let parent = self.producer(&atom);
                parent.is_some_and(|parent| self.follows_path[parent])
            };
            self.follows_path[step] = on_path.contains(&step) || self.support(step).any(follows);
        }
    }

    fn producer(&self, atom: &Atom) -> Option<usize> {
        self.producers.get(atom).copied()
    }

    fn support(&self, step: usize) -> impl Iterator<Item = Atom> + use<'w> {
        self.steps[step].0.support(self.rules)
    }
}
