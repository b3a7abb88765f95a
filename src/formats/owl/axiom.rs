//! The axioms of OWL 2, whichever syntax they came in.
//!
//! Rules need not tell objects from data, so a data range is a [`ClassExpression`] here, a data property a
//! [`Property`], and a literal an [`OwlTerm`]. Operands are sorted and distinct, as they are sets.

use std::rc::Rc;

use crate::formats::terms::words::THING;

pub(super) type Iri = Rc<str>;

/// How deep an expression may be. Reading, translating and showing it recurse.
pub(super) const MAX_NESTING: usize = 500;
pub(super) const TOO_DEEP: &str = "this expression is nested more than 500 deep, or holds itself";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum OwlTerm {
    /// The key of a named individual or a literal.
    Constant(Rc<str>),
    /// The key of a blank node.
    Anonymous(Rc<str>),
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

    /// An axiom about all pairs of a list, as one for each pair. Any other is its only part.
    pub fn pairs(&self) -> Box<dyn Iterator<Item = Axiom> + '_> {
        match self {
            Axiom::EquivalentClasses(all) => Box::new(pairs(all).map(Axiom::EquivalentClasses)),
            Axiom::DisjointClasses(all) => Box::new(pairs(all).map(Axiom::DisjointClasses)),
            Axiom::EquivalentProperties(all) => {
                Box::new(pairs(all).map(Axiom::EquivalentProperties))
            }
            Axiom::DisjointProperties(all) => Box::new(pairs(all).map(Axiom::DisjointProperties)),
            Axiom::DisjointUnion(whole, parts) => {
                let union = Axiom::EquivalentClasses(vec![
                    whole.clone(),
                    ClassExpression::Or(parts.clone()),
                ]);
                Box::new(std::iter::once(union).chain(pairs(parts).map(Axiom::DisjointClasses)))
            }
            other => Box::new(std::iter::once(other.clone())),
        }
    }
}

fn pairs<T: Clone>(all: &[T]) -> impl Iterator<Item = Vec<T>> {
    all.iter().enumerate().flat_map(move |(place, first)| {
        let later = all[place + 1..].iter();
        later.map(move |second| vec![first.clone(), second.clone()])
    })
}
