//! The paper's decision procedure: every factbase of up to b^(k+1) atoms, and every derivation.

use std::collections::{BTreeSet, HashMap, HashSet};

use kbound::Variant;

use super::factbases::Factbases;
use super::oracle::{Binding, State, Trigger, is_breadth_first};
use super::random::{Atom, Rule, Term};

struct Procedure<'r> {
    rules: &'r [Rule],
    variant: Variant,
    k: u32,
    predicates: Vec<(u32, usize)>,
    /// Constants below this occur in rules, and are not renamed.
    fixed: u32,
    /// The most triggers that the ancestors of an atom of rank k + 1 can have.
    steps: usize,
    fuel: i64,
    /// A null is named by its trigger, so that two orders of the same triggers give one state.
    nulls: HashMap<(usize, Binding, Term), Term>,
}

/// The atoms of a state with their ranks, and the steps that are left.
type Seen = HashSet<(Vec<(Atom, u32)>, usize)>;

/// Whether the rules are k-bounded. `None` if that takes more than `fuel` states.
pub fn is_bounded(rules: &[Rule], variant: Variant, k: u32, fuel: i64) -> Option<bool> {
    let b = rules
        .iter()
        .map(|rule| rule.body.len())
        .max()
        .unwrap_or(0)
        .max(1);
    let predicates: BTreeSet<_> = rules
        .iter()
        .flat_map(|rule| &rule.body)
        .map(|atom| (atom.0, atom.1.len()))
        .collect();
    let steps = (0..=k).map(|level| b.pow(level)).sum();
    let mut procedure = Procedure {
        predicates: predicates.into_iter().collect(),
        ..Procedure::new(rules, variant, k, steps, fuel)
    };
    for size in 0..=b.pow(k + 1) {
        if procedure.factbases(&mut Vec::new(), size, 0, procedure.fixed)? {
            return Some(false);
        }
    }
    Some(true)
}

/// The same for each decidable variant, on only those [`Factbases`] that can matter.
pub fn verdicts(rules: &[Rule], k: u32, fuel: i64) -> [Option<bool>; 6] {
    let factbases = Factbases::new(rules, k, fixed_constants(rules));
    verdicts_on(rules, &factbases, k, fuel)
}

/// The same for the factbases over these predicates.
pub fn verdicts_over(rules: &[Rule], inputs: &[u32], k: u32, fuel: i64) -> [Option<bool>; 6] {
    let factbases = Factbases::new(rules, k, fixed_constants(rules)).over(inputs);
    verdicts_on(rules, &factbases, k, fuel)
}

fn verdicts_on(rules: &[Rule], factbases: &Factbases, k: u32, fuel: i64) -> [Option<bool>; 6] {
    let procedure = |variant| Procedure::new(rules, variant, k, factbases.triggers(), fuel);
    let mut procedures = Variant::DECIDABLE.map(procedure);
    let mut verdicts = [Some(true); 6];
    let mut seen = HashSet::new();
    let mut pending = std::collections::VecDeque::from([Vec::new()]);
    while verdicts.contains(&Some(true))
        && let Some(facts) = pending.pop_front()
    {
        for (procedure, verdict) in procedures.iter_mut().zip(&mut verdicts) {
            if *verdict == Some(true) {
                *verdict = procedure.is_deep(&facts).map(|is_deep| !is_deep);
            }
        }
        let larger = factbases.extensions(&facts).into_iter();
        pending.extend(larger.filter(|facts| seen.insert(facts.clone())));
    }
    verdicts
}

/// Of one of those factbases, with each occurrence counted.
pub fn most_terms(rules: &[Rule], k: u32) -> usize {
    Factbases::new(rules, k, 0).most_terms()
}

fn fixed_constants(rules: &[Rule]) -> u32 {
    let atoms = rules
        .iter()
        .flat_map(|rule| rule.body.iter().chain(&rule.head));
    let after = |term: &Term| match term {
        Term::Constant(number) => number + 1,
        _ => 0,
    };
    atoms.flat_map(|atom| &atom.1).map(after).max().unwrap_or(0)
}

impl<'r> Procedure<'r> {
    fn new(rules: &'r [Rule], variant: Variant, k: u32, steps: usize, fuel: i64) -> Self {
        Procedure {
            rules,
            variant,
            k,
            predicates: Vec::new(),
            fixed: fixed_constants(rules),
            steps,
            fuel,
            nulls: HashMap::new(),
        }
    }

    fn is_deep(&mut self, facts: &[Atom]) -> Option<bool> {
        let start = State::new(self.rules, self.variant, facts);
        self.derivations(&start, self.steps, &mut Seen::new())
    }

    /// Whether some factbase with `missing` more atoms is deep. Predicates ascend, and a new
    /// constant is always the next, which leaves few quasi-isomorphic ones.
    fn factbases(
        &mut self,
        facts: &mut Vec<Atom>,
        missing: usize,
        first: usize,
        constants: u32,
    ) -> Option<bool> {
        let arity = self
            .predicates
            .get(first)
            .map_or(0, |predicate| predicate.1);
        if let Some(last) = facts
            .len()
            .checked_sub(1)
            .filter(|&last| facts[last].1.len() < arity)
        {
            for constant in 0..=constants {
                facts[last].1.push(Term::Constant(constant));
                let deep = self.factbases(facts, missing, first, constants.max(constant + 1));
                facts[last].1.pop();
                if deep? {
                    return Some(true);
                }
            }
            return Some(false);
        } else if facts
            .split_last()
            .is_some_and(|(last, others)| others.contains(last))
        {
            return Some(false);
        } else if missing == 0 {
            return self.is_deep(facts);
        }
        for next in first..self.predicates.len() {
            facts.push((self.predicates[next].0, Vec::new()));
            let deep = self.factbases(facts, missing - 1, next, constants);
            facts.pop();
            if deep? {
                return Some(true);
            }
        }
        Some(false)
    }

    fn derivations(&mut self, state: &State, steps: usize, seen: &mut Seen) -> Option<bool> {
        self.fuel -= 1 + state.atoms.len() as i64 / 8;
        if self.fuel < 0 {
            return None;
        }
        let mut triggers = state.triggers();
        let lowest = triggers.iter().map(|trigger| trigger.rank).min();
        triggers.retain(|trigger| !is_breadth_first(self.variant) || Some(trigger.rank) == lowest);
        if triggers.iter().any(|trigger| trigger.rank > self.k) {
            return Some(true);
        } else if let (Variant::BfO | Variant::BfSo, Some(rank)) = (self.variant, lowest) {
            // All orders give the same ranks.
            let mut next = state.clone();
            next.complete(rank, &mut |_| ());
            return self.derivations(&next, steps, seen);
        }
        // A breadth-first derivation must complete its ranks, however many steps that takes.
        let left = match self.variant {
            Variant::BfR => steps,
            _ if steps > 1 => steps - 1,
            _ => return Some(false),
        };
        for trigger in triggers {
            let mut next = state.clone();
            next.apply(&self.with_nulls(trigger));
            let is_new = seen.insert((next.atoms.clone().into_iter().collect(), left));
            if is_new && self.derivations(&next, left, seen)? {
                return Some(true);
            }
        }
        Some(false)
    }

    fn with_nulls(&mut self, mut trigger: Trigger) -> Trigger {
        let universal = trigger.binding.clone();
        let head = &self.rules[trigger.rule].head;
        for &term in head.iter().flat_map(|atom| &atom.1) {
            if matches!(term, Term::Variable(_)) && !trigger.binding.contains_key(&term) {
                let next = Term::Null(self.nulls.len() as u32);
                let name = (trigger.rule, universal.clone(), term);
                let null = *self.nulls.entry(name).or_insert(next);
                trigger.binding.insert(term, null);
            }
        }
        trigger
    }
}
