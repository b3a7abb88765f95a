//! A rule, a constraint or some facts, while its names are still IRIs.

use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};

use crate::formats::owl::axiom::{Iri, OwlTerm};
use crate::formats::terms::same_value::have_same_value;
use crate::formats::terms::spelling;
use crate::formats::terms::words::{SAME_AS, THING};
use crate::logic::Comparator;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Argument {
    Variable(usize),
    /// An individual or a literal.
    Given(OwlTerm),
}

impl Argument {
    fn has_value_of(&self, other: &Argument) -> bool {
        match (self, other) {
            (
                Argument::Given(OwlTerm::Constant(left)),
                Argument::Given(OwlTerm::Constant(right)),
            ) => have_same_value(left, right),
            _ => false,
        }
    }

    fn is_individual(&self) -> bool {
        match self {
            Argument::Given(OwlTerm::Constant(key)) => spelling::is_individual(key),
            Argument::Given(OwlTerm::Anonymous(_)) => true,
            Argument::Given(OwlTerm::Variable(_)) | Argument::Variable(_) => false,
        }
    }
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

    pub fn is_equality(&self) -> bool {
        &*self.predicate == SAME_AS && self.arguments.len() == 2
    }

    pub fn binary(property: impl Into<Iri>, subject: &Argument, object: &Argument) -> HornAtom {
        HornAtom {
            predicate: property.into(),
            arguments: smallvec![subject.clone(), object.clone()],
        }
    }
}

#[derive(Clone)]
pub(crate) struct HornComparison {
    pub comparator: Comparator,
    pub sides: [Argument; 2],
}

#[derive(Clone, Default)]
pub(crate) struct HornClause {
    pub body: Vec<HornAtom>,
    /// Part of the body.
    pub comparisons: Vec<HornComparison>,
    /// Part of the body, until the clause is [`Self::settled`].
    pub(super) equalities: Vec<(Argument, Argument)>,
    /// One conclusion: an atom, or atoms about existential variables. Empty for a constraint.
    /// An atom of `owl:sameAs` is an equality.
    pub head: Vec<HornAtom>,
    pub(super) existentials: Vec<usize>,
    /// It is that of a key, which says nothing of what has no name.
    pub is_for_names_only: bool,
    /// It takes two spellings of a value for one literal.
    pub(super) has_twin_literals: bool,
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
        self.body.is_empty() && self.equalities.is_empty() && self.comparisons.is_empty()
    }

    pub(super) fn size(&self) -> usize {
        self.body.len() + self.equalities.len() + self.comparisons.len() + self.head.len()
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
        self.comparisons.extend_from_slice(&other.comparisons);
        true
    }

    pub(super) fn invents(&self) -> bool {
        variables(&self.head).any(|it| self.existentials.contains(&it))
    }

    /// Whether each variable that it compares has a value.
    pub(super) fn is_safe(&self) -> bool {
        let mut sides = self.comparisons.iter().flat_map(|it| &it.sides);
        let is_bound = |side: &Argument| match side {
            Argument::Variable(number) => variables(&self.body).any(|it| it == *number),
            Argument::Given(_) => !self.body.is_empty(),
        };
        sides.all(is_bound)
    }

    /// Without equalities and repeated atoms, and with every universal variable in its body.
    /// `None` if it says nothing. Where it asks whether two individuals are one, it gets an atom of
    /// `owl:sameAs` for that.
    pub(super) fn settled(mut self) -> Option<HornClause> {
        while let Some(equality) = self.equalities.pop() {
            match equality {
                (left, right) if left == right => {}
                (old @ Argument::Variable(_), new) | (new, old @ Argument::Variable(_)) => {
                    self.replace(&old, &new);
                }
                (left, right) if left.is_individual() && right.is_individual() => {
                    self.body.push(HornAtom::binary(SAME_AS, &left, &right));
                }
                (left, right) if left.has_value_of(&right) => self.has_twin_literals = true,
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
        let compared = self.comparisons.iter_mut().flat_map(|it| &mut it.sides);
        for argument in in_atoms.chain(in_equalities).chain(compared) {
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
