//! A derivation is a factbase and a sequence of triggers, each of which adds its output.

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::distances::Distances;
use super::horizon::Horizon;
use super::nulls::{NullOccurrences, Nulls, nulls_among};
use super::readers::ReaderIndex;
use super::trigger::{Key, Trigger};
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{
    Applicability, Atom, AtomId, AwakeRules, Factbase, Guards, Rank, RuleId, RuleSet, Term,
};

const FUEL_PER_HEAD_ATOM: usize = 4;

/// A finite derivation and the factbase that it has reached.
///
/// It starts from facts, grows by [`Self::apply`], and can go back to any [`Prefix`] of itself. An
/// atom keeps the origin with which it first came.
#[derive(Clone)]
pub(crate) struct Derivation<'r> {
    pub rules: &'r RuleSet,
    pub applicability: Applicability,
    pub(super) facts: Factbase,
    /// By atom.
    pub(super) origins: Vec<AtomOrigin>,
    pub(super) triggers: Vec<Trigger>,
    /// The keys of `triggers`, if applicability goes by keys.
    pub(super) applied: HashSet<Key>,
    pub(super) nulls: Nulls,
    pub(super) horizon: Option<&'r Horizon>,
    /// The distances to some goals, and the last rank at which those count.
    pub(super) goals: Option<(&'r Distances, Rank)>,
    pub(super) awake: Option<AwakeRules<'r>>,
    pub(super) reader_index: Option<Box<ReaderIndex>>,
    pub(super) occurrences: Option<NullOccurrences>,
}

/// How an atom came into a derivation.
#[derive(Clone, Copy)]
pub(super) struct AtomOrigin {
    pub rank: Rank,
    /// `None` for an atom that was assumed.
    pub producer: Option<TriggerId>,
}

/// A trigger's position in its derivation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TriggerId(u32);

impl TriggerId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A prefix that a [`Derivation`] can return to. The default is the empty one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prefix {
    atoms: usize,
    triggers: usize,
    nulls: usize,
}

impl<'r> Derivation<'r> {
    pub fn new(rules: &'r RuleSet, applicability: Applicability, facts: &[Atom]) -> Self {
        let mut derivation = Derivation {
            rules,
            applicability,
            facts: Factbase::default(),
            origins: Vec::new(),
            triggers: Vec::new(),
            applied: HashSet::new(),
            nulls: Nulls::default(),
            horizon: None,
            goals: None,
            awake: None,
            reader_index: None,
            occurrences: None,
        };
        for fact in facts {
            derivation.assume(fact, 0);
        }
        derivation
    }

    /// From now on, completing a rank leaves out what cannot affect the triggers that come with
    /// their own nulls.
    pub fn within(self, horizon: &'r Horizon) -> Self {
        Derivation {
            horizon: Some(horizon),
            ..self
        }
    }

    /// From now on, completing a rank leaves out what cannot lead to a goal by the rank `last`.
    pub fn towards(self, distances: &'r Distances, last: Rank) -> Self {
        Derivation {
            goals: Some((distances, last)),
            ..self
        }
    }

    /// Empty. It finds the same triggers as any other, in another order, and sooner if most rules
    /// never apply.
    pub fn guarded(rules: &'r RuleSet, applicability: Applicability, guards: &'r Guards) -> Self {
        Derivation {
            awake: Some(AwakeRules::new(guards)),
            ..Derivation::new(rules, applicability, &[])
        }
    }

    /// Empty. It finds the same triggers as any other, in the same order, and sooner if many rules
    /// read one predicate. Only a whole chase repays making its index.
    pub(super) fn indexed(rules: &'r RuleSet, applicability: Applicability) -> Self {
        Derivation {
            reader_index: Some(Box::new(ReaderIndex::new(rules))),
            ..Derivation::new(rules, applicability, &[])
        }
    }

    /// For one that is still empty. It then knows the atoms of each null.
    pub(super) fn with_occurrences(self) -> Self {
        Derivation {
            occurrences: Some(NullOccurrences::default()),
            ..self
        }
    }

    /// In ascending order, the atoms with one of `nulls`, and those that they lead to by way of the
    /// nulls that `connects`. The derivation must be [with occurrences](Self::with_occurrences).
    pub(super) fn connected_atoms(
        &self,
        mut nulls: IndexSet<Term>,
        connects: impl Fn(Term) -> bool,
        budget: &mut Budget,
    ) -> Result<Vec<AtomId>, Halt> {
        let occurrences = self.occurrences.as_ref().expect("it has occurrences");
        let mut atoms = HashSet::new();
        let mut next = 0;
        while let Some(&null) = nulls.get_index(next) {
            for &id in occurrences.of(null) {
                budget.spend(1)?;
                if atoms.insert(id) {
                    nulls.extend(nulls_among(self.facts.terms(id)).filter(|&null| connects(null)));
                }
            }
            next += 1;
        }
        let mut atoms = Vec::from_iter(atoms);
        atoms.sort_unstable();
        Ok(atoms)
    }

    pub fn facts(&self) -> &Factbase {
        &self.facts
    }

    pub fn triggers(&self) -> &[Trigger] {
        &self.triggers
    }

    /// Adds an atom that no trigger produces, and says whether it is new.
    pub fn assume(&mut self, atom: &Atom, rank: Rank) -> bool {
        let origin = AtomOrigin {
            rank,
            producer: None,
        };
        self.add(atom, origin)
    }

    /// Applies a trigger of the given rank, whether or not it is applicable.
    pub fn apply(&mut self, trigger: Trigger, rank: Rank, budget: &mut Budget) -> Result<(), Halt> {
        let rule = &self.rules[trigger.rule];
        budget.spend(FUEL_PER_HEAD_ATOM * rule.head.len())?;
        let greatest_number = self.nulls.next_index().max(self.triggers.len());
        if greatest_number + rule.variables >= Term::INDICES {
            return budget.stop(StopReason::Capacity);
        }

        let trigger = self.with_nulls(trigger);
        if !rule.is_datalog() {
            self.nulls.record(rule, &trigger);
        }
        let origin = AtomOrigin {
            rank,
            producer: Some(TriggerId(self.triggers.len() as u32)),
        };
        for atom in trigger.output(self.rules) {
            self.add(&atom, origin);
        }
        if self.applicability.goes_by_keys() {
            let key = self.key(trigger.rule, &trigger.binding);
            self.applied.insert(key);
        }
        self.triggers.push(trigger);
        Ok(())
    }

    fn add(&mut self, atom: &Atom, origin: AtomOrigin) -> bool {
        let is_new = self.facts.insert(atom);
        if is_new {
            self.origins.push(origin);
            if let Some(awake) = &mut self.awake {
                awake.notice(atom.predicate, self.rules);
            }
            if let Some(index) = &mut self.reader_index {
                index.notice(atom);
            }
            if let Some(occurrences) = &mut self.occurrences {
                occurrences.push(self.facts.len() - 1, &atom.terms);
            }
        }
        is_new
    }

    pub fn key(&self, rule: RuleId, binding: &[Term]) -> Key {
        let length = self.rules[rule].key_length(self.applicability);
        let image = binding[..length].into();
        Key { rule, image }
    }

    /// Fixes the nulls that a trigger will get, whenever it is applied. False if another
    /// trigger with its key has done so.
    pub fn reserve_nulls(&mut self, trigger: &Trigger) -> bool {
        let key = self.key(trigger.rule, &trigger.binding);
        self.nulls.reserve(key, trigger.binding.clone()).is_none()
    }

    /// The trigger with the nulls that it would get now. One that has its own keeps them.
    pub fn with_nulls(&self, mut trigger: Trigger) -> Trigger {
        let rule = &self.rules[trigger.rule];
        if trigger.binding.get(rule.universal) == Some(&Term::UNBOUND) {
            let key = |binding: &[Term]| self.key(trigger.rule, binding);
            self.nulls.bind(rule, &mut trigger.binding, key);
        }
        trigger
    }

    /// All of the derivation so far.
    pub fn prefix(&self) -> Prefix {
        Prefix {
            atoms: self.facts.len(),
            triggers: self.triggers.len(),
            nulls: self.nulls.len(),
        }
    }

    /// Makes all atoms assumed ones. Those before `first` must be so already.
    pub(super) fn forget_triggers_from(&mut self, first: AtomId) {
        self.triggers.clear();
        self.applied.clear();
        for origin in &mut self.origins[first..] {
            origin.producer = None;
        }
    }

    /// Takes out these atoms, which are in ascending order, and in no trigger's support. The later
    /// atoms move up.
    pub(super) fn drop_atoms(&mut self, dropped: &[AtomId]) {
        let Some(&first) = dropped.first() else {
            return;
        };
        let kept = (first..self.facts.len()).filter(|id| dropped.binary_search(id).is_err());
        let kept = Vec::from_iter(kept.map(|id| (self.facts.atom(id), self.origins[id])));
        self.truncate_atoms(first);
        for (atom, origin) in kept {
            self.add(&atom, origin);
        }
    }

    #[inline]
    fn truncate_atoms(&mut self, len: usize) {
        if let Some(occurrences) = &mut self.occurrences {
            for id in (len..self.facts.len()).rev() {
                occurrences.pop(self.facts.terms(id));
            }
        }
        self.facts.truncate(len);
        self.origins.truncate(len);
    }

    /// Reserved nulls stay so, unless no atom is left.
    pub fn truncate(&mut self, prefix: Prefix) {
        self.truncate_atoms(prefix.atoms);
        self.nulls.truncate(prefix.nulls);
        let kept = prefix.triggers.min(self.triggers.len());
        for trigger in self.triggers.split_off(kept) {
            let key = self.key(trigger.rule, &trigger.binding);
            self.applied.remove(&key);
        }
        if prefix.atoms == 0 {
            self.nulls.forget_reservations();
        }
    }
}
