//! Reads the classes, properties, lists and SWRL atoms that blank nodes stand for.

use hashbrown::HashSet;

use super::graph::{Graph, RdfNode};
use crate::formats::owl::axiom::{
    ClassExpression, Iri, MAX_NESTING, OwlTerm, Property, Quantifier, SwrlAtom, TOO_DEEP, set,
};
use crate::formats::terms::datatypes::LITERAL;
use crate::formats::terms::signature::{Entity, Signature};
use crate::formats::terms::spelling;

/// Expressions may share nodes, and each use is read anew. These bound the nodes that are read.
const FIRST_FUEL: usize = 1 << 20;
const FUEL_PER_TRIPLE: usize = 16;

pub(super) enum Failure {
    /// The axiom can be left out.
    Malformed(String),
    /// The file is refused.
    Runaway(&'static str),
}

pub(super) type Read<T> = Result<T, Failure>;

pub(super) fn malformed<T>(why: impl Into<String>) -> Read<T> {
    Err(Failure::Malformed(why.into()))
}

pub(super) struct Expressions<'g> {
    pub graph: &'g Graph,
    pub signature: &'g Signature,
    fuel: usize,
    depth: usize,
}

impl<'g> Expressions<'g> {
    pub fn new(graph: &'g Graph, signature: &'g Signature) -> Self {
        Expressions {
            graph,
            signature,
            fuel: FIRST_FUEL + FUEL_PER_TRIPLE * graph.triples.len(),
            depth: 0,
        }
    }

    fn burn(&mut self) -> Read<()> {
        let why = "the shared blank nodes here expand to expressions far larger than the file";
        self.fuel = self.fuel.checked_sub(1).ok_or(Failure::Runaway(why))?;
        Ok(())
    }

    /// The one object of a word.
    pub fn only(&self, node: RdfNode, word: &str) -> Read<RdfNode> {
        match self.graph.objects(node, word) {
            [first, others @ ..] if others.iter().all(|other| other == first) => Ok(*first),
            [] => malformed(format!("{word} is missing")),
            _ => malformed(format!("{word} has several values")),
        }
    }

    pub fn list<T>(
        &mut self,
        mut node: RdfNode,
        item: impl Fn(&mut Self, RdfNode) -> Read<T>,
    ) -> Read<Vec<T>> {
        let mut items = Vec::new();
        let mut seen = HashSet::new();
        while self.graph.word(node) != "rdf:nil" {
            self.burn()?;
            if !seen.insert(node) {
                return malformed("a list goes round in a circle");
            }
            items.push(item(self, self.only(node, "rdf:first")?)?);
            node = self.only(node, "rdf:rest")?;
        }
        Ok(items)
    }

    pub fn iri(&self, node: RdfNode) -> Read<Iri> {
        match self.graph.iri(node) {
            Some(iri) => Ok(iri.clone()),
            None => malformed("a literal or a blank node stands where a name belongs"),
        }
    }

    pub fn term(&mut self, node: RdfNode) -> Read<OwlTerm> {
        let key = self.graph.key(node).clone();
        Ok(if self.graph.is_blank(node) {
            OwlTerm::Anonymous(key)
        } else {
            OwlTerm::Constant(key)
        })
    }

    pub fn property(&mut self, node: RdfNode) -> Read<Property> {
        if self.graph.is_blank(node) {
            // Any further value is that of an axiom about this expression.
            let Some(&inner) = self.graph.objects(node, "owl:inverseOf").first() else {
                return malformed("a blank node stands for a property, and is no owl:inverseOf");
            };
            return Ok(Property::named(self.iri(inner)?).inverse());
        }
        self.iri(node).map(Property::named)
    }

    pub fn class(&mut self, node: RdfNode) -> Read<ClassExpression> {
        self.burn()?;
        if !self.graph.is_blank(node) {
            return self.iri(node).map(ClassExpression::Named);
        }
        if self.depth == MAX_NESTING {
            return Err(Failure::Runaway(TOO_DEEP));
        }
        self.depth += 1;
        let parts = self.definitions(node);
        self.depth -= 1;
        // The node is each of them, so it is all of them.
        let mut parts = set(parts?);
        match parts.len() {
            0 => malformed("a blank node stands for a class, and nothing defines it"),
            1 => Ok(parts.remove(0)),
            _ => Ok(ClassExpression::And(parts)),
        }
    }

    /// Each expression that the triples of a node say it is.
    pub fn definitions(&mut self, node: RdfNode) -> Read<Vec<ClassExpression>> {
        let objects = |word: &str| self.graph.objects(node, word).iter().copied();
        let (intersections, unions) = (objects("owl:intersectionOf"), objects("owl:unionOf"));
        let complements = objects("owl:complementOf").chain(objects("owl:datatypeComplementOf"));
        let enumerations = objects("owl:oneOf");
        let mut parts = Vec::new();
        for list in intersections {
            parts.push(ClassExpression::And(set(self.list(list, Self::class)?)));
        }
        for list in unions {
            parts.push(ClassExpression::Or(set(self.list(list, Self::class)?)));
        }
        for inner in complements {
            parts.push(ClassExpression::Not(self.class(inner)?.into()));
        }
        for list in enumerations {
            parts.push(ClassExpression::OneOf(set(self.list(list, Self::term)?)));
        }
        if self.graph.has(node, "owl:onDatatype") {
            let datatype = self.iri(self.only(node, "owl:onDatatype")?)?;
            let facets = self.list(self.only(node, "owl:withRestrictions")?, Self::facet)?;
            parts.push(ClassExpression::Facets(datatype, set(facets)));
        }
        if self.graph.has(node, "owl:onProperty") {
            parts.extend(self.restrictions(node)?);
        }
        Ok(parts)
    }

    fn restrictions(&mut self, node: RdfNode) -> Read<Vec<ClassExpression>> {
        let graph = self.graph;
        let property = self.property(self.only(node, "owl:onProperty")?)?;

        let mut parts = Vec::new();
        for (word, quantifier) in [
            ("owl:someValuesFrom", Quantifier::Some),
            ("owl:allValuesFrom", Quantifier::Only),
        ] {
            for &filler in graph.objects(node, word) {
                parts.push(property.restricted(quantifier, self.class(filler)?));
            }
        }
        for (word, quantifier) in [
            (
                "owl:minCardinality",
                Quantifier::Min as fn(u64) -> Quantifier,
            ),
            ("owl:maxCardinality", Quantifier::Max),
            ("owl:cardinality", Quantifier::Exactly),
            ("owl:minQualifiedCardinality", Quantifier::Min),
            ("owl:maxQualifiedCardinality", Quantifier::Max),
            ("owl:qualifiedCardinality", Quantifier::Exactly),
        ] {
            for &count in graph.objects(node, word) {
                let Ok(count) = self.text(count).trim().parse() else {
                    return malformed(format!("{word} is not a number"));
                };
                let counted = self.counted(node, word, &property)?;
                parts.push(property.restricted(quantifier(count), counted));
            }
        }
        for &value in graph.objects(node, "owl:hasValue") {
            let value = self.term(value)?;
            parts.push(ClassExpression::HasValue(property.clone(), value));
        }
        if graph.has(node, "owl:hasSelf") {
            let value = self.text(self.only(node, "owl:hasSelf")?);
            if !matches!(value.trim(), "true" | "1") {
                return malformed("owl:hasSelf is not true");
            }
            parts.push(ClassExpression::HasSelf(property.clone()));
        }
        if parts.is_empty() {
            return malformed("a restriction has a property, but no values or cardinality");
        }
        Ok(parts)
    }

    /// The class whose members a cardinality counts.
    fn counted(
        &mut self,
        node: RdfNode,
        cardinality: &str,
        property: &Property,
    ) -> Read<ClassExpression> {
        if self.graph.has(node, "owl:onDataRange") {
            self.class(self.only(node, "owl:onDataRange")?)
        } else if self.graph.has(node, "owl:onClass") || cardinality.contains("ualified") {
            self.class(self.only(node, "owl:onClass")?)
        } else if self.signature.has(Entity::DataProperty, &property.iri) {
            Ok(ClassExpression::Named(LITERAL.into()))
        } else {
            Ok(ClassExpression::thing())
        }
    }

    /// Of a literal of any datatype.
    fn text(&self, node: RdfNode) -> String {
        let key = self.graph.key(node);
        match spelling::xsd_literal(key) {
            Some(literal) => literal.text.to_owned(),
            None => key.trim_matches('"').to_owned(),
        }
    }

    fn facet(&mut self, node: RdfNode) -> Read<(Iri, OwlTerm)> {
        match self.graph.facet(node) {
            Some((facet, value)) => Ok((self.iri(facet)?, self.term(value)?)),
            None => malformed("a datatype restriction has no facet"),
        }
    }

    pub fn swrl_atom(&mut self, node: RdfNode) -> Read<SwrlAtom> {
        let graph = self.graph;
        if graph.has(node, "swrl:builtin") {
            let name = self.iri(self.only(node, "swrl:builtin")?)?;
            let arguments = self.list(self.only(node, "swrl:arguments")?, Self::argument)?;
            return Ok(SwrlAtom::BuiltIn(name, arguments));
        }
        let first = self.argument(self.only(node, "swrl:argument1")?)?;
        for word in ["swrl:classPredicate", "swrl:dataRange"] {
            if graph.has(node, word) {
                return Ok(SwrlAtom::Class(self.class(self.only(node, word)?)?, first));
            }
        }
        let second = self.argument(self.only(node, "swrl:argument2")?)?;
        if graph.has_type(node, "swrl:SameIndividualAtom") {
            return Ok(SwrlAtom::SameAs(first, second));
        }
        if graph.has_type(node, "swrl:DifferentIndividualsAtom") {
            return Ok(SwrlAtom::DifferentFrom(first, second));
        }
        let property = self.only(node, "swrl:propertyPredicate")?;
        Ok(match graph.word(property) {
            "owl:sameAs" => SwrlAtom::SameAs(first, second),
            "owl:differentFrom" => SwrlAtom::DifferentFrom(first, second),
            _ => SwrlAtom::Property(self.property(property)?, first, second),
        })
    }

    fn argument(&mut self, node: RdfNode) -> Read<OwlTerm> {
        let graph = self.graph;
        match graph.iri(node) {
            Some(iri) if self.signature.has(Entity::Variable, iri) => {
                Ok(OwlTerm::Variable(iri.clone()))
            }
            None if graph.has_type(node, "swrl:Variable") => {
                Ok(OwlTerm::Variable(graph.key(node).clone()))
            }
            _ => self.term(node),
        }
    }
}
