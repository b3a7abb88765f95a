//! The datatypes of OWL 2: which literals they hold, and which of them lie in which.

use super::nemo;
use super::same_value::{is_string_of, usual_key};
use super::spelling::{self, XSD};

pub(crate) const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub(crate) const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub(crate) const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub(crate) const LITERAL: &str = "http://www.w3.org/2000/01/rdf-schema#Literal";

/// Each line starts with a datatype that shares no value with those that start the others. Every
/// datatype in a line lies in the one before it.
const NESTED: [&str; 19] = [
    "real rational decimal integer long int short byte",
    "real long unsignedInt",
    "real int unsignedShort",
    "real short unsignedByte",
    "real nonNegativeInteger unsignedLong unsignedInt unsignedShort unsignedByte",
    "real integer nonNegativeInteger positiveInteger",
    "real integer nonPositiveInteger negativeInteger",
    "PlainLiteral string normalizedString token NMTOKEN Name NCName",
    "PlainLiteral NCName language",
    "PlainLiteral langString",
    "dateTime dateTimeStamp",
    "double",
    "float",
    "boolean",
    "anyURI",
    "hexBinary",
    "base64Binary",
    "XMLLiteral",
    "HTML",
];

/// The name of a datatype that needs no declaration, without its namespace.
fn built_in(iri: &str) -> Option<&str> {
    let in_owl = iri.strip_prefix(OWL).or_else(|| iri.strip_prefix(RDF));
    let in_owl = in_owl.filter(|name| family(name).is_some());
    in_owl.or_else(|| iri.strip_prefix(XSD))
}

pub(crate) fn is_built_in(iri: &str) -> bool {
    iri == LITERAL || built_in(iri).is_some()
}

/// Whether its values are known, and so which other datatypes lie in it.
pub(crate) fn is_known(iri: &str) -> bool {
    iri == LITERAL || built_in(iri).and_then(family).is_some()
}

fn family(name: &str) -> Option<&'static str> {
    let line = NESTED
        .iter()
        .find(|line| line.split(' ').any(|own| own == name))?;
    line.split(' ').next()
}

/// Whether every value of `inner` is one of `outer`.
pub(crate) fn lies_in(inner: &str, outer: &str) -> bool {
    let names = built_in(inner).zip(built_in(outer));
    inner == outer
        || outer == LITERAL
        || names.is_some_and(|(inner, outer)| is_nested(inner, outer))
}

fn is_nested(inner: &str, outer: &str) -> bool {
    let before = |line: &&'static str| {
        let mut names = line.rsplit(' ').skip_while(|&name| name != inner);
        names.nth(1)
    };
    inner == outer
        || NESTED
            .iter()
            .filter_map(before)
            .any(|next| is_nested(next, outer))
}

/// The datatype of the literal with this key, if it is one.
pub(crate) fn datatype_of(key: &str) -> Option<String> {
    if let Some(literal) = spelling::xsd_literal(key) {
        Some([XSD, literal.datatype].concat())
    } else if let Some((_, datatype)) = spelling::split_datatype(key) {
        Some(spelling::name_of_dlgp(datatype).into_owned())
    } else if spelling::split_language(key).is_some() {
        Some([RDF, "langString"].concat())
    } else {
        spelling::string(key).map(|_| [XSD, "string"].concat())
    }
}

/// Whether a term is a value of a datatype. `None` if it is no literal, or if that is not known.
pub(crate) fn holds(datatype: &str, key: &str) -> Option<bool> {
    holds_as_spelled(datatype, key).or_else(|| holds_as_spelled(datatype, &usual_key(key)))
}

fn holds_as_spelled(datatype: &str, key: &str) -> Option<bool> {
    let own = datatype_of(key)?;
    if lies_in(&own, datatype) {
        return Some(true);
    }
    let (name, own_name) = (built_in(datatype)?, built_in(&own)?);
    let is_tagged = own_name == "langString";
    if family(name)? != family(own_name)? || is_tagged || name == "langString" {
        return Some(false);
    }
    match spelling::string(key) {
        Some(text) => is_string_of(name, &text),
        None if name == "dateTimeStamp" => {
            let (_, time) = spelling::xsd_literal(key)?.text.split_once('T')?;
            Some(time.contains(['Z', '+', '-']))
        }
        None => nemo::is_integer_of(name, spelling::xsd_literal(key)?.text),
    }
}
