//! The violations of [disjoint groups](crate::knowledge::DisjointGroup) in a watch.
//!
//! The loop has a query for the instances of each member. Two members that have the same instance
//! violate the constraint of their pair.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use crate::dataflow::Edit;
use crate::knowledge::{DisjointGroups, DisjointPair, Query};
use crate::logic::Rule;

/// The keys of the terms of a query's head.
pub(super) type Keys = Vec<String>;

/// The matches that a commit has removed and added, by pair.
pub(super) type ChangedMatches = BTreeMap<DisjointPair, [BTreeSet<Keys>; 2]>;

/// Each member of each group, by their places.
fn members(disjoint: &DisjointGroups) -> impl Iterator<Item = (usize, usize)> {
    let groups = disjoint.groups().iter().enumerate();
    groups.flat_map(|(number, group)| (0..group.members.len()).map(move |member| (number, member)))
}

pub(super) fn member_queries(disjoint: &DisjointGroups) -> impl Iterator<Item = Rule> {
    members(disjoint).map(|(group, member)| {
        let body = vec![disjoint.groups()[group].atom(member)];
        let head = vec![Query::head_of_constraint(&body)];
        Rule::new(body, head).0
    })
}

pub(super) struct LiveOverlaps {
    /// The group and the member of each of the [`member_queries`].
    members: Vec<(usize, usize)>,
    /// For a group and an instance, the members that have it.
    holders: HashMap<(usize, Keys), Vec<usize>>,
    /// Of the pairs that have any.
    pub matches: BTreeMap<DisjointPair, BTreeSet<Keys>>,
}

impl LiveOverlaps {
    pub fn new(disjoint: &DisjointGroups) -> LiveOverlaps {
        LiveOverlaps {
            members: members(disjoint).collect(),
            holders: HashMap::new(),
            matches: BTreeMap::new(),
        }
    }

    /// Takes a row that has come to or gone from one of the [`member_queries`]. Returns how many
    /// pairs that concerns.
    pub fn edit(
        &mut self,
        disjoint: &DisjointGroups,
        query: usize,
        keys: Keys,
        edit: Edit,
        mut changed: Option<&mut ChangedMatches>,
    ) -> usize {
        let (group, member) = self.members[query];
        let instance = (group, keys);
        let mut others = self.holders.remove(&instance).unwrap_or_default();
        others.retain(|&other| other != member);
        let pairs = others.len();
        for &other in &others {
            let pair = DisjointPair {
                group,
                first: member.min(other),
                second: member.max(other),
            };
            if disjoint.is_new(pair) {
                self.edit_match(pair, &instance.1, edit);
                if let Some(changed) = &mut changed {
                    note_change(changed, pair, &instance.1, edit);
                }
            }
        }
        if edit == Edit::Insert {
            others.push(member);
        }
        if !others.is_empty() {
            self.holders.insert(instance, others);
        }
        pairs
    }

    fn edit_match(&mut self, pair: DisjointPair, keys: &Keys, edit: Edit) {
        let matches = self.matches.entry(pair).or_default();
        match edit {
            Edit::Remove => matches.remove(keys),
            Edit::Insert => matches.insert(keys.clone()),
        };
        if matches.is_empty() {
            self.matches.remove(&pair);
        }
    }
}

/// An instance that moves from one member to another may be in both for a moment. That is no change.
fn note_change(changed: &mut ChangedMatches, pair: DisjointPair, keys: &Keys, edit: Edit) {
    let [removed, added] = changed.entry(pair).or_default();
    let (same, opposite) = match edit {
        Edit::Remove => (removed, added),
        Edit::Insert => (added, removed),
    };
    if !opposite.remove(keys) {
        same.insert(keys.clone());
    } else if same.is_empty() && opposite.is_empty() {
        changed.remove(&pair);
    }
}
