//! The paper's definitions, one trigger at a time.
//!
//! This is the reference that the dataflow is tested against, and that replays every witness.

mod breadth_first;
mod equivalent;
mod explore;
mod horizon;
mod replay;
mod strategies;

use std::ops::Range;

pub(crate) use breadth_first::outgrows;
pub(crate) use explore::reach;
use hashbrown::{HashMap, HashSet};
pub(crate) use horizon::Horizon;
pub(crate) use replay::{Cause, Counterexample};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};
pub(crate) use strategies::chase;

use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{
    self, Applicability, Atom, AtomId, Factbase, Flow, Pattern, Rank, Rule, RuleId, RuleSet, Term,
    Terms,
};

pub(crate) type Binding = SmallVec<[Term; 6]>;

/// A rule and the images of its variables. Existential ones are unbound until they get nulls.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Trigger {
    pub rule: RuleId,
    pub binding: Binding,
}

impl Trigger {
    pub fn support<'a>(&'a self, rules: &'a RuleSet) -> impl Iterator<Item = Atom> + 'a {
        rules[self.rule]
            .body
            .iter()
            .map(|atom| atom.under(&self.binding))
    }

    pub fn output<'a>(&'a self, rules: &'a RuleSet) -> impl Iterator<Item = Atom> + 'a {
        rules[self.rule]
            .head
            .iter()
            .map(|atom| atom.under(&self.binding))
    }
}

/// Whether the head has a match with the frontier fixed. That is the same as a retraction from
/// the result of the trigger to the factbase.
#[inline]
pub(crate) fn is_satisfied(
    rule: &Rule,
    binding: &[Term],
    within: &Pattern<impl Fn(AtomId) -> bool>,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    if rule.is_datalog() {
        let is_within = |id: AtomId| id < within.limit && (within.visible)(id);
        return Ok(rule.head.iter().all(|atom| {
            within
                .target
                .find(&atom.under(binding))
                .is_some_and(is_within)
        }));
    }
    let mut frontier: Binding = smallvec![Term::UNBOUND; rule.variables];
    frontier[..rule.frontier].copy_from_slice(&binding[..rule.frontier]);
    for piece in &rule.pieces {
        if !within.exists(piece, &mut frontier, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// What tells triggers apart: the image of the body, or only of the frontier.
type Key = (RuleId, Terms);

/// A finite derivation and the factbase that it has reached.
#[derive(Clone)]
pub(crate) struct Derivation<'r> {
    pub rules: &'r RuleSet,
    applicability: Applicability,
    facts: Factbase,
    /// For each atom, its rank and the trigger that produced it.
    origins: Vec<(Rank, Option<u32>)>,
    triggers: Vec<Trigger>,
    applied: HashSet<Key>,
    reserved: HashMap<Key, Binding>,
    /// For each null that the derivation has made itself, in order.
    generations: Vec<u32>,
    horizon: Option<&'r Horizon>,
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
        let (factbase, origins, triggers, applied, reserved, generations) = Default::default();
        let mut derivation = Derivation {
            rules,
            applicability,
            facts: factbase,
            origins,
            triggers,
            applied,
            reserved,
            generations,
            horizon: None,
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

    fn generation(&self, term: Term) -> u32 {
        term.index()
            .checked_sub(Term::FIRST_FRESH)
            .filter(|_| term.is_null())
            .map_or(0, |fresh| self.generations[fresh])
    }

    fn next_null(&self) -> usize {
        Term::FIRST_FRESH + self.generations.len()
    }

    pub fn facts(&self) -> &Factbase {
        &self.facts
    }

    pub fn triggers(&self) -> &[Trigger] {
        &self.triggers
    }

    pub fn rank(&self, id: AtomId) -> Rank {
        self.origins[id].0
    }

    pub fn rank_of(&self, atom: &Atom) -> Option<Rank> {
        self.facts.find(atom).map(|id| self.rank(id))
    }

    /// The first atom of the greatest rank.
    pub fn deepest(&self) -> Option<AtomId> {
        (0..self.facts.len()).rev().max_by_key(|&id| self.rank(id))
    }

    pub fn depth(&self) -> Rank {
        self.deepest().map_or(0, |id| self.rank(id))
    }

    /// Adds an atom that no trigger produces, and says whether it is new.
    pub fn assume(&mut self, atom: &Atom, rank: Rank) -> bool {
        let (_, new) = self.facts.insert(atom);
        self.origins.extend(new.then_some((rank, None)));
        new
    }

    /// The trigger's rank, or an atom of its support that is missing.
    pub fn rank_of_trigger(&self, trigger: &Trigger) -> Result<Rank, Atom> {
        trigger.support(self.rules).try_fold(1, |rank, atom| {
            Ok(rank.max(1 + self.rank_of(&atom).ok_or(atom)?))
        })
    }

    fn key(&self, rule: RuleId, binding: &[Term]) -> Key {
        (
            rule,
            binding[..self.rules[rule].key_length(self.applicability)].into(),
        )
    }

    fn everything(&self) -> Pattern<'_, impl Fn(AtomId) -> bool> {
        Pattern {
            target: &self.facts,
            limit: AtomId::MAX,
            visible: |_| true,
        }
    }

    /// X-applicability, for a trigger whose support is there.
    pub fn is_applicable(&self, trigger: &Trigger, budget: &mut Budget) -> Result<bool, Halt> {
        let rule = &self.rules[trigger.rule];
        match self.applicability {
            Applicability::Oblivious | Applicability::SemiOblivious => Ok(!self
                .applied
                .contains(&self.key(trigger.rule, &trigger.binding))),
            _ if is_satisfied(rule, &trigger.binding, &self.everything(), budget)? => Ok(false),
            Applicability::Restricted => Ok(true),
            Applicability::Equivalent => {
                let output: Vec<Atom> = self
                    .with_nulls(trigger.clone())
                    .output(self.rules)
                    .collect();
                Ok(!logic::maps_into(
                    &self.facts,
                    self.facts.len(),
                    &output,
                    budget,
                )?)
            }
        }
    }

    /// Whether applying the trigger now would be allowed and would produce an atom.
    pub fn is_productive(&self, trigger: &Trigger, budget: &mut Budget) -> Result<bool, Halt> {
        match &self.rules[trigger.rule] {
            rule if rule.is_datalog() => Ok(!is_satisfied(
                rule,
                &trigger.binding,
                &self.everything(),
                budget,
            )?),
            _ => self.is_applicable(trigger, budget),
        }
    }

    /// Fixes the nulls that a trigger will get, whenever it is applied. False if another
    /// trigger with its key has done so.
    pub fn reserve_nulls(&mut self, trigger: &Trigger) -> bool {
        self.reserved
            .insert(
                self.key(trigger.rule, &trigger.binding),
                trigger.binding.clone(),
            )
            .is_none()
    }

    fn with_nulls(&self, mut trigger: Trigger) -> Trigger {
        let universal = self.rules[trigger.rule].universal;
        if trigger.binding.get(universal) == Some(&Term::UNBOUND) {
            let reserved = (!self.reserved.is_empty())
                .then(|| self.reserved.get(&self.key(trigger.rule, &trigger.binding)));
            for (i, null) in trigger.binding.iter_mut().enumerate().skip(universal) {
                *null = reserved
                    .flatten()
                    .map_or(Term::null(self.next_null() + i - universal), |binding| {
                        binding[i]
                    });
            }
        }
        trigger
    }

    /// Applies a trigger of the given rank, whether or not it is applicable.
    pub fn apply(&mut self, trigger: Trigger, rank: Rank, budget: &mut Budget) -> Result<(), Halt> {
        let rule = &self.rules[trigger.rule];
        budget.spend(4 * rule.head.len())?;
        if self.next_null().max(self.triggers.len()) + rule.variables >= Term::INDICES {
            budget.governor.stop(StopReason::Capacity);
            return Err(Halt);
        }
        let trigger = self.with_nulls(trigger);
        if !rule.is_datalog() {
            let parent = trigger.binding[..rule.frontier]
                .iter()
                .map(|&term| self.generation(term))
                .min();
            self.generations.resize(
                self.generations.len() + rule.variables - rule.universal,
                parent.unwrap_or(0) + 1,
            );
        }
        for atom in trigger.output(self.rules) {
            let (_, produced) = self.facts.insert(&atom);
            self.origins
                .extend(produced.then_some((rank, Some(self.triggers.len() as u32))));
        }
        if self.applicability < Applicability::Restricted {
            self.applied
                .insert(self.key(trigger.rule, &trigger.binding));
        }
        self.triggers.push(trigger);
        Ok(())
    }

    /// Calls `found` with the triggers whose latest support atom is `latest`, or with those of
    /// empty bodies. It leaves out triggers that are sure to produce nothing.
    fn for_each_trigger(
        &self,
        latest: Option<AtomId>,
        wanted: impl Fn(&Rule) -> bool,
        budget: &mut Budget,
        mut found: impl FnMut(Trigger, &mut Budget) -> Result<Flow, Halt>,
    ) -> Result<Flow, Halt> {
        let bodiless = self
            .rules
            .bodiless()
            .iter()
            .filter(|_| latest.is_none())
            .map(|&rule| (rule, 0));
        let readers = latest.map_or(&[][..], |id| self.rules.readers(self.facts.predicate(id)));
        let earlier = Pattern {
            limit: latest.map_or(0, |id| id + 1),
            ..self.everything()
        };
        let beyond = self.horizon.filter(|horizon| {
            latest.is_some_and(|id| {
                horizon.is_far(
                    self.facts.terms(id),
                    |term| self.generation(term),
                    self.applicability,
                )
            })
        });
        for (id, position) in bodiless.chain(readers.iter().copied()) {
            budget.spend(1)?;
            if beyond.is_some_and(|horizon| horizon.is_inert(id, position)) {
                continue;
            }
            let rule = &self.rules[id];
            let mut binding: Binding = smallvec![Term::UNBOUND; rule.variables];
            let mut others: SmallVec<[&Atom; 8]> = rule.body.iter().collect();
            let mut fits = |id| {
                logic::extend(
                    &mut binding,
                    others.swap_remove(position),
                    self.facts.terms(id),
                    &mut SmallVec::new(),
                )
            };
            if !wanted(rule) || latest.is_some_and(|id| !fits(id)) {
                continue;
            }
            let by_key = self.applicability < Applicability::Restricted && !rule.is_datalog();
            let flow =
                earlier.for_each(&mut others, &mut binding, budget, &mut |binding, budget| {
                    let idle = match by_key {
                        true => self.applied.contains(&self.key(id, binding)),
                        false => is_satisfied(rule, binding, &self.everything(), budget)?,
                    };
                    if idle {
                        Ok(Flow::Continue)
                    } else {
                        found(
                            Trigger {
                                rule: id,
                                binding: binding.into(),
                            },
                            budget,
                        )
                    }
                })?;
            if flow == Flow::Stop {
                return Ok(flow);
            }
        }
        Ok(Flow::Continue)
    }

    /// Hands `act` the triggers of [`Self::for_each_trigger`], some perhaps twice. They are
    /// gathered in growing batches, so that a limit is met before billions of them are.
    fn drain_triggers(
        &mut self,
        latest: Option<AtomId>,
        wanted: impl Fn(&Rule) -> bool,
        budget: &mut Budget,
        mut act: impl FnMut(&mut Self, Trigger, &mut Budget) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (mut batch, mut size) = (Vec::new(), 4096);
        loop {
            let flow = self.for_each_trigger(latest, &wanted, budget, |trigger, _| {
                batch.push(trigger);
                Ok(if batch.len() < size {
                    Flow::Continue
                } else {
                    Flow::Stop
                })
            })?;
            batch
                .drain(..)
                .try_for_each(|trigger| act(self, trigger, budget))?;
            if flow == Flow::Continue {
                return Ok(());
            }
            size *= 4;
        }
    }

    pub fn prefix(&self) -> Prefix {
        Prefix {
            atoms: self.facts.len(),
            triggers: self.triggers.len(),
            nulls: self.generations.len(),
        }
    }

    pub fn truncate(&mut self, prefix: Prefix) {
        self.facts.truncate(prefix.atoms);
        self.origins.truncate(prefix.atoms);
        self.generations.truncate(prefix.nulls);
        for trigger in self
            .triggers
            .split_off(prefix.triggers.min(self.triggers.len()))
        {
            self.applied
                .remove(&self.key(trigger.rule, &trigger.binding));
        }
        if prefix.atoms == 0 {
            self.reserved.clear();
        }
    }

    /// The ancestor graph of an atom: its prime ancestors, and the triggers that produce the others.
    pub fn ancestry(&self, atom: AtomId) -> Counterexample {
        let (mut atoms, mut steps) = (
            std::collections::BTreeSet::from([atom]),
            std::collections::BTreeMap::new(),
        );
        let mut facts = Vec::new();
        // Ancestors come before their descendants, so the latest atom is never met again.
        while let Some(id) = atoms.pop_last() {
            match self.origins[id] {
                (rank, Some(producer)) => {
                    let trigger = &self.triggers[producer as usize];
                    atoms.extend(
                        trigger
                            .support(self.rules)
                            .filter_map(|atom| self.facts.find(&atom)),
                    );
                    steps.insert(producer, (trigger.clone(), rank));
                }
                (_, None) => facts.push(self.facts.atom(id)),
            }
        }
        facts.reverse();
        self.counterexample(facts, steps.into_values().collect(), self.rank(atom))
    }

    /// The whole derivation: all its facts, and all its triggers.
    pub fn history(&self) -> Counterexample {
        let assumed = (0..self.facts.len()).filter(|&id| self.origins[id].1.is_none());
        let facts = assumed.map(|id| self.facts.atom(id)).collect();
        let ranked =
            |trigger: &Trigger| Some((trigger.clone(), self.rank_of_trigger(trigger).ok()?));
        self.counterexample(
            facts,
            self.triggers.iter().filter_map(ranked).collect(),
            self.depth(),
        )
    }

    /// Gives the steps nulls that no derivation makes itself.
    fn counterexample(
        &self,
        facts: Vec<Atom>,
        mut steps: Vec<(Trigger, Rank)>,
        depth: Rank,
    ) -> Counterexample {
        let given = facts
            .iter()
            .flat_map(|fact| &fact.terms)
            .filter(|term| term.is_null());
        let first = given.map(|null| null.index() + 1).max().unwrap_or(0);
        let made = steps
            .iter()
            .flat_map(|(trigger, _)| &trigger.binding[self.rules[trigger.rule].universal..]);
        let renamed: HashMap<Term, Term> = made.copied().zip((first..).map(Term::null)).collect();
        for term in steps
            .iter_mut()
            .flat_map(|(trigger, _)| &mut trigger.binding)
        {
            *term = renamed.get(term).copied().unwrap_or(*term);
        }
        Counterexample {
            facts,
            steps,
            depth,
        }
    }

    /// The latest support atoms of all triggers. `None` stands for empty bodies.
    fn all_sources(&self) -> impl Iterator<Item = Option<AtomId>> + use<> {
        [None].into_iter().chain((0..self.facts.len()).map(Some))
    }

    /// The atoms of one rank, in a derivation that is rank-compatible.
    fn layer(&self, rank: Rank) -> Range<AtomId> {
        self.origins.partition_point(|origin| origin.0 < rank)
            ..self.origins.partition_point(|origin| origin.0 <= rank)
    }
}
