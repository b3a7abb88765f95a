//! Finds the axioms in triples, by the W3C's mapping of OWL 2 to RDF.
//!
//! That mapping takes a triple of an undeclared property for an error, and other tools take it for
//! an annotation. Here it is a fact, unless it is about a class, a property, an ontology or a [note](super::notes).

use hashbrown::{HashMap, HashSet};

use super::declarations::{characteristic, declared_by};
use super::expressions::{Expressions, Failure, Read, malformed};
use super::graph::{Graph, NodeTriple, RdfNode};
use super::notes::{self, BlankUse};
use super::swrla;
use crate::error::Diagnostic;
use crate::formats::owl::axiom::{Axiom, ClassExpression, Property, distinct, set};
use crate::formats::owl::header::{Axioms, OnLine};
use crate::formats::terms::labels::{local_name, shortened};
use crate::formats::terms::signature::{Dropped, DroppedTriples, Entity, Signature};
use crate::formats::terms::words::{self, ANNOTATING};

/// The words that define a class. Of a named one, OWL 1 means an equivalence by them.
const DEFINING: [&str; 7] = [
    "owl:intersectionOf",
    "owl:unionOf",
    "owl:complementOf",
    "owl:datatypeComplementOf",
    "owl:oneOf",
    "owl:onDatatype",
    "owl:onProperty",
];

/// The words of a restriction, beside its property.
const RESTRICTING: [&str; 12] = [
    "owl:someValuesFrom",
    "owl:allValuesFrom",
    "owl:hasValue",
    "owl:hasSelf",
    "owl:minCardinality",
    "owl:maxCardinality",
    "owl:cardinality",
    "owl:minQualifiedCardinality",
    "owl:maxQualifiedCardinality",
    "owl:qualifiedCardinality",
    "owl:onClass",
    "owl:onDataRange",
];

/// The other words that are read with an expression or an axiom of several triples.
const PARTS: [&str; 14] = [
    "rdf:first",
    "rdf:rest",
    "owl:onProperties",
    "owl:withRestrictions",
    "owl:members",
    "owl:distinctMembers",
    "owl:sourceIndividual",
    "owl:targetIndividual",
    "owl:targetValue",
    "owl:annotatedSource",
    "owl:annotatedProperty",
    "owl:annotatedTarget",
    "owl:imports",
    "owl:versionIRI",
];

/// The words that are properties like any other.
const FOR_DATA: [&str; 5] = [
    "rdf:value",
    "rdf:subject",
    "rdf:predicate",
    "rdf:object",
    "rdfs:member",
];

/// A triple with one of these is no atom of that property, so a rule cannot derive it.
const NOT_DERIVABLE: [&str; 10] = [
    "rdf:type",
    "rdfs:subClassOf",
    "rdfs:subPropertyOf",
    "rdfs:domain",
    "rdfs:range",
    "owl:sameAs",
    "owl:equivalentClass",
    "owl:equivalentProperty",
    "owl:inverseOf",
    "owl:disjointWith",
];

/// The types of nodes that are no individuals, so that all else about them is an annotation.
const STRUCTURES: [&str; 8] = [
    "owl:Ontology",
    "owl:Axiom",
    "owl:Annotation",
    "owl:AllDisjointClasses",
    "owl:AllDisjointProperties",
    "owl:AllDifferent",
    "owl:NegativePropertyAssertion",
    "swrl:Imp",
];

pub(super) fn axioms(
    graph: &Graph,
    signature: &Signature,
    file: &str,
) -> Result<(Axioms, DroppedTriples), Diagnostic> {
    let mut finder = AxiomFinder::new(graph, signature);
    let mut axioms = Vec::new();
    let mut dropped = HashMap::new();
    for triple in &graph.triples {
        let line = triple.line;
        let found = match finder.axioms(triple) {
            Ok(found) => found,
            Err(Failure::Malformed(why)) => {
                let shown = finder.show(triple);
                vec![Axiom::Unreadable(format!("{shown}: {why}"))]
            }
            Err(Failure::Runaway(why)) => return Err(Diagnostic::at_line(file, line, why)),
        };
        if let Some((predicate, why)) = finder.dropped(triple, &found) {
            let known = dropped.entry(predicate).or_insert(why);
            *known = why.max(*known);
        }
        axioms.extend(found.into_iter().map(|value| OnLine { value, line }));
    }
    let by_iri = |((node, arity), why)| Some(((graph.iri(node)?.to_string(), arity), why));
    Ok((axioms, dropped.into_iter().filter_map(by_iri).collect()))
}

struct AxiomFinder<'g> {
    graph: &'g Graph,
    read: Expressions<'g>,
    /// The nodes of axioms, expressions and ontologies.
    structures: HashSet<RdfNode>,
    notes: HashSet<RdfNode>,
    switched_off: HashSet<RdfNode>,
    /// The cells of lists that have been given as facts.
    stated_cells: HashSet<RdfNode>,
}

impl<'g> AxiomFinder<'g> {
    fn new(graph: &'g Graph, signature: &'g Signature) -> Self {
        let is_about_structure = |triple: &&NodeTriple| match graph.word(triple.predicate) {
            "rdf:type" => {
                let word = graph.word(triple.object);
                STRUCTURES.contains(&word) || word == "swrl:Variable"
            }
            word => DEFINING.contains(&word) && graph.is_blank(triple.subject),
        };
        let structures = graph.triples.iter().filter(is_about_structure);
        let mut finder = AxiomFinder {
            graph,
            read: Expressions::new(graph, signature),
            structures: structures.map(|triple| triple.subject).collect(),
            notes: HashSet::new(),
            switched_off: swrla::switched_off(graph),
            stated_cells: HashSet::new(),
        };
        finder.notes = notes::find(graph, |triple| finder.blank_use(triple));
        finder
    }

    /// What a triple makes of the blank node that is its object.
    fn blank_use(&self, triple: &NodeTriple) -> BlankUse {
        let from_blank = self.graph.is_blank(triple.subject);
        match self.graph.word(triple.predicate) {
            "owl:annotatedSource" | "owl:annotatedTarget" => BlankUse::Mention,
            _ if self.annotates(triple.predicate) => BlankUse::Annotation,
            "rdf:first" | "rdf:rest" if from_blank => BlankUse::AsSubject,
            word if !is_for_data(word) => BlankUse::Individual,
            _ if self.why_annotation(triple).is_some() => BlankUse::Annotation,
            _ if from_blank && !self.is_any(triple.predicate, &Entity::PROPERTIES) => {
                BlankUse::AsSubject
            }
            _ => BlankUse::Individual,
        }
    }

    /// Unless the axioms of a triple state it, the predicate and arity of its atom, and why there is none.
    fn dropped(
        &self,
        triple: &NodeTriple,
        axioms: &[Axiom],
    ) -> Option<((RdfNode, usize), Dropped)> {
        if let [Axiom::ClassAssertion(..) | Axiom::PropertyAssertion(..), ..] = axioms {
            return None;
        }
        let why = match self.graph.word(triple.predicate) {
            "rdf:type" if self.is_type_of_note(triple) => {
                return Some(((triple.object, 1), Dropped::Annotation));
            }
            "rdf:type" => return Some(((triple.object, 1), Dropped::Axiom)),
            _ if self.annotates(triple.predicate) => Dropped::Annotation,
            word if is_for_data(word) => self.why_annotation(triple)?,
            _ => Dropped::Axiom,
        };
        Some(((triple.predicate, 2), why))
    }

    /// Those that a triple is, or is the main one of.
    fn axioms(&mut self, triple: &NodeTriple) -> Read<Vec<Axiom>> {
        let (graph, read) = (self.graph, &mut self.read);
        let (s, o) = (triple.subject, triple.object);
        let signature = read.signature;
        let annotates = |node: RdfNode| annotates(graph, signature, node);
        let axiom = match graph.word(triple.predicate) {
            "rdf:type" => return self.of_type(triple),
            "rdfs:subPropertyOf" | "rdfs:domain" | "rdfs:range" if annotates(s) => {
                return Ok(Vec::new());
            }
            "rdfs:subPropertyOf" | "owl:equivalentProperty"
                if NOT_DERIVABLE.contains(&graph.word(o)) =>
            {
                return malformed("no rule can derive this word of RDFS or OWL");
            }
            // As in `:Meta rdfs:subClassOf owl:TransitiveProperty`, whose members would be transitive.
            "rdfs:subClassOf" | "owl:equivalentClass"
                if graph.word(o).ends_with("Property") && words::states_axiom(graph.word(o), 1) =>
            {
                return malformed("no rule can derive this word of RDFS or OWL");
            }
            "rdfs:subClassOf" => Axiom::SubClassOf(read.class(s)?, read.class(o)?),
            "owl:equivalentClass" => {
                Axiom::EquivalentClasses(set(vec![read.class(s)?, read.class(o)?]))
            }
            "owl:disjointWith" => {
                Axiom::DisjointClasses(distinct(vec![read.class(s)?, read.class(o)?]))
            }
            "owl:disjointUnionOf" => {
                Axiom::DisjointUnion(read.class(s)?, distinct(read.list(o, Expressions::class)?))
            }
            "rdfs:subPropertyOf" => {
                Axiom::SubPropertyOf(vec![read.property(s)?], read.property(o)?)
            }
            "owl:propertyChainAxiom" => match read.list(o, Expressions::property)? {
                chain if chain.is_empty() => return malformed("the chain is empty"),
                chain => Axiom::SubPropertyOf(chain, read.property(s)?),
            },
            "owl:equivalentProperty" => {
                Axiom::EquivalentProperties(set(vec![read.property(s)?, read.property(o)?]))
            }
            "owl:propertyDisjointWith" => {
                Axiom::DisjointProperties(distinct(vec![read.property(s)?, read.property(o)?]))
            }
            // It is an expression, and no axiom.
            "owl:inverseOf"
                if graph.is_blank(s) && graph.objects(s, "owl:inverseOf").first() == Some(&o) =>
            {
                return read.property(s).map(|_| Vec::new());
            }
            "owl:inverseOf" => Axiom::InverseProperties(read.property(s)?, read.property(o)?),
            "rdfs:domain" => Axiom::Domain(read.property(s)?, read.class(o)?),
            "rdfs:range" => Axiom::Range(read.property(s)?, read.class(o)?),
            "owl:hasKey" => {
                Axiom::HasKey(read.class(s)?, set(read.list(o, Expressions::property)?))
            }
            "owl:sameAs" => Axiom::SameIndividual(set(vec![read.term(s)?, read.term(o)?])),
            "owl:differentFrom" => {
                Axiom::DifferentIndividuals(distinct(vec![read.term(s)?, read.term(o)?]))
            }
            "owl:assertionProperty" => self.negative_assertion(s)?,
            "swrl:body" | "swrl:head" => self.swrl_rule(s)?,
            "owl:members" | "owl:distinctMembers" if !graph.has(s, "rdf:type") => {
                return malformed("its type, such as owl:AllDisjointClasses, is missing");
            }
            word if RESTRICTING.contains(&word)
                && !graph.is_blank(s)
                && !graph.has(s, "owl:onProperty") =>
            {
                return malformed("owl:onProperty is missing");
            }
            word if RESTRICTING.contains(&word) => return Ok(Vec::new()),
            word if DEFINING.contains(&word) && !graph.is_blank(s) => return self.definitions(s),
            word if DEFINING.contains(&word) || PARTS.contains(&word) => return Ok(Vec::new()),
            _ if annotates(triple.predicate) => return Ok(Vec::new()),
            word if word.starts_with("swrl:") => return Ok(Vec::new()),
            // Most likely a misspelled axiom. With a literal it is an annotation, unless it is in an expression.
            _ if self.is_unknown_word(triple.predicate)
                && (!graph.is_literal(o) || graph.has(s, "owl:onProperty")) =>
            {
                return malformed("RDFS and OWL have no such word");
            }
            _ => return self.facts(triple),
        };
        Ok(vec![axiom])
    }

    /// As with a property, a class that the ontology knows nothing of is a part of the annotation.
    fn is_type_of_note(&self, triple: &NodeTriple) -> bool {
        let class = triple.object;
        let is_own = self.graph.iri(class).is_some() && self.graph.word(class).is_empty();
        self.notes.contains(&triple.subject)
            && is_own
            && !self.is_any(class, &[Entity::DescribedClass])
    }

    fn of_type(&mut self, triple: &NodeTriple) -> Read<Vec<Axiom>> {
        if self.is_type_of_note(triple) {
            return Ok(Vec::new());
        }
        let (graph, read) = (self.graph, &mut self.read);
        let s = triple.subject;
        let word = graph.word(triple.object);
        if let Some(which) = characteristic(word) {
            return Ok(vec![Axiom::Characteristic(which, read.property(s)?)]);
        }
        let members = |read: &Expressions| {
            if graph.has(s, "owl:distinctMembers") {
                read.only(s, "owl:distinctMembers")
            } else {
                read.only(s, "owl:members")
            }
        };
        let axiom = match word {
            "owl:AllDisjointClasses" => {
                Axiom::DisjointClasses(distinct(read.list(members(read)?, Expressions::class)?))
            }
            "owl:AllDisjointProperties" => Axiom::DisjointProperties(distinct(
                read.list(members(read)?, Expressions::property)?,
            )),
            "owl:AllDifferent" => {
                Axiom::DifferentIndividuals(distinct(read.list(members(read)?, Expressions::term)?))
            }
            "owl:NegativePropertyAssertion" => self.negative_assertion(s)?,
            "swrl:Imp" => self.swrl_rule(s)?,
            "owl:Axiom" => return self.annotated(s, triple.line),
            "rdf:List" if graph.has(s, "rdf:first") => return Ok(Vec::new()),
            _ if declared_by(word).is_some()
                || STRUCTURES.contains(&word)
                || word.starts_with("swrl:") =>
            {
                return Ok(Vec::new());
            }
            _ if word.starts_with("owl:") && !matches!(word, "owl:Thing" | "owl:Nothing") => {
                return malformed("RDFS and OWL have no such word");
            }
            _ => Axiom::ClassAssertion(read.class(triple.object)?, read.term(s)?),
        };
        Ok(vec![axiom])
    }

    /// The triple that an `owl:Axiom` annotates should also stand by itself, but some files omit it.
    fn annotated(&mut self, node: RdfNode, line: u64) -> Read<Vec<Axiom>> {
        let words = [
            "owl:annotatedSource",
            "owl:annotatedProperty",
            "owl:annotatedTarget",
        ];
        let [Ok(subject), Ok(predicate), Ok(object)] = words.map(|word| self.read.only(node, word))
        else {
            return Ok(Vec::new());
        };
        if self.graph.word(object) == "owl:Axiom" || self.graph.iri(predicate).is_none() {
            return Ok(Vec::new());
        }
        self.axioms(&NodeTriple {
            subject,
            predicate,
            object,
            line,
        })
    }

    fn swrl_rule(&mut self, node: RdfNode) -> Read<Axiom> {
        let read = &mut self.read;
        Ok(Axiom::Swrl {
            body: read.list(read.only(node, "swrl:body")?, Expressions::swrl_atom)?,
            head: read.list(read.only(node, "swrl:head")?, Expressions::swrl_atom)?,
            is_switched_off: self.switched_off.contains(&node),
        })
    }

    fn negative_assertion(&mut self, node: RdfNode) -> Read<Axiom> {
        let read = &mut self.read;
        let is_data = self.graph.has(node, "owl:targetValue");
        let target = if is_data {
            "owl:targetValue"
        } else {
            "owl:targetIndividual"
        };
        Ok(Axiom::NegativePropertyAssertion(
            read.property(read.only(node, "owl:assertionProperty")?)?,
            read.term(read.only(node, "owl:sourceIndividual")?)?,
            read.term(read.only(node, target)?)?,
        ))
    }

    fn definitions(&mut self, named: RdfNode) -> Read<Vec<Axiom>> {
        let class = ClassExpression::Named(self.read.iri(named)?);
        let definitions = self.read.definitions(named)?.into_iter();
        let equivalence =
            |definition| Axiom::EquivalentClasses(set(vec![class.clone(), definition]));
        Ok(definitions.map(equivalence).collect())
    }

    /// A triple in the ontology's own words, and the list that is its object, if it is one.
    fn facts(&mut self, triple: &NodeTriple) -> Read<Vec<Axiom>> {
        if self.why_annotation(triple).is_some() {
            return Ok(Vec::new());
        }
        let graph = self.graph;
        let mut facts = Vec::new();
        let mut pending = vec![(triple.subject, triple.predicate, triple.object)];
        while let Some((subject, predicate, object)) = pending.pop() {
            let property = Property::named(self.read.iri(predicate)?);
            facts.push(Axiom::PropertyAssertion(
                property,
                self.read.term(subject)?,
                self.read.term(object)?,
            ));
            if graph.has(object, "rdf:first") && self.stated_cells.insert(object) {
                for word in ["rdf:rest", "rdf:first"] {
                    let links = graph.node_of_word(word).into_iter().cycle();
                    let next = links.zip(graph.objects(object, word));
                    pending.extend(next.map(|(link, &next)| (object, link, next)));
                }
            }
        }
        Ok(facts)
    }

    /// `None` if a triple whose property may have facts is one.
    fn why_annotation(&self, triple: &NodeTriple) -> Option<Dropped> {
        let NodeTriple {
            subject, predicate, ..
        } = *triple;
        if self.structures.contains(&subject) && !self.is_any(subject, &[Entity::Individual])
            || self.graph.is_facet(predicate)
        {
            return Some(Dropped::Annotation);
        }
        if self.is_any(predicate, &Entity::PROPERTIES) {
            return None;
        }
        if self.notes.contains(&subject) {
            return Some(Dropped::Annotation);
        }
        let others = [Entity::Class, Entity::Datatype, Entity::AnnotationProperty];
        let is_about_schema =
            self.is_any(subject, &Entity::PROPERTIES) || self.is_any(subject, &others);
        is_about_schema.then_some(Dropped::Undeclared)
    }

    fn is_any(&self, node: RdfNode, entities: &[Entity]) -> bool {
        let is = |iri: &str, entity: &Entity| self.read.signature.has(*entity, iri);
        let iri = self.graph.iri(node);
        iri.is_some_and(|iri| entities.iter().any(|entity| is(iri, entity)))
    }

    fn annotates(&self, property: RdfNode) -> bool {
        annotates(self.graph, self.read.signature, property)
    }

    /// For a predicate that nothing else has matched. A namespace that is nearly OWL's counts too.
    fn is_unknown_word(&self, predicate: RdfNode) -> bool {
        let word = self.graph.word(predicate);
        let namespaces = [
            "w3.org/1999/02/22-rdf-syntax-ns",
            "w3.org/2000/01/rdf-schema",
            "w3.org/2002/07/owl",
        ];
        let is_reserved = namespaces
            .iter()
            .any(|namespace| self.graph.key(predicate).contains(namespace));
        is_reserved && (word.is_empty() || !is_for_data(word))
    }

    fn show(&self, triple: &NodeTriple) -> String {
        let graph = self.graph;
        let name = |node: RdfNode| match (graph.word(node), graph.iri(node)) {
            ("", Some(iri)) => local_name(iri).to_owned(),
            ("", None) if graph.is_blank(node) => "[…]".to_owned(),
            ("", None) => shortened(graph.key(node), 40),
            (word, _) => word.to_owned(),
        };
        [triple.subject, triple.predicate, triple.object]
            .map(name)
            .join(" ")
    }
}

fn annotates(graph: &Graph, signature: &Signature, property: RdfNode) -> bool {
    let is_annotating = |iri: &str| signature.only_annotates(iri) || iri == swrla::IS_RULE_ENABLED;
    ANNOTATING.contains(&graph.word(property))
        || graph.iri(property).is_some_and(|iri| is_annotating(iri))
}

/// Whether a predicate with this word, which may be none, is a property like any other.
fn is_for_data(word: &str) -> bool {
    word.is_empty() || FOR_DATA.contains(&word) || word.starts_with("rdf:_")
}
