//! A rule, a constraint or some facts, while its names are still IRIs.

use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use crate::formats::owl::axiom::{Iri, OwlTerm};
use crate::formats::terms::words::THING;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Argument {
    Variable(usize),
    /// An individual or a literal.
    Given(OwlTerm),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct HornAtom {
    pub predicate: Iri,
    pub arguments: SmallVec<[Argument; 2]>,
}

impl HornAtom {
    pub fn unary(class: impl Into<Iri>, member: &Argument) -> HornAtom {
        HornAtom {
            predicate: class.into(),
            arguments: smallvec![member.clone()],
        }
    }

    pub fn binary(property: impl Into<Iri>, subject: &Argument, object: &Argument) -> HornAtom {
        HornAtom {
            predicate: property.into(),
            arguments: smallvec![subject.clone(), object.clone()],
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct HornClause {
    pub body: Vec<HornAtom>,
    /// Part of the body, until the clause is [`Self::settled`].
    pub(super) equalities: Vec<(Argument, Argument)>,
    /// One conclusion: an atom, or atoms about existential variables. Empty for a constraint.
    pub head: Vec<HornAtom>,
    pub(super) existentials: Vec<usize>,
}

impl HornClause {
    pub fn rule(body: Vec<HornAtom>, head: Vec<HornAtom>) -> HornClause {
        HornClause {
            body,
            head,
            ..HornClause::default()
        }
    }

    pub(super) fn is_unconditional(&self) -> bool {
        self.body.is_empty() && self.equalities.is_empty()
    }

    pub(super) fn size(&self) -> usize {
        self.body.len() + self.equalities.len() + self.head.len()
    }

    /// Makes this the disjunction of both. False if that would have two conclusions.
    pub(super) fn absorb(&mut self, other: &HornClause) -> bool {
        if self.head.is_empty() {
            self.head.clone_from(&other.head);
            self.existentials.clone_from(&other.existentials);
        } else if !other.head.is_empty() && other.head != self.head {
            return false;
        }
        self.body.extend_from_slice(&other.body);
        self.equalities.extend_from_slice(&other.equalities);
        true
    }

    /// Without equalities and repeated atoms, and with every universal variable in its body.
    /// `None` if it says nothing.
    pub(super) fn settled(mut self) -> Option<HornClause> {
        while let Some(equality) = self.equalities.pop() {
            match equality {
                (left, right) if left == right => {}
                (old @ Argument::Variable(_), new) | (new, old @ Argument::Variable(_)) => {
                    self.replace(&old, &new);
                }
                // Only an axiom that is left out could make two names equal.
                _ => return None,
            }
        }
        let is_constraint = self.head.is_empty();
        let mut seen = HashSet::new();
        self.body.retain(|atom| seen.insert(atom.clone()));
        self.head.retain(|atom| seen.insert(atom.clone()));
        if self.head.is_empty() && !is_constraint {
            return None;
        }
        self.bind_universals();
        Some(self)
    }

    fn replace(&mut self, old: &Argument, new: &Argument) {
        let atoms = self.body.iter_mut().chain(&mut self.head);
        let in_atoms = atoms.flat_map(|atom| &mut atom.arguments);
        let in_equalities = self
            .equalities
            .iter_mut()
            .flat_map(|(left, right)| [left, right]);
        for argument in in_atoms.chain(in_equalities) {
            if argument == old {
                *argument = new.clone();
            }
        }
    }

    /// What is concluded about everything is concluded about each `owl:Thing`.
    fn bind_universals(&mut self) {
        let mut bound: HashSet<usize> = variables(&self.body).collect();
        bound.extend(&self.existentials);
        for variable in variables(&self.head) {
            if bound.insert(variable) {
                self.body
                    .push(HornAtom::unary(THING, &Argument::Variable(variable)));
            }
        }
    }
}

fn variables(atoms: &[HornAtom]) -> impl Iterator<Item = usize> {
    let arguments = atoms.iter().flat_map(|atom| &atom.arguments);
    arguments.filter_map(|argument| match argument {
        Argument::Variable(number) => Some(*number),
        Argument::Given(_) => None,
    })
}
