//! What the IRIs of an ontology name, and which of its triples are no atoms.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::datatypes;

/// What an IRI can name. One IRI may name several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entity {
    Class,
    /// A class of which the ontology says more than what its members are.
    DescribedClass,
    Datatype,
    ObjectProperty,
    DataProperty,
    AnnotationProperty,
    /// A property of RDFS, which may be any of the three.
    Property,
    /// A property that a triple gives a literal. That says nothing of its other values.
    WithLiteral,
    Individual,
    /// Of SWRL.
    Variable,
}

impl Entity {
    /// What declares a property that is no annotation.
    pub const PROPERTIES: [Entity; 3] = [
        Entity::ObjectProperty,
        Entity::DataProperty,
        Entity::Property,
    ];
}

/// The IRIs of each [`Entity`], in the order in which they came.
#[derive(Clone, Debug, Default)]
pub(crate) struct Signature([IndexSet<Box<str>, hashbrown::DefaultHashBuilder>; 10]);

impl Signature {
    pub fn declare(&mut self, entity: Entity, iri: &str) {
        if !self.has(entity, iri) {
            self.0[entity as usize].insert(iri.into());
        }
    }

    pub fn extend(&mut self, other: &Signature) {
        for (own, added) in self.0.iter_mut().zip(&other.0) {
            own.extend(added.iter().cloned());
        }
    }

    pub fn has(&self, entity: Entity, iri: &str) -> bool {
        self.0[entity as usize].contains(iri)
    }

    pub fn all(&self, entity: Entity) -> impl ExactSizeIterator<Item = &str> {
        self.0[entity as usize].iter().map(|iri| &**iri)
    }

    pub fn is_datatype(&self, iri: &str) -> bool {
        datatypes::is_built_in(iri) || self.has(Entity::Datatype, iri)
    }

    /// Whether a property says nothing but annotations.
    pub fn only_annotates(&self, iri: &str) -> bool {
        self.has(Entity::AnnotationProperty, iri)
            && !self.has(Entity::ObjectProperty, iri)
            && !self.has(Entity::DataProperty, iri)
    }
}

/// Why triples of an ontology are no atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dropped {
    /// They spell axioms or declarations.
    Axiom,
    Annotation,
    /// They are about classes or properties, and were taken for annotations for want of a declaration.
    Undeclared,
}

/// By the IRI and the arity that their atoms would have.
pub(crate) type DroppedTriples = HashMap<(String, usize), Dropped>;
