//! The datatypes of OWL 2: which literals they hold, and which of them lie in which.

use super::nemo;
use super::spelling::{self, XSD};

pub(crate) const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub(crate) const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub(crate) const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub(crate) const LITERAL: &str = "http://www.w3.org/2000/01/rdf-schema#Literal";

/// Each line starts with a datatype that shares no value with those that start the others. Every
/// datatype in a line lies in the one before it.
const NESTED: [&[&str]; 16] = [
    &[
        "real", "rational", "decimal", "integer", "long", "int", "short", "byte",
    ],
    &[
        "real",
        "rational",
        "decimal",
        "integer",
        "nonNegativeInteger",
        "positiveInteger",
    ],
    &[
        "real",
        "rational",
        "decimal",
        "integer",
        "nonPositiveInteger",
        "negativeInteger",
    ],
    &[
        "real",
        "rational",
        "decimal",
        "integer",
        "nonNegativeInteger",
        "unsignedLong",
        "unsignedInt",
        "unsignedShort",
        "unsignedByte",
    ],
    &[
        "PlainLiteral",
        "string",
        "normalizedString",
        "token",
        "NMTOKEN",
        "Name",
        "NCName",
    ],
    &[
        "PlainLiteral",
        "string",
        "normalizedString",
        "token",
        "language",
    ],
    &["PlainLiteral", "langString"],
    &["dateTime", "dateTimeStamp"],
    &["double"],
    &["float"],
    &["boolean"],
    &["anyURI"],
    &["hexBinary"],
    &["base64Binary"],
    &["XMLLiteral"],
    &["HTML"],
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

fn family(name: &str) -> Option<&'static str> {
    let line = NESTED.iter().find(|line| line.contains(&name))?;
    Some(line[0])
}

/// Whether every value of `inner` is one of `outer`.
pub(crate) fn lies_in(inner: &str, outer: &str) -> bool {
    let in_line = |line: &&[&str]| {
        let mut names = line.iter().map(|&name| Some(name));
        names.any(|name| name == built_in(outer)) && names.any(|name| name == built_in(inner))
    };
    inner == outer || outer == LITERAL || NESTED.iter().any(in_line)
}

/// The datatype of the literal with this key, if it is one.
fn datatype_of(key: &str) -> Option<String> {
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
    let own = datatype_of(key)?;
    if lies_in(&own, datatype) {
        return Some(true);
    }
    let (name, own_name) = (built_in(datatype)?, built_in(&own)?);
    let is_tagged = own_name == "langString";
    if family(name)? != family(own_name)? || is_tagged || name == "langString" {
        return Some(false);
    }
    nemo::is_integer_of(name, spelling::xsd_literal(key)?.text)
}
