//! Every order of triggers on one factbase, by the definitions, for the problems that the paper
//! leaves open. It shares no code with the library.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::oracle::{Binding, matches};
use super::random::{Atom, Rule, Term};

/// Atoms with their ranks.
pub type Ranked = BTreeMap<Atom, u32>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Restricted,
    Equivalent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Any,
    /// A rank begins only when no trigger of the ranks before it is applicable.
    BreadthFirst,
    /// That, and no trigger follows one of a higher rank.
    RankCompatible,
}

#[derive(Clone, Debug)]
pub struct Move {
    pub rule: usize,
    /// With the nulls of the existential variables.
    pub binding: Binding,
    pub rank: u32,
    output: Vec<Atom>,
}

/// What the derivations do up to some rank.
#[derive(Debug, Default)]
pub struct Outcomes {
    /// One of them passes that rank.
    pub passes: bool,
    /// The atoms per rank of those that terminate within it.
    pub endings: BTreeSet<Vec<u64>>,
}

pub struct Orders<'r> {
    rules: &'r [Rule],
    /// A null is named by its trigger, so that different orders can meet in one state.
    nulls: HashMap<(usize, Binding, Term), u32>,
}

pub fn ranked(facts: &[Atom]) -> Ranked {
    facts.iter().map(|fact| (fact.clone(), 0)).collect()
}

pub fn depth(atoms: &Ranked) -> u32 {
    atoms.values().copied().max().unwrap_or(0)
}

pub fn after(atoms: &Ranked, step: &Move) -> Ranked {
    let mut next = atoms.clone();
    for atom in &step.output {
        next.entry(atom.clone()).or_insert(step.rank);
    }
    next
}

fn per_rank(atoms: &Ranked) -> Vec<u64> {
    let count = |rank| atoms.values().filter(|&&other| other == rank).count() as u64;
    (0..=depth(atoms)).map(count).collect()
}

fn image(atom: &Atom, binding: &Binding) -> Atom {
    (
        atom.0,
        atom.1
            .iter()
            .map(|term| *binding.get(term).unwrap_or(term))
            .collect(),
    )
}

/// Whether all of `from` has a homomorphism into `into`, tried one connected part at a time.
fn maps(from: &Ranked, into: &Ranked) -> bool {
    let mut left: Vec<Atom> = from.keys().cloned().collect();
    while let Some(first) = left.pop() {
        let mut part = vec![first];
        let shares_null = |atom: &Atom, part: &[Atom]| {
            let mut nulls = atom.1.iter().filter(|term| matches!(term, Term::Null(_)));
            nulls.any(|null| part.iter().any(|other| other.1.contains(null)))
        };
        while let Some(next) = left.iter().position(|atom| shares_null(atom, &part)) {
            part.push(left.swap_remove(next));
        }
        let stays = part.iter().all(|atom| into.contains_key(atom));
        if !stays && !matches(&part, into, &Binding::new(), &mut |_| true) {
            return false;
        }
    }
    true
}

impl<'r> Orders<'r> {
    pub fn new(rules: &'r [Rule]) -> Self {
        Orders {
            rules,
            nulls: HashMap::new(),
        }
    }

    fn applicable(&mut self, atoms: &Ranked, test: Test) -> Vec<Move> {
        let mut moves = Vec::new();
        for (number, rule) in self.rules.iter().enumerate() {
            matches(&rule.body, atoms, &Binding::new(), &mut |body| {
                if !matches(&rule.head, atoms, body, &mut |_| true) {
                    moves.push(self.trigger(number, body, atoms));
                }
                false
            });
        }
        moves.retain(|step| test == Test::Restricted || !maps(&after(atoms, step), atoms));
        moves
    }

    fn trigger(&mut self, number: usize, body: &Binding, atoms: &Ranked) -> Move {
        let rule = &self.rules[number];
        let mut binding = body.clone();
        for &term in rule.head.iter().flat_map(|atom| &atom.1) {
            if matches!(term, Term::Variable(_)) && !body.contains_key(&term) {
                let next = 1000 + self.nulls.len() as u32;
                let null = *self
                    .nulls
                    .entry((number, body.clone(), term))
                    .or_insert(next);
                binding.insert(term, Term::Null(null));
            }
        }
        let support = rule.body.iter().map(|atom| atoms[&image(atom, body)]);
        Move {
            rule: number,
            rank: 1 + support.max().unwrap_or(0),
            output: rule.head.iter().map(|atom| image(atom, &binding)).collect(),
            binding,
        }
    }

    /// The triggers that may come next, or `None` if the derivation has terminated.
    pub fn next(&mut self, atoms: &Ranked, test: Test, order: Order) -> Option<Vec<Move>> {
        let mut moves = self.applicable(atoms, test);
        if moves.is_empty() {
            return None;
        }
        let depth = depth(atoms);
        if moves.iter().any(|step| step.rank <= depth) {
            moves.retain(|step| match order {
                Order::Any => true,
                Order::BreadthFirst => step.rank <= depth,
                Order::RankCompatible => step.rank == depth,
            });
        }
        Some(moves)
    }

    /// `None` if there are too many states to go through.
    pub fn explore(
        &mut self,
        facts: &[Atom],
        test: Test,
        order: Order,
        last_rank: u32,
    ) -> Option<Outcomes> {
        let mut outcomes = Outcomes::default();
        let mut seen = HashSet::new();
        let mut pending = vec![ranked(facts)];
        while let Some(atoms) = pending.pop() {
            if seen.len() > 400 || atoms.len() > 24 {
                return None;
            }
            let Some(moves) = self.next(&atoms, test, order) else {
                outcomes.endings.insert(per_rank(&atoms));
                continue;
            };
            for step in moves {
                let next = after(&atoms, &step);
                if step.rank > last_rank {
                    outcomes.passes = true;
                } else if seen.insert(next.clone()) {
                    pending.push(next);
                }
            }
        }
        Some(outcomes)
    }

    /// The steps of the core chase, up to `most`. `None` if it grows too large to tell.
    pub fn core_depth(&mut self, facts: &[Atom], most: u32) -> Option<u32> {
        let mut atoms = ranked(facts);
        for steps in 0..most {
            if atoms.len() > 24 {
                return None;
            }
            atoms = core(atoms);
            let moves = self.applicable(&atoms, Test::Restricted);
            if moves.is_empty() {
                return Some(steps);
            }
            atoms = moves.iter().fold(atoms, |atoms, step| after(&atoms, step));
        }
        Some(most)
    }
}

fn core(mut atoms: Ranked) -> Ranked {
    for atom in atoms.clone().into_keys() {
        let mut fewer = atoms.clone();
        fewer.remove(&atom);
        if maps(&atoms, &fewer) {
            atoms = fewer;
        }
    }
    atoms
}
