//! Finds the header of an ontology in its triples. RDFS declares little, so use declares too.

use hashbrown::HashSet;

use super::graph::{Graph, NodeTriple, RdfNode};
use crate::formats::owl::axiom::{Characteristic, Iri};
use crate::formats::owl::header::{Label, OnLine, OntologyHeader};
use crate::formats::terms::signature::Entity;

pub(super) fn header(graph: &Graph) -> OntologyHeader {
    let mut header = OntologyHeader {
        identities: identities(graph),
        prefixes: graph.prefixes.clone(),
        ..OntologyHeader::default()
    };
    for triple in &graph.triples {
        let subject = graph.iri(triple.subject);
        let object = graph.iri(triple.object);
        let (of_subject, of_object) =
            entities(graph.word(triple.predicate), graph.word(triple.object));
        let declared = [of_subject.zip(subject), of_object.zip(object)];
        for (entity, iri) in declared.into_iter().flatten() {
            header.signature.declare(entity, iri);
            // Without a word for its subject, the triple only gives the class a member.
            if entity == Entity::Class && of_subject.is_some() {
                header.signature.declare(Entity::DescribedClass, iri);
            }
        }
        if let Some((entity, property)) = by_its_values(graph, triple) {
            header.signature.declare(entity, property);
        }
        match (graph.word(triple.predicate), subject) {
            ("rdfs:label", Some(iri)) => {
                let label = Label::new(iri.clone(), graph.key(triple.object));
                header.labels.extend(label);
            }
            ("owl:imports", _) => header.imports.push(OnLine {
                value: object.unwrap_or(graph.key(triple.object)).to_string(),
                line: triple.line,
            }),
            _ => {}
        }
    }
    header
}

/// A property, if a triple shows whether its values are things.
fn by_its_values<'g>(graph: &'g Graph, triple: &NodeTriple) -> Option<(Entity, &'g Iri)> {
    if graph.is_literal(triple.object) {
        return Some((Entity::WithLiteral, graph.iri(triple.predicate)?));
    }
    let is_filler = matches!(
        graph.word(triple.predicate),
        "owl:someValuesFrom" | "owl:onClass"
    );
    if is_filler && graph.word(triple.object) == "owl:Thing" {
        let &property = graph.objects(triple.subject, "owl:onProperty").first()?;
        return Some((Entity::ObjectProperty, graph.iri(property)?));
    }
    None
}

/// What a triple with these words shows its subject and its object to be.
fn entities(predicate: &str, object: &str) -> (Option<Entity>, Option<Entity>) {
    let class = Some(Entity::Class);
    let property = Some(Entity::Property);
    match predicate {
        "rdf:type" if object.is_empty() => (None, class),
        "rdf:type" => (declared_by(object), None),
        "rdfs:subClassOf" | "owl:equivalentClass" | "owl:disjointWith" => (class, class),
        "rdfs:domain" | "rdfs:range" => (property, class),
        "rdfs:subPropertyOf" | "owl:equivalentProperty" | "owl:inverseOf" => (property, property),
        "owl:onProperty" => (None, property),
        _ => (None, None),
    }
}

/// What a type declares its subject to be.
pub(super) fn declared_by(word: &str) -> Option<Entity> {
    Some(match word {
        "owl:Class" | "rdfs:Class" | "owl:Restriction" | "owl:DeprecatedClass" => Entity::Class,
        "rdfs:Datatype" | "owl:DataRange" => Entity::Datatype,
        "owl:ObjectProperty" => Entity::ObjectProperty,
        "owl:DatatypeProperty" => Entity::DataProperty,
        "owl:AnnotationProperty" | "owl:OntologyProperty" => Entity::AnnotationProperty,
        "owl:NamedIndividual" => Entity::Individual,
        "swrl:Variable" => Entity::Variable,
        "rdf:Property" | "owl:DeprecatedProperty" | "rdfs:ContainerMembershipProperty" => {
            Entity::Property
        }
        _ if characteristic(word).is_some() => Entity::Property,
        _ => return None,
    })
}

pub(super) fn characteristic(word: &str) -> Option<Characteristic> {
    Characteristic::named(word.strip_prefix("owl:")?.strip_suffix("Property")?)
}

/// The IRIs of the ontologies in the file. Files also give that type to those that they only import
/// or mention.
fn identities(graph: &Graph) -> Vec<String> {
    let is_header = |triple: &&NodeTriple| {
        graph.word(triple.predicate) == "rdf:type" && graph.word(triple.object) == "owl:Ontology"
    };
    let headers = graph.triples.iter().filter(is_header);
    let headers: Vec<RdfNode> = headers.map(|triple| triple.subject).collect();
    let is_ontology: HashSet<RdfNode> = headers.iter().copied().collect();
    let mut mentioned = HashSet::new();
    for triple in &graph.triples {
        if is_ontology.contains(&triple.subject) && triple.subject != triple.object {
            mentioned.insert(triple.object);
        }
    }
    let mut identities = Vec::new();
    let are_all_mentioned = headers.iter().all(|node| mentioned.contains(node));
    for (number, &node) in headers.iter().enumerate() {
        if !mentioned.contains(&node) || are_all_mentioned && number == 0 {
            let names = [node]
                .into_iter()
                .chain(graph.objects(node, "owl:versionIRI").iter().copied());
            identities.extend(names.filter_map(|name| Some(graph.iri(name)?.to_string())));
        }
    }
    identities
}
