//! The axioms of OWL 2, whichever syntax they came in.
//!
//! Rules need not tell objects from data, so a data range is a [`ClassExpression`] here, a data property a
//! [`Property`], and a literal an [`OwlTerm`]. Operands are sorted and distinct, as they are sets.

use std::sync::Arc;

use crate::formats::terms::words::{THING, is_word};

pub(super) type Iri = Arc<str>;

/// How deep an expression may be. Reading, translating and showing it recurse.
pub(super) const MAX_NESTING: usize = 500;
pub(super) const TOO_DEEP: &str = "this expression is nested more than 500 deep, or holds itself";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum OwlTerm {
    /// The key of a named individual or a literal.
    Constant(Arc<str>),
    /// The key of a blank node.
    Anonymous(Arc<str>),
    /// Of SWRL.
    Variable(Iri),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Property {
    pub iri: Iri,
    pub is_inverse: bool,
}

impl Property {
    pub fn named(iri: Iri) -> Property {
        let is_inverse = false;
        Property { iri, is_inverse }
    }

    pub fn restricted(&self, quantifier: Quantifier, filler: ClassExpression) -> ClassExpression {
        ClassExpression::Restriction(self.clone(), quantifier, filler.into())
    }

    pub fn inverse(&self) -> Property {
        Property {
            iri: self.iri.clone(),
            is_inverse: !self.is_inverse,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Quantifier {
    Some,
    Only,
    Min(u64),
    Max(u64),
    Exactly(u64),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum ClassExpression {
    Named(Iri),
    And(Vec<ClassExpression>),
    Or(Vec<ClassExpression>),
    Not(Box<ClassExpression>),
    OneOf(Vec<OwlTerm>),
    Restriction(Property, Quantifier, Box<ClassExpression>),
    HasValue(Property, OwlTerm),
    HasSelf(Property),
    /// A datatype, with each facet and its value.
    Facets(Iri, Vec<(Iri, OwlTerm)>),
}

impl ClassExpression {
    pub fn thing() -> ClassExpression {
        ClassExpression::Named(THING.into())
    }

    pub fn is(&self, iri: &str) -> bool {
        matches!(self, ClassExpression::Named(named) if &**named == iri)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Characteristic {
    Functional,
    InverseFunctional,
    Reflexive,
    Irreflexive,
    Symmetric,
    Asymmetric,
    Transitive,
}

impl Characteristic {
    /// By the word that all syntaxes start it with.
    pub fn named(word: &str) -> Option<Characteristic> {
        Some(match word {
            "Functional" => Characteristic::Functional,
            "InverseFunctional" => Characteristic::InverseFunctional,
            "Reflexive" => Characteristic::Reflexive,
            "Irreflexive" => Characteristic::Irreflexive,
            "Symmetric" => Characteristic::Symmetric,
            "Asymmetric" => Characteristic::Asymmetric,
            "Transitive" => Characteristic::Transitive,
            _ => return None,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SwrlAtom {
    Class(ClassExpression, OwlTerm),
    Property(Property, OwlTerm, OwlTerm),
    SameAs(OwlTerm, OwlTerm),
    DifferentFrom(OwlTerm, OwlTerm),
    BuiltIn(Iri, Vec<OwlTerm>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Axiom {
    SubClassOf(ClassExpression, ClassExpression),
    /// Also the definition of a datatype.
    EquivalentClasses(Vec<ClassExpression>),
    DisjointClasses(Vec<ClassExpression>),
    DisjointUnion(ClassExpression, Vec<ClassExpression>),
    /// Of a chain of one or more.
    SubPropertyOf(Vec<Property>, Property),
    EquivalentProperties(Vec<Property>),
    DisjointProperties(Vec<Property>),
    InverseProperties(Property, Property),
    Domain(Property, ClassExpression),
    Range(Property, ClassExpression),
    Characteristic(Characteristic, Property),
    HasKey(ClassExpression, Vec<Property>),
    SameIndividual(Vec<OwlTerm>),
    DifferentIndividuals(Vec<OwlTerm>),
    ClassAssertion(ClassExpression, OwlTerm),
    PropertyAssertion(Property, OwlTerm, OwlTerm),
    NegativePropertyAssertion(Property, OwlTerm, OwlTerm),
    Swrl {
        body: Vec<SwrlAtom>,
        head: Vec<SwrlAtom>,
        is_switched_off: bool,
    },
    /// Something that stands where an axiom would, and why it is none.
    Unreadable(String),
}

pub(super) fn set<T: Ord>(mut operands: Vec<T>) -> Vec<T> {
    operands.sort();
    operands.dedup();
    operands
}

/// For operands that are said to differ. One that is said to differ only from itself stays twice.
pub(super) fn distinct<T: Ord + Clone>(operands: Vec<T>) -> Vec<T> {
    let is_repeated = operands.len() > 1;
    let mut operands = set(operands);
    if is_repeated && operands.len() == 1 {
        operands.push(operands[0].clone());
    }
    operands
}

impl Axiom {
    pub fn is_switched_off(&self) -> bool {
        matches!(self, Axiom::Swrl { is_switched_off, .. } if *is_switched_off)
    }

    /// An axiom about all pairs of a list, as one for each pair that is not within its
    /// [group](Self::disjoint_group). Any other is its only part.
    pub fn pairs(&self) -> Box<dyn Iterator<Item = Axiom> + '_> {
        match self {
            Axiom::EquivalentClasses(all) => {
                Box::new(pairs(all, Vec::new()).map(Axiom::EquivalentClasses))
            }
            Axiom::DisjointClasses(all) => Box::new(loose_pairs(all).map(Axiom::DisjointClasses)),
            Axiom::EquivalentProperties(all) => {
                Box::new(pairs(all, Vec::new()).map(Axiom::EquivalentProperties))
            }
            Axiom::DisjointProperties(all) => {
                Box::new(loose_pairs(all).map(Axiom::DisjointProperties))
            }
            Axiom::DisjointUnion(whole, parts) => {
                let union = Axiom::EquivalentClasses(vec![
                    whole.clone(),
                    ClassExpression::Or(parts.clone()),
                ]);
                let disjoint = loose_pairs(parts).map(Axiom::DisjointClasses);
                Box::new(std::iter::once(union).chain(disjoint))
            }
            other => Box::new(std::iter::once(other.clone())),
        }
    }

    /// The names in a long list of disjoint classes or properties whose pairs are not spelled out,
    /// and their arity.
    pub fn disjoint_group(&self) -> Option<(Vec<&Iri>, usize)> {
        let (members, arity) = match self {
            Axiom::DisjointClasses(all) | Axiom::DisjointUnion(_, all) => (grouped(all), 1),
            Axiom::DisjointProperties(all) => (grouped(all), 2),
            _ => return None,
        };
        let names = Vec::from_iter(members.into_iter().map(|(_, name)| name));
        (!names.is_empty()).then_some((names, arity))
    }
}

/// With up to so many names, a list of disjoint ones has a constraint for each pair.
const MAX_UNGROUPED: usize = 32;

trait Operand: Clone {
    /// The predicate, if the operand is translated to just one atom of it.
    fn name(&self) -> Option<&Iri>;
}

impl Operand for ClassExpression {
    fn name(&self) -> Option<&Iri> {
        match self {
            ClassExpression::Named(iri) if !is_word(iri) => Some(iri),
            _ => None,
        }
    }
}

impl Operand for Property {
    fn name(&self) -> Option<&Iri> {
        (!self.is_inverse && !is_word(&self.iri)).then_some(&self.iri)
    }
}

/// The members of a list's group, with their places. The first name stays outside, so that each
/// member is still in an ordinary constraint.
fn grouped<T: Operand>(all: &[T]) -> Vec<(usize, &Iri)> {
    let places = all.iter().enumerate();
    let named = places.filter_map(|(place, operand)| Some((place, operand.name()?)));
    if named.clone().count() > MAX_UNGROUPED {
        named.skip(1).collect()
    } else {
        Vec::new()
    }
}

fn loose_pairs<T: Operand>(all: &[T]) -> impl Iterator<Item = Vec<T>> {
    pairs(
        all,
        grouped(all).into_iter().map(|(place, _)| place).collect(),
    )
}

/// All but those of which both places are in `group`, which is in ascending order.
fn pairs<T: Clone>(all: &[T], group: Vec<usize>) -> impl Iterator<Item = Vec<T>> {
    let is_outside = move |place: &usize| group.binary_search(place).is_err();
    let outside = Vec::from_iter((0..all.len()).filter(&is_outside));
    (0..all.len()).flat_map(move |first| {
        let seconds: Vec<usize> = if is_outside(&first) {
            (first + 1..all.len()).collect()
        } else {
            outside[outside.partition_point(|&place| place < first)..].to_vec()
        };
        let seconds = seconds.into_iter();
        seconds.map(move |second| vec![all[first].clone(), all[second].clone()])
    })
}
