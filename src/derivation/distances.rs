//! The part of a chase that cannot lead to some goals in time.
//!
//! A goal's predicate has the *distance* 0. A rule has the least distance in its head, and the
//! predicates of its body have at most one more. So an atom of rank r and distance d is an ancestor
//! of no goal below rank r + d, and the triggers that are too late for rank n can be left out. That
//! changes no atom whose rank and distance are at most n together.

use hashbrown::HashMap;

use crate::logic::{Atom, Predicate, Rank, Rule, RuleSet};

#[derive(Debug, Default)]
pub(crate) struct Distances(HashMap<Predicate, Rank>);

impl Distances {
    /// Only those up to `greatest`.
    pub fn new(rules: &RuleSet, goals: &[Atom], greatest: Rank) -> Distances {
        Distances::to_predicates(rules, goals.iter().map(|atom| atom.predicate), greatest)
    }

    pub fn to_predicates(
        rules: &RuleSet,
        goals: impl IntoIterator<Item = Predicate>,
        greatest: Rank,
    ) -> Distances {
        let mut layer = Vec::from_iter(goals);
        let mut distances: HashMap<_, _> = layer.iter().map(|&goal| (goal, 0)).collect();
        for distance in 1..=greatest {
            for predicate in std::mem::take(&mut layer) {
                let writers = rules.writers(predicate).iter();
                for atom in writers.flat_map(|&(rule, _)| &rules[rule].body) {
                    if distances.try_insert(atom.predicate, distance).is_ok() {
                        layer.push(atom.predicate);
                    }
                }
            }
            if layer.is_empty() {
                break;
            }
        }
        Distances(distances)
    }

    /// How many predicates have one.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn has(&self, predicate: Predicate) -> bool {
        self.0.contains_key(&predicate)
    }

    /// Whether an atom of this rank can be a goal, or an ancestor of one, by the rank `last`.
    fn is_in_time(&self, predicate: Predicate, rank: Rank, last: Rank) -> bool {
        let distance = self.0.get(&predicate);
        distance.is_some_and(|&distance| rank.saturating_add(distance) <= last)
    }

    pub(super) fn wants(&self, rule: &Rule, rank: Rank, last: Rank) -> bool {
        let mut head = rule.head.iter();
        head.any(|atom| self.is_in_time(atom.predicate, rank, last))
    }
}
