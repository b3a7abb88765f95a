//! The triples that the elements of the functional syntax or OWL/XML would be in RDF. A query may
//! ask for them, in whichever syntax the ontology was saved.

use hashbrown::HashSet;

use super::structure::{declared_as, iri, shared_name};
use super::tree::Child;
use crate::formats::terms::signature::{Dropped, DroppedTriples};
use crate::formats::terms::words;

/// The words of an element, by the name that it shares with its twin. A class has a capital.
fn words_of(name: &str) -> &'static str {
    match name {
        "SubClassOf" => "rdfs:subClassOf",
        "EquivalentClasses" | "DatatypeDefinition" => "owl:equivalentClass",
        "DisjointClasses" => "owl:disjointWith owl:AllDisjointClasses owl:members",
        "DisjointUnion" => "owl:disjointUnionOf",
        "SubPropertyOf" | "SubAnnotationPropertyOf" => "rdfs:subPropertyOf",
        "PropertyChain" => "owl:propertyChainAxiom",
        "EquivalentProperties" => "owl:equivalentProperty",
        "DisjointProperties" => "owl:propertyDisjointWith owl:AllDisjointProperties owl:members",
        "InverseProperties" | "InverseOf" => "owl:inverseOf",
        "PropertyDomain" | "AnnotationPropertyDomain" => "rdfs:domain",
        "PropertyRange" | "AnnotationPropertyRange" => "rdfs:range",
        "HasKey" => "owl:hasKey",
        "SameIndividual" => "owl:sameAs",
        "DifferentIndividuals" => "owl:differentFrom owl:AllDifferent owl:members",
        "NegativePropertyAssertion" => "owl:NegativePropertyAssertion owl:assertionProperty",
        "FunctionalProperty" => "owl:FunctionalProperty",
        "InverseFunctionalProperty" => "owl:InverseFunctionalProperty",
        "ReflexiveProperty" => "owl:ReflexiveProperty",
        "IrreflexiveProperty" => "owl:IrreflexiveProperty",
        "SymmetricProperty" => "owl:SymmetricProperty",
        "AsymmetricProperty" => "owl:AsymmetricProperty",
        "TransitiveProperty" => "owl:TransitiveProperty",
        "IntersectionOf" => "owl:intersectionOf",
        "UnionOf" => "owl:unionOf",
        "ComplementOf" => "owl:complementOf",
        "OneOf" => "owl:oneOf",
        "SomeValuesFrom" => "owl:Restriction owl:onProperty owl:someValuesFrom",
        "AllValuesFrom" => "owl:Restriction owl:onProperty owl:allValuesFrom",
        "HasValue" => "owl:Restriction owl:onProperty owl:hasValue",
        "HasSelf" | "MinCardinality" | "MaxCardinality" | "ExactCardinality" => {
            "owl:Restriction owl:onProperty"
        }
        "Import" => "owl:imports",
        _ => "",
    }
}

/// `nodes` are those of the `Ontology` element.
pub(super) fn dropped(nodes: &[Child]) -> DroppedTriples {
    let mut dropped = DroppedTriples::new();
    let mut all_words = HashSet::<&str>::from(["owl:Ontology"]);
    let mut seen = HashSet::new();
    let mut pending = Vec::from_iter(nodes);
    while let Some(node) = pending.pop() {
        let Child::Element(element) = node else {
            continue;
        };
        match (&*element.name, &element.children[..]) {
            ("Annotation" | "AnnotationAssertion", [property, ..]) => {
                let predicate = iri(property).into_iter().map(|iri| (iri.to_string(), 2));
                dropped.extend(predicate.map(|predicate| (predicate, Dropped::Annotation)));
            }
            ("Declaration", [Child::Element(entity)]) => {
                all_words.insert(declared_as(&entity.name));
            }
            (name, children) => {
                if seen.insert(name) {
                    all_words.extend(words_of(&shared_name(element)).split(' '));
                }
                pending.extend(children);
            }
        }
    }
    for word in all_words {
        let is_class = word
            .split(':')
            .any(|part| part.starts_with(char::is_uppercase));
        let predicate = words::iri(word).map(|iri| (iri, if is_class { 1 } else { 2 }));
        dropped.extend(predicate.map(|predicate| (predicate, Dropped::Axiom)));
    }
    dropped
}
