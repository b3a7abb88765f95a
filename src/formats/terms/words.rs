//! The *words* of RDF, RDFS, OWL and SWRL: the names in their namespaces, spelled as `owl:onProperty`.

use super::datatypes::{OWL, RDF, RDFS};

/// A key, with its brackets.
pub(crate) const RDF_TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
pub(crate) const THING: &str = "http://www.w3.org/2002/07/owl#Thing";
pub(crate) const NOTHING: &str = "http://www.w3.org/2002/07/owl#Nothing";
pub(crate) const SAME_AS: &str = "http://www.w3.org/2002/07/owl#sameAs";

/// What the names of the helper classes start with that the translation of an ontology makes.
pub(crate) const HELPER: &str = "urn:kbound:";
/// And those of them that hold one anonymous individual.
pub(crate) const OF_INDIVIDUAL: &str = "urn:kbound:individual:";
/// And those of the predicates that stand for a part of a SPARQL query.
pub(crate) const OF_QUERY: &str = "urn:kbound:query:";
/// And those that follow a name of a rule through its merges.
pub(crate) const OF_NAME: &str = "urn:kbound:name:";

const NAMESPACES: [(&str, &str); 4] = [
    ("rdf:", RDF),
    ("rdfs:", RDFS),
    ("owl:", OWL),
    ("swrl:", "http://www.w3.org/2003/11/swrl#"),
];

/// The annotation properties that need no declaration.
pub(crate) const ANNOTATING: [&str; 9] = [
    "rdfs:label",
    "rdfs:comment",
    "rdfs:seeAlso",
    "rdfs:isDefinedBy",
    "owl:versionInfo",
    "owl:deprecated",
    "owl:priorVersion",
    "owl:backwardCompatibleWith",
    "owl:incompatibleWith",
];

/// They say which individuals are one, and which are not.
pub(crate) const ON_IDENTITY: [&str; 3] = ["owl:sameAs", "owl:differentFrom", "owl:AllDifferent"];

/// Properties from which nothing follows, or which are only read together with another word.
const IDLE_PROPERTIES: [&str; 7] = [
    "rdfs:member",
    "owl:versionIRI",
    "owl:annotatedSource",
    "owl:annotatedProperty",
    "owl:annotatedTarget",
    "owl:distinctMembers",
    "owl:members",
];

/// The classes of OWL whose members are only declared by it.
const DECLARING: [&str; 14] = [
    "owl:Class",
    "owl:Restriction",
    "owl:DataRange",
    "owl:ObjectProperty",
    "owl:DatatypeProperty",
    "owl:AnnotationProperty",
    "owl:OntologyProperty",
    "owl:DeprecatedClass",
    "owl:DeprecatedProperty",
    "owl:NamedIndividual",
    "owl:Thing",
    "owl:Ontology",
    "owl:Axiom",
    "owl:Annotation",
];

pub(crate) fn is_word(iri: &str) -> bool {
    let mut namespaces = NAMESPACES.into_iter();
    namespaces.any(|(_, namespace)| iri.starts_with(namespace))
}

pub(crate) fn of_iri(iri: &str) -> Option<String> {
    let mut namespaces = NAMESPACES.into_iter();
    namespaces.find_map(|(prefix, namespace)| Some([prefix, iri.strip_prefix(namespace)?].concat()))
}

pub(crate) fn iri(word: &str) -> Option<String> {
    let mut namespaces = NAMESPACES.into_iter();
    namespaces
        .find_map(|(prefix, namespace)| Some([namespace, word.strip_prefix(prefix)?].concat()))
}

/// Whether an ontology would take a triple with this class or property for an axiom, from which
/// something may follow. A misspelled word counts, as an ontology would refuse it.
pub(crate) fn states_axiom(word: &str, arity: usize) -> bool {
    match (word.split_once(':'), arity) {
        (Some(("owl", _)), 1) => !DECLARING.contains(&word),
        (Some(("owl" | "rdfs", _)), 2) => {
            !ANNOTATING.contains(&word) && !IDLE_PROPERTIES.contains(&word)
        }
        (Some(("swrl", name)), 2) => matches!(name, "body" | "head"),
        _ => false,
    }
}
