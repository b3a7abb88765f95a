//! Refuses the attributes of RDF/XML that stand where they mean nothing. `oxrdfxml` passes over
//! them, so that `rdf:resource` for `rdf:about` would give a blank node.

use super::scopes::Scopes;
use super::xml::XmlElement;
use crate::formats::terms::datatypes::RDF;

/// Early files have these attributes without a prefix, and RDF/XML still takes them for RDF's.
pub(super) const BARE_ATTRIBUTES: [&str; 5] = ["ID", "about", "resource", "parseType", "type"];

/// Elements stand in turn for nodes and for properties.
#[derive(Clone, Copy, PartialEq)]
enum Stripe {
    Node,
    Property,
    /// Those inside an XML literal.
    Text,
}

/// For each open element, what those inside it stand for.
#[derive(Default)]
pub(super) struct Stripes(Vec<Stripe>);

impl Stripes {
    pub fn is_in_literal(&self) -> bool {
        self.0.last() == Some(&Stripe::Text)
    }

    /// Whether the innermost element is that of a property without `rdf:parseType`, or of a collection.
    pub fn is_in_property(&self) -> bool {
        self.0.ends_with(&[Stripe::Property, Stripe::Node])
    }

    /// `scopes` have entered the element.
    pub fn enter(&mut self, element: &XmlElement, scopes: &Scopes) -> Result<(), String> {
        let mut attributes = element.attributes.iter();
        let parse_type = attributes.find(|(name, _)| name_in_rdf(name, scopes) == "parseType");
        let parse_type = parse_type.map(|(_, value)| &**value);
        let (inner, place, misplaced): (_, _, fn(&str) -> bool) = match self.0.last() {
            Some(Stripe::Text) => (Stripe::Text, "", |_| false),
            None if element.local_name() == "RDF" => (Stripe::Node, "", |_| false),
            None | Some(Stripe::Node) => (
                Stripe::Property,
                "the element of a node, which is named by rdf:about",
                |name| matches!(name, "resource" | "parseType" | "datatype"),
            ),
            Some(Stripe::Property) if parse_type.is_none() => (
                Stripe::Node,
                "the element of a property, whose value is named by rdf:resource",
                |name| name == "about",
            ),
            Some(Stripe::Property) => (
                match parse_type {
                    Some("Resource") => Stripe::Property,
                    Some("Collection") => Stripe::Node,
                    _ => Stripe::Text,
                },
                "an element with rdf:parseType",
                |name| !matches!(name, "parseType" | "ID" | "datatype"),
            ),
        };
        self.0.push(inner);
        let mut names = element.attributes.iter().map(|(name, _)| name);
        match names.find(|name| !name.starts_with("xml") && misplaced(name_in_rdf(name, scopes))) {
            Some(name) => Err(format!(
                "this is not RDF/XML: {name} cannot stand on {place}"
            )),
            None => Ok(()),
        }
    }

    pub fn leave(&mut self) {
        self.0.pop();
    }
}

/// The local name of an attribute of RDF's own. Empty for any other.
pub(super) fn name_in_rdf<'n>(name: &'n str, scopes: &Scopes) -> &'n str {
    match name.split_once(':') {
        Some((prefix, local)) if scopes.namespace(prefix) == Some(RDF) => local,
        None if BARE_ATTRIBUTES.contains(&name) => name,
        _ => "",
    }
}
