//! Seeded random rules and facts.
#![allow(dead_code)]

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Constant(u32),
    Variable(u32),
    Null(u32),
}

pub type Atom = (u32, Vec<Term>);

#[derive(Clone, Debug)]
pub struct Rule {
    pub body: Vec<Atom>,
    pub head: Vec<Atom>,
}

/// The seeds of a property test. `KBOUND_SEEDS=50` runs fifty times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("KBOUND_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

pub struct Shape {
    pub arities: Vec<usize>,
    pub rules: usize,
    pub body: usize,
    pub head: usize,
    /// Chances in a hundred, for a term in a head and for any term of a rule.
    pub existential: u32,
    pub constant: u32,
}

impl Shape {
    pub fn any(rng: &mut Rng, predicates: usize, rules: usize, body: usize) -> Shape {
        let arities = (0..rng.usize(1..=predicates))
            .map(|_| [1, 1, 1, 2, 2, 2, 2, 2, 3, 0][rng.usize(..10)])
            .collect();
        Shape {
            arities,
            rules,
            body,
            head: rng.usize(1..=3),
            existential: [0, 15, 35][rng.usize(..3)],
            constant: [0, 0, 8][rng.usize(..3)],
        }
    }

    fn atom(&self, rng: &mut Rng, mut term: impl FnMut(&mut Rng) -> Term) -> Atom {
        let predicate = rng.usize(..self.arities.len());
        (
            predicate as u32,
            (0..self.arities[predicate]).map(|_| term(rng)).collect(),
        )
    }

    pub fn rules(&self, rng: &mut Rng) -> Vec<Rule> {
        (0..rng.usize(1..=self.rules))
            .map(|_| self.rule(rng))
            .collect()
    }

    fn rule(&self, rng: &mut Rng) -> Rule {
        let size = if rng.u32(..40) == 0 {
            0
        } else {
            rng.usize(1..=self.body)
        };
        let constant =
            |rng: &mut Rng| (rng.u32(..100) < self.constant).then(|| Term::Constant(rng.u32(..2)));
        let body: Vec<Atom> = (0..size)
            .map(|_| {
                self.atom(rng, |rng| {
                    constant(rng).unwrap_or(Term::Variable(rng.u32(..2 + size as u32)))
                })
            })
            .collect();
        let terms: Vec<Term> = body.iter().flat_map(|atom| atom.1.clone()).collect();
        let term = |rng: &mut Rng| match constant(rng) {
            Some(constant) => constant,
            None if terms.is_empty() || rng.u32(..100) < self.existential => {
                Term::Variable(20 + rng.u32(..2))
            }
            None => terms[rng.usize(..terms.len())],
        };
        Rule {
            head: (0..rng.usize(1..=self.head))
                .map(|_| self.atom(rng, term))
                .collect(),
            body,
        }
    }

    pub fn facts(&self, rng: &mut Rng, facts: usize, constants: u32) -> Vec<Atom> {
        let mut facts: Vec<Atom> = (0..rng.usize(1..=facts))
            .map(|_| self.atom(rng, |rng| Term::Constant(rng.u32(..constants))))
            .collect();
        facts.sort();
        facts.dedup();
        facts
    }
}

pub fn show_atoms(atoms: &[Atom]) -> String {
    let term = |term: &Term| match term {
        Term::Constant(number) => format!("c{number}"),
        Term::Variable(number) => format!("X{number}"),
        Term::Null(number) => format!("N{number}"),
    };
    let atom = |(predicate, terms): &Atom| {
        format!(
            "p{predicate}({})",
            terms.iter().map(term).collect::<Vec<_>>().join(",")
        )
    };
    atoms.iter().map(atom).collect::<Vec<_>>().join(", ")
}

/// In DLGP.
pub fn show(rules: &[Rule], facts: &[Atom]) -> String {
    let rules = rules.iter().map(|rule| {
        format!(
            "{} :- {}.\n",
            show_atoms(&rule.head),
            show_atoms(&rule.body)
        )
    });
    rules
        .chain((!facts.is_empty()).then(|| show_atoms(facts) + ".\n"))
        .collect()
}
