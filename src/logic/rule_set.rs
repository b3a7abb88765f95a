//! Rule sets, and where their predicates occur.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use super::extensions::Equality;
use super::rule::Rule;
use super::term::{Atom, Predicate, Term};

/// A rule's position in its set.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct RuleId(pub u32);

impl RuleId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// As users count.
    pub fn number(self) -> usize {
        self.index() + 1
    }
}

/// A predicate, and one of its arguments.
pub(crate) type Position = (Predicate, usize);

/// A rule, and the position of an atom in its body or head.
pub(crate) type Occurrence = (RuleId, usize);

/// The occurrences of each predicate on one side of the rules, in the order of the rules.
#[derive(Clone, Debug, Default)]
struct Occurrences {
    by_predicate: Vec<Vec<Occurrence>>,
}

impl Occurrences {
    fn add<'a>(&mut self, rule: RuleId, atoms: impl IntoIterator<Item = &'a Atom>) {
        for (position, atom) in atoms.into_iter().enumerate() {
            let predicate = atom.predicate.index();
            if predicate >= self.by_predicate.len() {
                self.by_predicate.resize(predicate + 1, Vec::new());
            }
            self.by_predicate[predicate].push((rule, position));
        }
    }

    fn of(&self, predicate: Predicate) -> &[Occurrence] {
        self.by_predicate
            .get(predicate.index())
            .map_or(&[], Vec::as_slice)
    }
}

/// Rules, with the places where each predicate occurs. It only grows, so ids stay valid.
#[derive(Clone, Debug, Default)]
pub(crate) struct RuleSet {
    rules: Vec<Rule>,
    in_bodies: Occurrences,
    in_heads: Occurrences,
    in_negations: Occurrences,
    bodiless: Vec<RuleId>,
    equalities: Vec<(RuleId, Equality)>,
}

impl RuleSet {
    pub fn push(&mut self, rule: Rule) {
        let id = RuleId(self.rules.len() as u32);
        self.in_bodies.add(id, &rule.body);
        self.in_heads.add(id, &rule.head);
        self.in_negations.add(id, rule.extensions.negated_atoms());
        for &equality in &rule.extensions.equalities {
            self.equalities.push((id, equality));
        }
        if rule.body.is_empty() && !rule.head.is_empty() {
            self.bodiless.push(id);
        }
        self.rules.push(rule);
    }

    /// The others are left empty, so that all keep their numbers.
    pub fn keeping(&self, is_kept: impl Fn(RuleId) -> bool) -> RuleSet {
        let numbered = (0..).map(RuleId).zip(&self.rules);
        let kept = numbered.map(|(id, rule)| is_kept(id).then(|| rule.clone()));
        kept.map(Option::unwrap_or_default).collect()
    }

    pub fn as_slice(&self) -> &[Rule] {
        &self.rules
    }

    pub fn len(&self) -> usize {
        self.rules.len()
    }

    /// The rules that can produce an atom. One whose body equates two constants has no head.
    pub fn iter(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        (0..)
            .map(RuleId)
            .zip(&self.rules)
            .filter(|(_, rule)| !rule.head.is_empty())
    }

    /// The body atoms with this predicate.
    pub fn readers(&self, predicate: Predicate) -> &[Occurrence] {
        self.in_bodies.of(predicate)
    }

    /// The head atoms with this predicate.
    pub fn writers(&self, predicate: Predicate) -> &[Occurrence] {
        self.in_heads.of(predicate)
    }

    /// Those of them that can be the first to give an atom. The others are in their own body, or
    /// earlier in their head.
    pub fn first_writers(&self, predicate: Predicate) -> impl Iterator<Item = Occurrence> {
        self.writers(predicate)
            .iter()
            .copied()
            .filter(|&(rule, place)| {
                let Rule { body, head, .. } = &self[rule];
                !body.contains(&head[place]) && !head[..place].contains(&head[place])
            })
    }

    /// The negated atoms with this predicate.
    pub fn negators(&self, predicate: Predicate) -> &[Occurrence] {
        self.in_negations.of(predicate)
    }

    pub fn has_negation(&self) -> bool {
        !self.in_negations.by_predicate.is_empty()
    }

    /// Those of all heads, in order.
    pub fn equalities(&self) -> &[(RuleId, Equality)] {
        &self.equalities
    }

    /// The positions whose terms the rules can carry to the `goals`, nearest first, and with them.
    pub fn sources(&self, goals: impl IntoIterator<Item = Position>) -> IndexSet<Position> {
        let mut found = IndexSet::from_iter(goals);
        let mut next = 0;
        while let Some(&(predicate, argument)) = found.get_index(next) {
            for &(rule, atom) in self.writers(predicate) {
                let rule = &self[rule];
                let carried = rule.head[atom].terms[argument];
                if carried.is_variable() {
                    found.extend(positions_of(carried, &rule.body));
                }
            }
            next += 1;
        }
        found
    }

    /// The converse: the positions that the rules can carry the terms of these to, and these.
    pub fn targets(&self, starts: impl IntoIterator<Item = Position>) -> IndexSet<Position> {
        let mut found = IndexSet::from_iter(starts);
        let mut next = 0;
        while let Some(&(predicate, argument)) = found.get_index(next) {
            for &(rule, atom) in self.readers(predicate) {
                let rule = &self[rule];
                let carried = rule.body[atom].terms[argument];
                if carried.is_variable() {
                    found.extend(positions_of(carried, &rule.head));
                }
            }
            next += 1;
        }
        found
    }

    /// Going by predicates alone: those that a chase can have, if its facts have the `given` ones.
    pub fn derivable(&self, given: impl IntoIterator<Item = Predicate>) -> HashSet<Predicate> {
        let written = |rule: RuleId| self[rule].head.iter().map(|atom| atom.predicate);
        let mut pending = Vec::from_iter(given);
        pending.extend(self.bodiless.iter().copied().flat_map(written));
        let mut derivable = HashSet::new();
        let mut matched_atoms = HashMap::<RuleId, usize>::new();
        while let Some(predicate) = pending.pop() {
            if !derivable.insert(predicate) {
                continue;
            }
            for &(rule, _) in self.readers(predicate) {
                let matched = matched_atoms.entry(rule).or_default();
                *matched += 1;
                if *matched == self[rule].body.len() {
                    pending.extend(written(rule));
                }
            }
        }
        derivable
    }

    /// Going by predicates alone: the `starts`, and all that the usable rules can derive with the help
    /// of one. Each has the mark of the first start that leads to it.
    pub fn dependents<Mark: Copy>(
        &self,
        starts: impl IntoIterator<Item = (Predicate, Mark)>,
        is_usable: impl Fn(RuleId) -> bool,
    ) -> HashMap<Predicate, Mark> {
        let mut pending = Vec::from_iter(starts);
        pending.reverse();
        let mut found = HashMap::new();
        while let Some((predicate, mark)) = pending.pop() {
            if found.try_insert(predicate, mark).is_ok() {
                let readers = self.readers(predicate).iter().map(|&(rule, _)| rule);
                let usable = readers.filter(|&rule| is_usable(rule));
                let heads = usable.flat_map(|rule| &self[rule].head);
                pending.extend(heads.map(|atom| (atom.predicate, mark)));
            }
        }
        found
    }

    /// Going by predicates alone: the usable rules that can help to derive the `goals`.
    pub fn feeders<'a>(
        &self,
        goals: impl IntoIterator<Item = &'a Atom>,
        is_usable: impl Fn(RuleId) -> bool,
    ) -> IndexSet<RuleId> {
        let mut pending: Vec<Predicate> = goals.into_iter().map(|atom| atom.predicate).collect();
        let mut seen = HashSet::new();
        let mut feeders = IndexSet::new();
        while let Some(predicate) = pending.pop() {
            if !seen.insert(predicate) {
                continue;
            }
            for &(rule, _) in self.writers(predicate) {
                if is_usable(rule) && feeders.insert(rule) {
                    pending.extend(self[rule].body.iter().map(|atom| atom.predicate));
                }
            }
        }
        feeders
    }

    /// The rules with a head and no body.
    pub fn bodiless(&self) -> &[RuleId] {
        &self.bodiless
    }

    /// One more than the greatest predicate that occurs.
    pub fn predicates(&self) -> usize {
        let read = self.in_bodies.by_predicate.len();
        let written = self.in_heads.by_predicate.len();
        read.max(written)
    }
}

pub(crate) fn positions_of<'a>(
    term: Term,
    atoms: impl IntoIterator<Item = &'a Atom>,
) -> impl Iterator<Item = Position> {
    atoms.into_iter().flat_map(move |atom| {
        let arguments = (0..atom.terms.len()).filter(move |&argument| atom.terms[argument] == term);
        arguments.map(|argument| (atom.predicate, argument))
    })
}

impl std::ops::Index<RuleId> for RuleSet {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }
}

impl FromIterator<Rule> for RuleSet {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        let mut set = RuleSet::default();
        for rule in rules {
            set.push(rule);
        }
        set
    }
}
