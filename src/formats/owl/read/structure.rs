//! From the elements of the functional syntax or OWL/XML to axioms.

use super::declarations::declared_by;
use super::swrla;
use super::tree::{Child, Element, Tree};
use crate::formats::owl::axiom::{
    Axiom, Characteristic, ClassExpression, Iri, OwlTerm, Property, Quantifier, SwrlAtom, distinct,
    set,
};
use crate::formats::owl::header::{Axioms, Label, OnLine, OntologyHeader};
use crate::formats::terms::datatypes::{LITERAL, RDFS};
use crate::formats::terms::signature::Entity;
use crate::formats::terms::spelling;

/// Why an element is not what its place asks for.
type Structured<T> = Result<T, String>;

pub(super) fn read(tree: Tree) -> (OntologyHeader, Axioms) {
    let mut header = OntologyHeader {
        prefixes: tree.prefixes.declared.into_iter().collect(),
        ..OntologyHeader::default()
    };
    let mut axioms = Vec::new();
    let mut line = 1;
    for node in tree.nodes {
        let axiom = match node {
            Child::Iri(iri) if axioms.is_empty() => {
                header.identities.push(iri.to_string());
                Ok(None)
            }
            Child::Element(element) => {
                line = line.max(element.line);
                statement(&element, &mut header)
            }
            _ => Err("a term stands between the axioms".to_owned()),
        };
        if let Some(value) = axiom.unwrap_or_else(|why| Some(Axiom::Unreadable(why))) {
            axioms.push(OnLine { value, line });
        }
    }
    (header, axioms)
}

/// Returns an axiom, or adds to the header.
fn statement(element: &Element, header: &mut OntologyHeader) -> Structured<Option<Axiom>> {
    match (&*element.name, &element.children[..]) {
        ("Import", [imported]) => header.imports.push(OnLine {
            value: iri(imported)?.to_string(),
            line: element.line,
        }),
        ("Declaration", [Child::Element(declared)]) => {
            let entity = entity(&declared.name).ok_or_else(|| misfit(declared))?;
            let iri = only_iri(declared)?;
            header.signature.declare(entity, &iri);
            if entity == Entity::Class {
                header.signature.declare(Entity::DescribedClass, &iri);
            }
        }
        ("AnnotationAssertion", [property, Child::Iri(subject), Child::Literal(key)]) => {
            if iri(property)?.strip_prefix(RDFS) == Some("label") {
                header.labels.extend(Label::new(subject.clone(), key));
            }
        }
        ("Annotation" | "AnnotationAssertion" | "SubAnnotationPropertyOf", _) => {}
        ("AnnotationPropertyDomain" | "AnnotationPropertyRange", _) => {}
        ("DataPropertyAssertion", [property, ..]) => {
            let property = iri(property)?;
            header.signature.declare(Entity::DataProperty, &property);
            return axiom(element).map(Some);
        }
        _ => return axiom(element).map(Some),
    }
    Ok(None)
}

/// The class that an element declares its name to be in.
pub(super) fn declared_as(name: &str) -> &'static str {
    match name {
        "Class" => "owl:Class",
        "Datatype" => "rdfs:Datatype",
        "ObjectProperty" => "owl:ObjectProperty",
        "DataProperty" => "owl:DatatypeProperty",
        "AnnotationProperty" => "owl:AnnotationProperty",
        "NamedIndividual" => "owl:NamedIndividual",
        _ => "",
    }
}

fn entity(name: &str) -> Option<Entity> {
    declared_by(declared_as(name))
}

/// The name that an element for objects shares with its twin for data.
pub(super) fn shared_name(element: &Element) -> String {
    match &*element.name {
        name if name.starts_with("Datatype") => name.to_owned(),
        name => name.replacen("Object", "", 1).replacen("Data", "", 1),
    }
}

fn misfit(element: &Element) -> String {
    format!(
        "`{}` is unknown here, or has the wrong arguments",
        element.name
    )
}

fn axiom(element: &Element) -> Structured<Axiom> {
    let name = shared_name(element);
    Ok(match (name.as_str(), &element.children[..]) {
        ("SubClassOf", [sub, sup]) => Axiom::SubClassOf(class(sub)?, class(sup)?),
        ("EquivalentClasses" | "DatatypeDefinition", all) => {
            Axiom::EquivalentClasses(set(each(all, class)?))
        }
        ("DisjointClasses", all) => Axiom::DisjointClasses(distinct(each(all, class)?)),
        ("DisjointUnion", [whole, parts @ ..]) => {
            Axiom::DisjointUnion(class(whole)?, distinct(each(parts, class)?))
        }
        ("SubPropertyOf", [sub, sup]) => Axiom::SubPropertyOf(chain(sub)?, property(sup)?),
        ("EquivalentProperties", all) => Axiom::EquivalentProperties(set(each(all, property)?)),
        ("DisjointProperties", all) => Axiom::DisjointProperties(distinct(each(all, property)?)),
        ("InverseProperties", [p, q]) => Axiom::InverseProperties(property(p)?, property(q)?),
        ("PropertyDomain", [p, domain]) => Axiom::Domain(property(p)?, class(domain)?),
        ("PropertyRange", [p, range]) => Axiom::Range(property(p)?, class(range)?),
        ("HasKey", [of, key @ ..]) => Axiom::HasKey(class(of)?, set(each(flat(key), property)?)),
        ("SameIndividual", all) => Axiom::SameIndividual(set(each(all, term)?)),
        ("DifferentIndividuals", all) => Axiom::DifferentIndividuals(distinct(each(all, term)?)),
        ("ClassAssertion", [of, member]) => Axiom::ClassAssertion(class(of)?, term(member)?),
        ("PropertyAssertion", [p, s, o]) => {
            Axiom::PropertyAssertion(property(p)?, term(s)?, term(o)?)
        }
        ("NegativePropertyAssertion", [p, s, o]) => {
            Axiom::NegativePropertyAssertion(property(p)?, term(s)?, term(o)?)
        }
        ("DLSafeRule", _) => swrl_rule(element)?,
        (name, [p]) => {
            let which = name
                .strip_suffix("Property")
                .and_then(Characteristic::named);
            Axiom::Characteristic(which.ok_or_else(|| misfit(element))?, property(p)?)
        }
        _ => return Err(misfit(element)),
    })
}

fn class(node: &Child) -> Structured<ClassExpression> {
    let element = match node {
        Child::Element(element) if entity(&element.name).is_none() => element,
        named => return iri(named).map(ClassExpression::Named),
    };
    let restriction = |p: &Child, quantifier: Quantifier, filler: &[Child]| {
        let filler = match filler {
            [] if element.name.starts_with("Data") => ClassExpression::Named(LITERAL.into()),
            [] => ClassExpression::thing(),
            [filler] => class(filler)?,
            _ => return Err(misfit(element)),
        };
        Ok(property(p)?.restricted(quantifier, filler))
    };
    match (shared_name(element).as_str(), &element.children[..]) {
        ("IntersectionOf", all) => Ok(ClassExpression::And(set(each(all, class)?))),
        ("UnionOf", all) => Ok(ClassExpression::Or(set(each(all, class)?))),
        ("ComplementOf", [inner]) => Ok(ClassExpression::Not(class(inner)?.into())),
        ("OneOf", all) => Ok(ClassExpression::OneOf(set(each(all, term)?))),
        ("HasValue", [p, value]) => Ok(ClassExpression::HasValue(property(p)?, term(value)?)),
        ("HasSelf", [p]) => Ok(ClassExpression::HasSelf(property(p)?)),
        ("SomeValuesFrom", [p, filler @ ..]) if !filler.is_empty() => {
            restriction(p, Quantifier::Some, filler)
        }
        ("AllValuesFrom", [p, filler @ ..]) if !filler.is_empty() => {
            restriction(p, Quantifier::Only, filler)
        }
        ("MinCardinality", [Child::Number(n), p, filler @ ..]) => {
            restriction(p, Quantifier::Min(*n), filler)
        }
        ("MaxCardinality", [Child::Number(n), p, filler @ ..]) => {
            restriction(p, Quantifier::Max(*n), filler)
        }
        ("ExactCardinality", [Child::Number(n), p, filler @ ..]) => {
            restriction(p, Quantifier::Exactly(*n), filler)
        }
        ("DatatypeRestriction", [datatype, facets @ ..]) => {
            let facet = |pair: &[&Child]| match pair {
                [facet, value] => Ok((iri(facet)?, term(value)?)),
                _ => Err(misfit(element)),
            };
            let facets: Structured<Vec<_>> = flat(facets).chunks(2).map(facet).collect();
            Ok(ClassExpression::Facets(iri(datatype)?, set(facets?)))
        }
        _ => Err(misfit(element)),
    }
}

fn chain(node: &Child) -> Structured<Vec<Property>> {
    match node {
        Child::Element(chain)
            if &*chain.name == "ObjectPropertyChain" && !chain.children.is_empty() =>
        {
            each(&chain.children, property)
        }
        single => Ok(vec![property(single)?]),
    }
}

fn property(node: &Child) -> Structured<Property> {
    if let Child::Element(element) = node
        && let ("ObjectInverseOf", [inner]) = (&*element.name, &element.children[..])
    {
        return Ok(property(inner)?.inverse());
    }
    iri(node).map(Property::named)
}

fn term(node: &Child) -> Structured<OwlTerm> {
    match node {
        Child::Literal(key) => Ok(OwlTerm::Constant(key.clone())),
        Child::Anonymous(key) => Ok(OwlTerm::Anonymous(key.clone())),
        named => Ok(OwlTerm::Constant(spelling::key_of_iri(&iri(named)?).into())),
    }
}

fn swrl_rule(element: &Element) -> Structured<Axiom> {
    let mut is_switched_off = false;
    let mut parts = Vec::new();
    for child in &element.children {
        match child.as_annotation() {
            Some([property, Child::Literal(key)]) => {
                is_switched_off |= swrla::switches_off(&iri(property)?, key);
            }
            Some(_) => {}
            None => parts.push(child),
        }
    }
    match parts[..] {
        [Child::Element(body), Child::Element(head)]
            if (&*body.name, &*head.name) == ("Body", "Head") =>
        {
            Ok(Axiom::Swrl {
                body: each(&body.children, swrl_atom)?,
                head: each(&head.children, swrl_atom)?,
                is_switched_off,
            })
        }
        _ => Err(misfit(element)),
    }
}

fn swrl_atom(node: &Child) -> Structured<SwrlAtom> {
    let Child::Element(element) = node else {
        return Err("a rule has a term where an atom belongs".to_owned());
    };
    let argument = |node: &Child| match node {
        Child::Element(variable) if &*variable.name == "Variable" => {
            only_iri(variable).map(OwlTerm::Variable)
        }
        other => term(other),
    };
    let name = shared_name(element);
    Ok(match (name.as_str(), &element.children[..]) {
        ("ClassAtom" | "RangeAtom", [of, member]) => SwrlAtom::Class(class(of)?, argument(member)?),
        ("PropertyAtom", [p, s, o]) => SwrlAtom::Property(property(p)?, argument(s)?, argument(o)?),
        ("SameIndividualAtom", [s, o]) => SwrlAtom::SameAs(argument(s)?, argument(o)?),
        ("DifferentIndividualsAtom", [s, o]) => SwrlAtom::DifferentFrom(argument(s)?, argument(o)?),
        ("BuiltInAtom", [name, all @ ..]) => SwrlAtom::BuiltIn(iri(name)?, each(all, argument)?),
        _ => return Err(misfit(element)),
    })
}

/// OWL/XML wraps each IRI in an element that says what it names.
pub(super) fn iri(node: &Child) -> Structured<Iri> {
    match node {
        Child::Iri(iri) => Ok(iri.clone()),
        Child::Element(element) if entity(&element.name).is_some() => only_iri(element),
        Child::Element(element) => Err(misfit(element)),
        _ => Err("a literal, a number or a blank node stands where a name belongs".to_owned()),
    }
}

fn only_iri(element: &Element) -> Structured<Iri> {
    match &element.children[..] {
        [Child::Iri(iri)] => Ok(iri.clone()),
        _ => Err(misfit(element)),
    }
}

fn each<'n, T>(
    nodes: impl IntoIterator<Item = &'n Child>,
    read: impl Fn(&Child) -> Structured<T>,
) -> Structured<Vec<T>> {
    nodes.into_iter().map(read).collect()
}

/// Without the elements that only one of the two syntaxes groups them by.
fn flat(nodes: &[Child]) -> Vec<&Child> {
    let mut flat = Vec::new();
    for node in nodes {
        match node {
            Child::Element(group) if matches!(&*group.name, "" | "FacetRestriction") => {
                flat.extend(&group.children);
            }
            other => flat.push(other),
        }
    }
    flat
}
