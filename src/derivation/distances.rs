//! The part of a chase that cannot lead to some goals in time.
//!
//! A goal's predicate has the *distance* 0. A rule has the least distance in its head, and the
//! predicates of its body have at most one more. So an atom of rank r and distance d is an ancestor
//! of no goal below rank r + d, and the triggers that are too late for rank n can be left out. That
//! changes no atom whose rank and distance are at most n together.

use std::collections::VecDeque;

use hashbrown::HashMap;

use crate::logic::{Atom, Predicate, Rank, Rule, RuleSet};

#[derive(Debug, Default)]
pub(crate) struct Distances {
    known: HashMap<Predicate, Rank>,
    /// What all other predicates count as, if the search for them was cut short. None is nearer.
    others: Option<Rank>,
}

impl Distances {
    /// Only those up to `greatest`.
    pub fn new(rules: &RuleSet, goals: &[Atom], greatest: Rank) -> Distances {
        let goals = goals.iter().map(|atom| atom.predicate);
        Distances::search(rules, goals, greatest, usize::MAX)
    }

    pub fn to_predicates(rules: &RuleSet, goals: impl IntoIterator<Item = Predicate>) -> Distances {
        Distances::search(rules, goals, Rank::MAX, usize::MAX)
    }

    /// It looks at about so many rules, the nearest first. A chase may then leave out less.
    pub fn roughly(rules: &RuleSet, goal: Predicate, effort: usize) -> Distances {
        Distances::search(rules, [goal], Rank::MAX, effort)
    }

    fn search(
        rules: &RuleSet,
        goals: impl IntoIterator<Item = Predicate>,
        greatest: Rank,
        mut effort: usize,
    ) -> Distances {
        let mut pending = VecDeque::from_iter(goals.into_iter().map(|goal| (goal, 0)));
        let mut known: HashMap<Predicate, Rank> = pending.iter().copied().collect();
        while let Some((predicate, distance)) = pending.pop_front()
            && distance < greatest
        {
            let writers = rules.writers(predicate);
            let Some(left) = effort.checked_sub(writers.len()) else {
                let others = Some(distance + 1);
                return Distances { known, others };
            };
            effort = left;
            for atom in writers.iter().flat_map(|&(rule, _)| &rules[rule].body) {
                if known.try_insert(atom.predicate, distance + 1).is_ok() {
                    pending.push_back((atom.predicate, distance + 1));
                }
            }
        }
        Distances {
            known,
            others: None,
        }
    }

    /// How many predicates have one.
    pub fn len(&self) -> usize {
        self.known.len()
    }

    pub fn has(&self, predicate: Predicate) -> bool {
        self.known.contains_key(&predicate)
    }

    /// Whether a trigger of this rank can give a goal, or an ancestor of one, by the rank `last`.
    pub(super) fn wants(&self, rule: &Rule, rank: Rank, last: Rank) -> bool {
        rule.head.iter().any(|atom| {
            let distance = self.known.get(&atom.predicate).copied().or(self.others);
            distance.is_some_and(|distance| rank.saturating_add(distance) <= last)
        })
    }
}
