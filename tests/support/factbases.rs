//! The factbases that the paper's procedure needs, without most of those that it does not.
//!
//! The paper tries b^(k+1) atoms, as an atom of rank k + 1 has no more facts among its ancestors.
//! The rules also tell how many of those each predicate can have. With that, and with each factbase
//! once up to renaming, joins at k = 2 come within reach.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use super::random::{Atom, Rule, Term};

/// How many facts of each predicate an atom's ancestors have at most, and how many triggers.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Ancestors {
    facts: BTreeMap<u32, usize>,
    triggers: usize,
}

impl Ancestors {
    fn and(&self, other: &Ancestors) -> Ancestors {
        let mut both = self.clone();
        both.triggers += other.triggers;
        for (&predicate, count) in &other.facts {
            *both.facts.entry(predicate).or_default() += count;
        }
        both
    }
}

/// For an output of the rule, if no support has an atom above `rank`.
fn ancestors(rules: &[Rule], rule: &Rule, rank: u32) -> BTreeSet<Ancestors> {
    let mut all = BTreeSet::from([Ancestors {
        facts: BTreeMap::new(),
        triggers: 1,
    }]);
    for &(predicate, _) in &rule.body {
        let mut of_atom = BTreeSet::from([Ancestors {
            facts: BTreeMap::from([(predicate, 1)]),
            triggers: 0,
        }]);
        for writer in rules {
            if rank > 0 && writer.head.iter().any(|atom| atom.0 == predicate) {
                of_atom.extend(ancestors(rules, writer, rank - 1));
            }
        }
        all = all
            .iter()
            .flat_map(|some| of_atom.iter().map(|more| some.and(more)))
            .collect();
    }
    all
}

pub struct Factbases {
    possible: Vec<Ancestors>,
    arities: BTreeMap<u32, usize>,
    /// Constants below this occur in rules, and are not renamed.
    fixed: u32,
}

impl Factbases {
    /// Those that can be the ancestors of an atom of rank k + 1.
    pub fn new(rules: &[Rule], k: u32, fixed: u32) -> Factbases {
        let possible = rules.iter().flat_map(|rule| ancestors(rules, rule, k));
        let read = rules.iter().flat_map(|rule| &rule.body);
        Factbases {
            possible: possible.collect(),
            arities: read.map(|atom| (atom.0, atom.1.len())).collect(),
            fixed,
        }
    }

    /// Only those whose facts all have one of these predicates.
    pub fn over(mut self, inputs: &[u32]) -> Factbases {
        let is_over_inputs = |some: &Ancestors| some.facts.keys().all(|one| inputs.contains(one));
        self.possible.retain(is_over_inputs);
        self
    }

    /// The most triggers that lead to such an atom.
    pub fn triggers(&self) -> usize {
        let counts = self.possible.iter().map(|some| some.triggers);
        counts.max().unwrap_or(0)
    }

    pub fn most_terms(&self) -> usize {
        let terms = |(predicate, count): (&u32, &usize)| self.arities[predicate] * count;
        let possible = self.possible.iter();
        let sums = possible.map(|some| some.facts.iter().map(terms).sum());
        sums.max().unwrap_or(0)
    }

    /// All that have one more atom.
    pub fn extensions(&self, facts: &[Atom]) -> Vec<Vec<Atom>> {
        let mut extensions = Vec::new();
        for (&predicate, &arity) in &self.arities {
            let mut counts = BTreeMap::from([(predicate, 1)]);
            for fact in facts {
                *counts.entry(fact.0).or_default() += 1;
            }
            let has_room = |some: &Ancestors| {
                let mut counts = counts.iter();
                counts.all(|(predicate, count)| some.facts.get(predicate) >= Some(count))
            };
            if !self.possible.iter().any(has_room) {
                continue;
            }
            for terms in self.tuples(facts, arity) {
                let atom = (predicate, terms);
                if !facts.contains(&atom) {
                    extensions.push(self.renamed([facts, &[atom]].concat()));
                }
            }
        }
        extensions
    }

    /// Over the constants that are there, and new ones in their order.
    fn tuples(&self, facts: &[Atom], arity: usize) -> Vec<Vec<Term>> {
        let mut tuples = vec![Vec::new()];
        for _ in 0..arity {
            let mut longer = Vec::new();
            for tuple in &tuples {
                let terms = facts.iter().flat_map(|fact| &fact.1).chain(tuple);
                let new = terms
                    .map(|&term| number(term) + 1)
                    .fold(self.fixed, u32::max);
                longer.extend((0..=new).map(|next| [tuple, &[Term::Constant(next)][..]].concat()));
            }
            tuples = longer;
        }
        tuples
    }

    /// Renames the constants by where they occur. Most isomorphic factbases then become equal.
    fn renamed(&self, mut facts: Vec<Atom>) -> Vec<Atom> {
        let mut colours: Vec<u64> = (0..64).map(|n| u64::from(self.fixed.min(n))).collect();
        let of_atom = |colours: &[u64], (predicate, terms): &Atom| {
            let terms = terms.iter().map(|&term| colours[number(term) as usize]);
            terms.fold(u64::from(*predicate), |so_far, next| hash((so_far, next)))
        };
        for _ in 0..2 {
            let before = colours.clone();
            for fact in &facts {
                let around = of_atom(&before, fact);
                for (place, &term) in fact.1.iter().enumerate() {
                    let colour = &mut colours[number(term) as usize];
                    *colour = colour.wrapping_add(hash((around, place)));
                }
            }
        }
        facts.sort_by_cached_key(|fact| of_atom(&colours, fact));
        let mut names: Vec<Term> = (0..self.fixed).map(Term::Constant).collect();
        for term in facts.iter_mut().flat_map(|fact| &mut fact.1) {
            if !names.contains(term) {
                names.push(*term);
            }
            *term = Term::Constant(names.iter().position(|name| name == term).unwrap() as u32);
        }
        facts.sort();
        facts
    }
}

fn number(term: Term) -> u32 {
    let (Term::Constant(number) | Term::Variable(number) | Term::Null(number)) = term;
    number
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
