//! Walks the chase graph down from an atom, finding each edge anew.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::binding::{GroundAtom, PartialBinding, RankedAtom};
use super::chased::Chased;
use super::lookback::Lookback;
use super::merging::{Dated, Merging};
use super::triggers::TriggerFinder;
use crate::dataflow::{ByConstants, TermId};
use crate::error::Error;
use crate::formats::terms::Fact;
use crate::knowledge::Step;
use crate::limits::{Budget, Halt, StopReason};
use crate::logic::{Occurrence, Predicate, Rank, RuleId, Term};

/// One match of an equality rule, which has made two terms one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Merge {
    /// The rule's number, from 1. It is 0 if an atom of `owl:sameAs` says that the two are one.
    pub rule: usize,
    /// The rank after which it was applied.
    pub rank: Rank,
    /// The two terms, spelled as in a [`Fact`].
    pub terms: [String; 2],
    /// What stands for both from then on. Other merges of the same moment can make it a third term.
    pub kept: String,
    /// The image of the body.
    pub support: Vec<Fact>,
}

pub(super) struct Ancestry {
    /// The prime ancestors, sorted.
    pub facts: Vec<Fact>,
    /// By rank, like the merges.
    pub steps: Vec<Step>,
    pub merges: Vec<Merge>,
}

/// The order of the fields is the order of the steps.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TracedTrigger {
    rank: Rank,
    rule: RuleId,
    binding: PartialBinding,
}

/// Serves one explanation after another, and builds what indexes they need as it goes.
pub(super) struct Tracer<'s> {
    chased: &'s Chased<'s>,
    lookback: Lookback<'s>,
    triggers: TriggerFinder<'s>,
    merging: Option<Merging<'s>>,
    /// Rules and the places of their head atoms.
    writers: HashMap<Predicate, ByConstants<Vec<Occurrence>>>,
    /// The ancestors that are yet to be explained, as they were made.
    pending: BTreeSet<RankedAtom>,
    /// Pairs of terms whose merging is yet to be explained.
    pending_pairs: Vec<[TermId; 2]>,
    merges: BTreeMap<Dated, Merge>,
}

impl<'s> Tracer<'s> {
    pub fn new(chased: &'s Chased<'s>) -> Self {
        Tracer {
            chased,
            lookback: Lookback::new(chased),
            triggers: TriggerFinder::new(chased),
            merging: Merging::new(chased),
            writers: HashMap::new(),
            pending: BTreeSet::new(),
            pending_pairs: Vec::new(),
            merges: BTreeMap::new(),
        }
    }

    /// Adds an atom of the result to those to explain, and returns its rank. `None` if the result
    /// does not have it.
    pub fn start_at(&mut self, goal: &GroundAtom) -> Option<Rank> {
        let chased = self.chased;
        let round = chased.last_round();
        let leaders = goal.terms.iter().map(|&term| chased.leader_in(term, round));
        let atom = GroundAtom {
            predicate: goal.predicate,
            terms: leaders.collect(),
        };
        if let Some(merging) = &self.merging
            && chased
                .job
                .merging()
                .is_some_and(|it| it.same_as == goal.predicate)
            && let [left, right] = goal.terms[..]
            && left != right
            && atom.terms[0] == atom.terms[1]
        {
            self.pending_pairs.push([left, right]);
            return Some(chased.rank_of_round(merging.round_of_meeting([left, right])));
        }
        let is_outdated =
            |&term: &TermId| !chased.values.is_name(term) && chased.name_in(term, round) != term;
        if goal.terms.iter().any(is_outdated) {
            return None;
        }
        let mut made = self.first_made(atom, round)?;
        // Of the copies under several names that came at once, its own needs no merge.
        if self.lookback.rank(goal) == Some(made.rank) {
            made.atom = goal.clone();
        }
        Some(chased.rank_of_round(self.add_ancestor(made, &goal.terms)))
    }

    /// Adds an atom of a round to the ancestors, as it was first made or given.
    fn require(&mut self, atom: GroundAtom, round: Rank) {
        let names = Vec::from_iter(
            atom.terms
                .iter()
                .map(|&term| self.chased.name_in(term, round)),
        );
        if let Some(made) = self.first_made(atom, round) {
            self.add_ancestor(made, &names);
        }
    }

    fn first_made(&mut self, atom: GroundAtom, round: Rank) -> Option<RankedAtom> {
        let merging = self.merging.as_mut();
        let forerunner = merging.and_then(|merging| merging.forerunner(&atom, round));
        // A row that a merge has rewritten is always later than its forerunner.
        let rank = self.lookback.rank(&atom);
        let itself = rank.map(|rank| RankedAtom { rank, atom });
        forerunner.into_iter().chain(itself).min()
    }

    /// With the merges that have given its terms these names. Returns its round.
    fn add_ancestor(&mut self, made: RankedAtom, names: &[TermId]) -> Rank {
        for (&then, &now) in made.atom.terms.iter().zip(names) {
            let then = self.chased.name_in(then, made.rank);
            if then != now {
                self.pending_pairs.push([then, now]);
            }
        }
        let rank = made.rank;
        if !self.chased.is_hidden(made.atom.predicate) {
            self.pending.insert(made);
        }
        rank
    }

    /// Of the atoms that it was started at since the last call.
    pub fn ancestry(&mut self, budget: &mut Budget) -> Result<Ancestry, Error> {
        let chased = self.chased;
        let mut facts = Vec::new();
        let mut steps = BTreeMap::new();
        // The output of the triggers so far. A trigger's other atoms need no second one.
        let mut produced = HashSet::new();
        // Deepest first, so that an atom is met once.
        while let Some(ancestor) = self.next_ancestor(budget)? {
            if ancestor.rank == 0 {
                facts.push(chased.fact(&ancestor.atom));
                continue;
            }
            if produced.contains(&ancestor) {
                continue;
            }
            let found = self.producer(&ancestor, budget);
            let Some(trigger) = found.map_err(|Halt| stopped(budget))? else {
                let fact = chased.fact(&ancestor.atom);
                let message = format!("found no trigger that produces {fact}");
                return Err(Error::Failed(message));
            };
            let rule = &chased.job.rules()[trigger.rule];
            let rank = trigger.rank;
            let image = |atom| trigger.binding.ground(atom, chased.symbols);
            for atom in rule.head.iter().map(image) {
                produced.insert(RankedAtom { rank, atom });
            }
            for atom in rule.body.iter().map(image) {
                self.require(atom, rank - 1);
            }
            let step = self.step(&trigger);
            steps.insert(trigger, step);
        }
        facts.sort();
        if let Some(merging) = &mut self.merging {
            merging.forget_connections();
        }
        Ok(Ancestry {
            facts,
            steps: steps.into_values().collect(),
            merges: std::mem::take(&mut self.merges).into_values().collect(),
        })
    }

    /// Explains the pending merges first, as their supports may be deeper.
    fn next_ancestor(&mut self, budget: &mut Budget) -> Result<Option<RankedAtom>, Error> {
        while let Some(merging) = &mut self.merging
            && let Some(pair) = self.pending_pairs.pop()
        {
            let equations = merging.connect(pair, budget);
            for dated in equations.map_err(|Halt| stopped(budget))? {
                if !self.merges.contains_key(&dated) {
                    let merge = self.merge(dated, budget)?;
                    self.merges.insert(dated, merge);
                }
            }
        }
        Ok(self.pending.pop_last())
    }

    /// Finds a match behind an equation, and adds its support to the ancestors.
    fn merge(&mut self, (round, equation): Dated, budget: &mut Budget) -> Result<Merge, Error> {
        let chased = self.chased;
        let rules = chased.job.rules();
        let (id, equality) = rules.equalities()[equation.equality as usize];
        let rule = &rules[id];
        let mut start = PartialBinding::empty(rule.variables);
        for (side, image) in equality.terms().into_iter().zip(equation.sides) {
            start.fits(&[side], &[image], chased.symbols);
        }
        let name = |term: TermId| chased.name_in(term, round - 1);
        let terms = equation.sides.map(|side| chased.spelled(name(side)));
        let found = self.lookback.complete(rule, start, round, budget);
        let Some(binding) = found.map_err(|Halt| stopped(budget))? else {
            let [left, right] = terms;
            let message = format!("found no match that equates {left} and {right}");
            return Err(Error::Failed(message));
        };

        let mut support = Vec::new();
        for atom in &rule.body {
            let atom = binding.ground(atom, chased.symbols);
            if !chased.is_hidden(atom.predicate) {
                support.push(chased.fact(&GroundAtom {
                    predicate: atom.predicate,
                    terms: atom.terms.iter().copied().map(name).collect(),
                }));
            }
            self.require(atom, round - 1);
        }
        Ok(Merge {
            rule: chased.job.number_of(id),
            rank: chased.rank_of_round(round),
            terms,
            kept: chased.spelled(chased.name_in(equation.sides[0], round)),
            support,
        })
    }

    /// A trigger of the atom's rank whose output holds it.
    fn producer(
        &mut self,
        derived: &RankedAtom,
        budget: &mut Budget,
    ) -> Result<Option<TracedTrigger>, Halt> {
        let &RankedAtom { rank, ref atom } = derived;
        let rules = self.chased.job.rules();
        // An atom with a null of its own rank can only come from the trigger that made the null.
        let terms = atom.terms.iter();
        let mut makers = terms.filter_map(|&term| self.triggers.maker(term));
        let maker = makers.find(|trigger| trigger.rank == rank);

        for (id, position) in self.writers_of(atom) {
            if maker.is_some_and(|trigger| trigger.rule != id) || !self.chased.has_run(id) {
                continue;
            }
            let rule = &rules[id];
            let mut of_head = PartialBinding::empty(rule.variables);
            if !of_head.fits(&rule.head[position].terms, &atom.terms, self.chased.symbols) {
                continue;
            }
            // Any Datalog trigger will do, but an existential one must have been applied.
            let starts = if rule.is_datalog() {
                vec![of_head]
            } else if let Some(maker) = &maker {
                Vec::from_iter(self.triggers.extension(&of_head, maker))
            } else {
                self.triggers.extensions(&of_head, id, rank)
            };
            for start in starts {
                if let Some(binding) = self.lookback.complete(rule, start, rank, budget)? {
                    return Ok(Some(TracedTrigger {
                        rank,
                        rule: id,
                        binding,
                    }));
                }
            }
        }
        Ok(None)
    }

    /// In their order, the head atoms whose constants the atom has.
    fn writers_of(&mut self, atom: &GroundAtom) -> Vec<Occurrence> {
        let rules = self.chased.job.rules();
        let constant = |&term: &Term| (!term.is_variable()).then(|| self.chased.symbols.id(term));
        let writers = self.writers.entry(atom.predicate).or_insert_with(|| {
            let mut writers = ByConstants::<Vec<_>>::default();
            for &(id, position) in rules.writers(atom.predicate) {
                let terms = rules[id].head[position].terms.iter();
                writers.entry_for(terms.map(constant)).push((id, position));
            }
            writers
        });
        let mut fitting = Vec::from_iter(writers.of(&atom.terms).flatten().copied());
        fitting.sort_unstable();
        fitting
    }

    fn step(&self, trigger: &TracedTrigger) -> Step {
        let chased = self.chased;
        let ids = trigger.binding.images().iter().flatten();
        let spelled = |&id: &TermId| chased.spelled(chased.name_in(id, trigger.rank));
        let mut images: Vec<String> = ids.map(spelled).collect();
        if let Some(merging) = chased.job.merging() {
            images = merging.in_given_order(trigger.rule, images);
        }
        let rank = chased.rank_of_round(trigger.rank);
        Step::new(&chased.job.kb, trigger.rule, rank, &images)
    }
}

fn stopped(budget: &Budget) -> Error {
    Error::Stopped(budget.governor.stopped().unwrap_or(StopReason::Timeout))
}
