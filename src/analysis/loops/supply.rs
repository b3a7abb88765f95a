//! Derives given atoms from the inputs, by unfolding them backwards.
//!
//! It looks only for a few short derivations, and may unify terms on the way. Whatever is built on
//! them is checked later.

use hashbrown::HashSet;
use indexmap::IndexSet;

use crate::derivation::{Binding, Trigger};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, EarliestRanks, Flow, Rank, RuleId, RuleSet, Term, UNLIMITED, Unifier};

/// How many ranks later than its predicate's earliest a wanted atom may come, in turn.
const SLACKS: [Rank; 3] = [0, 1, 4];
/// So many derivations are enough.
const MOST_SUPPLIES: usize = 3;
/// The search recurses once for each step.
const MOST_STEPS: usize = 1024;
const FUEL_PER_CHOICE: usize = 4;

/// What is to be derived. Variables and nulls are numbered from 0 to below `width`.
pub(super) struct Demand<'d> {
    pub wanted: &'d [Atom],
    /// Atoms that are there anyway, and steps that are to follow from those and the wanted ones.
    pub given: &'d [Atom],
    pub steps: &'d [Trigger],
    /// Terms that must not become nulls.
    pub never_null: &'d [Term],
    pub width: usize,
}

/// One way to meet a demand.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Supply {
    /// Over the inputs.
    pub facts: Vec<Atom>,
    /// With those of the demand, each after the ones that give its support.
    pub steps: Vec<Trigger>,
    /// What each variable of the demand has become.
    pub images: Vec<Term>,
}

/// The first few, as far as the budget allows.
pub(super) fn supplies(
    rules: &RuleSet,
    earliest: &EarliestRanks,
    demand: &Demand,
    budget: &mut Budget,
) -> IndexSet<Supply> {
    let mut search = SupplySearch {
        rules,
        earliest,
        demand,
        unifier: Unifier::default(),
        steps: demand.steps.to_vec(),
        needs: Vec::new(),
        found: IndexSet::new(),
    };
    for _ in 0..demand.width {
        search.unifier.fresh();
    }
    for slack in SLACKS {
        let with_slack = |atom: &Atom| Need {
            atom: atom.clone(),
            // An input that has come to hold a null needs a rule too.
            latest: earliest.of(atom.predicate).max(1).saturating_add(slack),
        };
        search.needs = demand.wanted.iter().map(with_slack).collect();
        let is_hopeless = search.needs.iter().any(|need| need.latest == UNLIMITED);
        if is_hopeless || search.decide_next(demand.width, budget) != Ok(Flow::Continue) {
            break;
        }
    }
    search.found
}

/// An atom that no step gives yet.
struct Need {
    atom: Atom,
    latest: Rank,
}

struct SupplySearch<'s> {
    rules: &'s RuleSet,
    earliest: &'s EarliestRanks,
    demand: &'s Demand<'s>,
    unifier: Unifier,
    steps: Vec<Trigger>,
    needs: Vec<Need>,
    found: IndexSet<Supply>,
}

impl SupplySearch<'_> {
    /// Derives a needed atom that cannot be a fact, in each way. With none left, the rest are the
    /// facts. The nulls from `next_null` on are unused.
    fn decide_next(&mut self, next_null: usize, budget: &mut Budget) -> Result<Flow, Halt> {
        budget.spend(FUEL_PER_CHOICE + self.needs.len() + self.steps.len())?;
        let is_null = |&term: &Term| self.unifier.resolve(term).is_null();
        if self.demand.never_null.iter().any(is_null) || self.steps.len() > MOST_STEPS {
            return Ok(Flow::Continue);
        }
        let is_no_fact = |Need { atom, .. }: &Need| {
            !self.earliest.is_input(atom.predicate) || atom.terms.iter().any(is_null)
        };
        let Some(position) = self.needs.iter().rposition(is_no_fact) else {
            let supply = self.supply(budget)?;
            self.found.extend(supply);
            return Ok(Flow::stop_if(self.found.len() >= MOST_SUPPLIES));
        };
        let need = self.needs.remove(position);
        let flow = match self.take_from_others(&need, next_null, budget)? {
            Flow::Continue => self.add_step(&need, next_null, budget)?,
            Flow::Stop => Flow::Stop,
        };
        self.needs.insert(position, need);
        Ok(flow)
    }

    /// An atom without a null is only taken as it is, since a step of its own unifies less.
    fn take_from_others(
        &mut self,
        need: &Need,
        next_null: usize,
        budget: &mut Budget,
    ) -> Result<Flow, Halt> {
        let atom = self.unifier.resolve_atom(&need.atom);
        let outputs = self.steps.iter().flat_map(|step| step.output(self.rules));
        let others = self.demand.given.iter().cloned().chain(outputs);
        let alike = others.filter(|other| other.predicate == atom.predicate);
        let mut others =
            IndexSet::<Atom>::from_iter(alike.map(|one| self.unifier.resolve_atom(&one)));
        others.retain(|other| atom.has_null() || *other == atom);

        let checkpoint = self.unifier.checkpoint();
        for other in others {
            if self.unifier.unify_atoms(&atom, &other)
                && self.decide_next(next_null, budget)? == Flow::Stop
            {
                return Ok(Flow::Stop);
            }
            self.unifier.undo(checkpoint);
        }
        Ok(Flow::Continue)
    }

    /// The rules that are nearest to the inputs go first.
    fn add_step(
        &mut self,
        need: &Need,
        next_null: usize,
        budget: &mut Budget,
    ) -> Result<Flow, Halt> {
        let mut writers = self.rules.writers(need.atom.predicate).to_vec();
        budget.spend(writers.len())?;
        writers.retain(|&(id, _)| self.earliest.of_rule(id) <= need.latest);
        writers.sort_by_key(|&(id, _)| (self.earliest.of_rule(id), self.rules[id].body.len()));

        let checkpoint = self.unifier.checkpoint();
        let needed = self.needs.len();
        for (id, head) in writers {
            let rule = &self.rules[id];
            let step = self.copy_of(id, next_null);
            let output = rule.head[head].under(&step.binding);
            if self.unifier.unify_atoms(&need.atom, &output) {
                let latest = need.latest - 1;
                let support = step.support(self.rules).map(|atom| Need { atom, latest });
                self.needs.extend(support);
                self.steps.push(step);
                if self.decide_next(next_null + rule.existentials().len(), budget)? == Flow::Stop {
                    return Ok(Flow::Stop);
                }
                self.steps.pop();
                self.needs.truncate(needed);
            }
            self.unifier.undo(checkpoint);
        }
        Ok(Flow::Continue)
    }

    fn copy_of(&mut self, id: RuleId, next_null: usize) -> Trigger {
        let rule = &self.rules[id];
        let mut binding: Binding = (0..rule.universal).map(|_| self.unifier.fresh()).collect();
        binding.extend((next_null..next_null + rule.existentials().len()).map(Term::null));
        Trigger { rule: id, binding }
    }

    /// `None` if some steps need each other.
    fn supply(&self, budget: &mut Budget) -> Result<Option<Supply>, Halt> {
        let resolve = |term| self.unifier.resolve(term);
        let needed = self.needs.iter().map(|need| need.atom.map(resolve));
        let facts: IndexSet<Atom> = needed.collect();
        let given = self.demand.given.iter().map(|atom| atom.map(resolve));
        let mut there: HashSet<Atom> = given.chain(facts.iter().cloned()).collect();

        // A step was added after the one that needs it, so this order is mostly right already.
        let (demanded, added) = self.steps.split_at(self.demand.steps.len());
        let waiting = added.iter().rev().chain(demanded);
        let mut waiting = Vec::from_iter(waiting.map(|step| step.map(resolve)));
        let mut steps = Vec::new();
        while !waiting.is_empty() {
            budget.spend(FUEL_PER_CHOICE * waiting.len())?;
            let before = waiting.len();
            waiting.retain(|step| {
                let is_ready = step.support(self.rules).all(|atom| there.contains(&atom));
                // A step that adds nothing would not be applicable.
                if is_ready && step.output(self.rules).any(|atom| !there.contains(&atom)) {
                    there.extend(step.output(self.rules));
                    steps.push(step.clone());
                }
                !is_ready
            });
            if waiting.len() == before {
                return Ok(None);
            }
        }
        let variables = (0..self.demand.width).map(Term::variable);
        Ok(Some(Supply {
            facts: facts.into_iter().collect(),
            steps,
            images: variables.map(resolve).collect(),
        }))
    }
}
