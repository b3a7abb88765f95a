//! From the elements of the functional syntax or OWL/XML to axioms.

use super::swrla;
use super::tree::{Element, Node, Tree};
use crate::formats::owl::axiom::{
    Axiom, Characteristic, Class, Iri, Property, Quantifier, SwrlAtom, Term, distinct, set,
};
use crate::formats::owl::header::{Axioms, Header, Label, OnLine};
use crate::formats::owl::signature::Entity;
use crate::formats::terms::datatypes::{LITERAL, RDFS};
use crate::formats::terms::spelling;

/// Why an element is not what its place asks for.
type Read<T> = Result<T, String>;

pub(super) fn read(tree: Tree) -> (Header, Axioms) {
    let mut header = Header {
        prefixes: tree.prefixes.declared.into_iter().collect(),
        ..Header::default()
    };
    let mut axioms = Vec::new();
    let mut line = 1;
    for node in tree.nodes {
        let axiom = match node {
            Node::Iri(iri) if axioms.is_empty() => {
                header.identities.push(iri.to_string());
                Ok(None)
            }
            Node::Element(element) => {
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
fn statement(element: &Element, header: &mut Header) -> Read<Option<Axiom>> {
    match (&*element.name, &element.children[..]) {
        ("Import", [imported]) => header.imports.push(OnLine {
            value: iri(imported)?.to_string(),
            line: element.line,
        }),
        ("Declaration", [Node::Element(declared)]) => {
            let entity = entity(&declared.name).ok_or_else(|| misfit(declared))?;
            let iri = only_iri(declared)?;
            header.signature.declare(entity, &iri);
            if entity == Entity::Class {
                header.signature.declare(Entity::DescribedClass, &iri);
            }
        }
        ("AnnotationAssertion", [property, Node::Iri(subject), Node::Literal(key)]) => {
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

fn entity(name: &str) -> Option<Entity> {
    Some(match name {
        "Class" => Entity::Class,
        "Datatype" => Entity::Datatype,
        "ObjectProperty" => Entity::ObjectProperty,
        "DataProperty" => Entity::DataProperty,
        "AnnotationProperty" => Entity::AnnotationProperty,
        "NamedIndividual" => Entity::Individual,
        _ => return None,
    })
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

fn axiom(element: &Element) -> Read<Axiom> {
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

fn class(node: &Node) -> Read<Class> {
    let element = match node {
        Node::Element(element) if entity(&element.name).is_none() => element,
        named => return iri(named).map(Class::Named),
    };
    let restriction = |p: &Node, quantifier: Quantifier, filler: &[Node]| {
        let filler = match filler {
            [] if element.name.starts_with("Data") => Class::Named(LITERAL.into()),
            [] => Class::thing(),
            [filler] => class(filler)?,
            _ => return Err(misfit(element)),
        };
        Ok(Class::Restriction(property(p)?, quantifier, filler.into()))
    };
    match (shared_name(element).as_str(), &element.children[..]) {
        ("IntersectionOf", all) => Ok(Class::And(set(each(all, class)?))),
        ("UnionOf", all) => Ok(Class::Or(set(each(all, class)?))),
        ("ComplementOf", [inner]) => Ok(Class::Not(class(inner)?.into())),
        ("OneOf", all) => Ok(Class::OneOf(set(each(all, term)?))),
        ("HasValue", [p, value]) => Ok(Class::HasValue(property(p)?, term(value)?)),
        ("HasSelf", [p]) => Ok(Class::HasSelf(property(p)?)),
        ("SomeValuesFrom", [p, filler @ ..]) if !filler.is_empty() => {
            restriction(p, Quantifier::Some, filler)
        }
        ("AllValuesFrom", [p, filler @ ..]) if !filler.is_empty() => {
            restriction(p, Quantifier::Only, filler)
        }
        ("MinCardinality", [Node::Number(n), p, filler @ ..]) => {
            restriction(p, Quantifier::Min(*n), filler)
        }
        ("MaxCardinality", [Node::Number(n), p, filler @ ..]) => {
            restriction(p, Quantifier::Max(*n), filler)
        }
        ("ExactCardinality", [Node::Number(n), p, filler @ ..]) => {
            restriction(p, Quantifier::Exactly(*n), filler)
        }
        ("DatatypeRestriction", [datatype, facets @ ..]) => {
            let facet = |pair: &[&Node]| match pair {
                [facet, value] => Ok((iri(facet)?, term(value)?)),
                _ => Err(misfit(element)),
            };
            let facets: Read<Vec<_>> = flat(facets).chunks(2).map(facet).collect();
            Ok(Class::Facets(iri(datatype)?, set(facets?)))
        }
        _ => Err(misfit(element)),
    }
}

fn chain(node: &Node) -> Read<Vec<Property>> {
    match node {
        Node::Element(chain)
            if &*chain.name == "ObjectPropertyChain" && !chain.children.is_empty() =>
        {
            each(&chain.children, property)
        }
        single => Ok(vec![property(single)?]),
    }
}

fn property(node: &Node) -> Read<Property> {
    if let Node::Element(element) = node
        && let ("ObjectInverseOf", [inner]) = (&*element.name, &element.children[..])
    {
        return Ok(property(inner)?.inverse());
    }
    iri(node).map(Property::named)
}

fn term(node: &Node) -> Read<Term> {
    match node {
        Node::Literal(key) => Ok(Term::Constant(key.clone())),
        Node::Anonymous(key) => Ok(Term::Anonymous(key.clone())),
        named => Ok(Term::Constant(spelling::key_of_iri(&iri(named)?).into())),
    }
}

fn swrl_rule(element: &Element) -> Read<Axiom> {
    let mut is_switched_off = false;
    let mut parts = Vec::new();
    for child in &element.children {
        match child.as_annotation() {
            Some([property, Node::Literal(key)]) => {
                is_switched_off |= swrla::switches_off(&iri(property)?, key);
            }
            Some(_) => {}
            None => parts.push(child),
        }
    }
    match parts[..] {
        [Node::Element(body), Node::Element(head)]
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

fn swrl_atom(node: &Node) -> Read<SwrlAtom> {
    let Node::Element(element) = node else {
        return Err("a rule has a term where an atom belongs".to_owned());
    };
    let argument = |node: &Node| match node {
        Node::Element(variable) if &*variable.name == "Variable" => {
            only_iri(variable).map(Term::Variable)
        }
        other => term(other),
    };
    Ok(
        match (shared_name(element).as_str(), &element.children[..]) {
            ("ClassAtom" | "RangeAtom", [of, member]) => {
                SwrlAtom::Class(class(of)?, argument(member)?)
            }
            ("PropertyAtom", [p, s, o]) => {
                SwrlAtom::Property(property(p)?, argument(s)?, argument(o)?)
            }
            ("SameIndividualAtom", [s, o]) => SwrlAtom::SameAs(argument(s)?, argument(o)?),
            ("DifferentIndividualsAtom", [s, o]) => {
                SwrlAtom::DifferentFrom(argument(s)?, argument(o)?)
            }
            ("BuiltInAtom", [name, all @ ..]) => {
                SwrlAtom::BuiltIn(iri(name)?, each(all, argument)?)
            }
            _ => return Err(misfit(element)),
        },
    )
}

/// OWL/XML wraps each IRI in an element that says what it names.
pub(super) fn iri(node: &Node) -> Read<Iri> {
    match node {
        Node::Iri(iri) => Ok(iri.clone()),
        Node::Element(element) if entity(&element.name).is_some() => only_iri(element),
        Node::Element(element) => Err(misfit(element)),
        _ => Err("a literal, a number or a blank node stands where a name belongs".to_owned()),
    }
}

fn only_iri(element: &Element) -> Read<Iri> {
    match &element.children[..] {
        [Node::Iri(iri)] => Ok(iri.clone()),
        _ => Err(misfit(element)),
    }
}

fn each<'n, T>(
    nodes: impl IntoIterator<Item = &'n Node>,
    read: impl Fn(&Node) -> Read<T>,
) -> Read<Vec<T>> {
    nodes.into_iter().map(read).collect()
}

/// Without the elements that only one of the two syntaxes groups them by.
fn flat(nodes: &[Node]) -> Vec<&Node> {
    let mut flat = Vec::new();
    for node in nodes {
        match node {
            Node::Element(group) if matches!(&*group.name, "" | "FacetRestriction") => {
                flat.extend(&group.children);
            }
            other => flat.push(other),
        }
    }
    flat
}
