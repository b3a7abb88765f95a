//! Long lists of classes or properties of which no two may share an instance.
//!
//! Such a list stands for a constraint for each pair, and a thousand classes have half a million
//! pairs. So it is kept as a list. A chase makes the constraints only of the pairs that do share an
//! instance. Only a question about every constraint needs them all.

use std::sync::OnceLock;

use hashbrown::{HashMap, HashSet};

use super::origin::Origin;
use super::query::{Query, QueryKind, QueryPlaces};
use crate::error::Diagnostic;
use crate::formats::allowance::Allowance;
use crate::formats::terms::labels;
use crate::logic::{Atom, Predicate, Rule, Term};

/// The characters of an axiom that the name of its rule shows.
pub(super) const MAX_LABEL: usize = 300;
/// About the bytes that the constraint of a pair takes.
const PAIR_COST: usize = 1024;

/// Each member also stands in an ordinary constraint, with the first member of the axiom. So
/// whatever asks which predicates the statements read need not look at groups.
#[derive(Clone, Debug)]
pub(crate) struct DisjointGroup {
    pub members: Vec<Predicate>,
    /// Of all members: 1 or 2.
    pub arity: usize,
    /// For each member, its name in the ontology's words.
    pub(super) names: Vec<String>,
    /// Without a label.
    pub(super) origin: Origin,
}

impl DisjointGroup {
    pub(super) fn pair_count(&self) -> usize {
        self.members.len() * (self.members.len() - 1) / 2
    }

    /// The member with this place, on the variables that all members have.
    pub fn atom(&self, member: usize) -> Atom {
        Atom {
            predicate: self.members[member],
            terms: (0..self.arity).map(Term::variable).collect(),
        }
    }
}

/// Two members of a group, by their places. `first` is less than `second`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct DisjointPair {
    pub group: usize,
    pub first: usize,
    pub second: usize,
}

impl DisjointPair {
    /// All pairs of these members of a group, which are in ascending order.
    pub fn among(group: usize, members: Vec<usize>) -> impl Iterator<Item = DisjointPair> {
        let count = members.len();
        let places =
            (0..count).flat_map(move |one| (one + 1..count).map(move |other| (one, other)));
        places.map(move |(one, other)| DisjointPair {
            group,
            first: members[one],
            second: members[other],
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DisjointGroups {
    groups: Vec<DisjointGroup>,
    /// For each member, its groups in ascending order.
    homes: HashMap<Predicate, Vec<usize>>,
    /// The pairs that the ontologies have an ordinary constraint for, the lesser predicate first.
    stated: HashSet<[Predicate; 2]>,
    /// The constraints of all pairs, once something has asked for them.
    spelled_out: OnceLock<Result<Vec<Query>, Diagnostic>>,
    places: OnceLock<QueryPlaces>,
}

impl DisjointGroups {
    pub fn groups(&self) -> &[DisjointGroup] {
        &self.groups
    }

    /// Whether one group has all of these.
    pub(super) fn cover(&self, members: &[Predicate]) -> bool {
        self.first_home(members).is_some()
    }

    fn first_home(&self, members: &[Predicate]) -> Option<usize> {
        let homes = |member| self.homes.get(member).map_or(&[][..], Vec::as_slice);
        let fewest = members.iter().map(homes).min_by_key(|homes| homes.len())?;
        let has_all = |group: &usize| {
            let mut members = members.iter();
            members.all(|member| homes(member).binary_search(group).is_ok())
        };
        fewest.iter().copied().find(has_all)
    }

    pub(super) fn add(&mut self, group: DisjointGroup) {
        for &member in &group.members {
            let homes = self.homes.entry(member).or_default();
            homes.push(self.groups.len());
        }
        self.groups.push(group);
        self.spelled_out.take();
        self.places.take();
    }

    pub(super) fn take_groups(&mut self) -> Vec<DisjointGroup> {
        self.homes.clear();
        self.spelled_out.take();
        self.places.take();
        std::mem::take(&mut self.groups)
    }

    /// Takes note of an ontology's constraint. False if a group has it already.
    pub(super) fn admit(&mut self, body: &[Atom]) -> bool {
        let [one, other] = body else {
            return true;
        };
        let variables = (0..one.terms.len()).map(Term::variable);
        if one.predicate == other.predicate
            || one.terms != other.terms
            || !one.terms.iter().copied().eq(variables)
        {
            return true;
        }
        let pair = sorted(one.predicate, other.predicate);
        if self.cover(&pair) {
            return false;
        }
        self.stated.insert(pair);
        true
    }

    /// Whether the pair has a constraint of its own: no earlier axiom has given the same.
    pub fn is_new(&self, pair: DisjointPair) -> bool {
        let members = &self.groups[pair.group].members;
        let both = sorted(members[pair.first], members[pair.second]);
        !self.stated.contains(&both) && self.first_home(&both) == Some(pair.group)
    }

    /// The one that an axiom about these two alone would give.
    pub fn constraint(&self, pair: DisjointPair) -> Query {
        let group = &self.groups[pair.group];
        let body = vec![group.atom(pair.first), group.atom(pair.second)];
        let head = vec![Query::head_of_constraint(&body)];
        let (first, second) = (&group.names[pair.first], &group.names[pair.second]);
        let name = labels::shortened(&format!("{first} DisjointWith {second}"), MAX_LABEL);
        Query {
            kind: QueryKind::Constraint,
            rule: Rule::new(body, head).0,
            origin: Origin {
                label: Some(name.as_str().into()),
                ..group.origin.clone()
            },
            name,
            sparql: None,
        }
    }

    /// Of those pairs that are [new](Self::is_new). It is an error if they do not fit in memory.
    pub fn constraints(
        &self,
        pairs: impl Iterator<Item = DisjointPair>,
    ) -> Result<Vec<Query>, Diagnostic> {
        let mut memory = Allowance::default();
        let mut constraints = Vec::new();
        for pair in pairs.filter(|&pair| self.is_new(pair)) {
            if !memory.admits(PAIR_COST) {
                let message =
                    "the memory at hand is too small for a constraint for each pair of this axiom";
                return Err(self.groups[pair.group].origin.diagnose(message.to_owned()));
            }
            constraints.push(self.constraint(pair));
        }
        Ok(constraints)
    }

    /// In order, the pairs of the members that are wanted.
    pub fn pairs(
        &self,
        is_wanted: impl Fn(Predicate) -> bool,
    ) -> impl Iterator<Item = DisjointPair> {
        let groups = self.groups.iter().enumerate();
        groups.flat_map(move |(number, group)| {
            let places = (0..group.members.len()).filter(|&at| is_wanted(group.members[at]));
            DisjointPair::among(number, places.collect())
        })
    }

    pub(super) fn all_constraints(&self) -> Result<&[Query], Diagnostic> {
        let spell_out = || self.constraints(self.pairs(|_| true));
        let all = self.spelled_out.get_or_init(spell_out);
        all.as_deref().map_err(Diagnostic::clone)
    }

    /// Among [`Self::all_constraints`].
    pub(super) fn places_of(&self, name: &str) -> Result<&[usize], Diagnostic> {
        let all = self.all_constraints()?;
        let index = || {
            let mut places = QueryPlaces::default();
            for (place, constraint) in all.iter().enumerate() {
                places.add(&constraint.name, place);
            }
            places
        };
        Ok(self.places.get_or_init(index).of(name))
    }
}

fn sorted(one: Predicate, other: Predicate) -> [Predicate; 2] {
    [one.min(other), one.max(other)]
}
