//! Spells the atoms of a rule in the language of a file, and with its prefixes and base.

use crate::formats::syntax::Syntax;
use crate::formats::terms::namespaces::is_local_name;
use crate::formats::terms::spelling::{self, XsdLiteral};
use crate::formats::terms::{Vocabulary, nemo, scan};
use crate::knowledge::names::Scope;
use crate::logic::{Atom, Comparison, Term};
use crate::wording::join;

/// Its methods take the spellings of the `variables`, by their numbers.
pub(super) struct AtomText<'k> {
    pub vocabulary: &'k Vocabulary,
    pub scope: &'k Scope,
}

impl AtomText<'_> {
    pub fn atom(&self, atom: &Atom, variables: &[String]) -> String {
        let predicate = self.predicate(self.vocabulary.name(atom.predicate));
        format!("{predicate}({})", self.terms(&atom.terms, variables))
    }

    pub fn comparison(&self, comparison: &Comparison, variables: &[String]) -> String {
        let [left, right] = comparison.terms().map(|term| self.term(term, variables));
        format!("{left} {} {right}", comparison.comparator)
    }

    pub fn terms(&self, terms: &[Term], variables: &[String]) -> String {
        join(terms.iter().map(|&term| self.term(term, variables)), ", ")
    }

    pub fn term(&self, term: Term, variables: &[String]) -> String {
        match term.as_variable() {
            Some(variable) => variables[variable].clone(),
            None => self.constant(self.vocabulary.key(term)),
        }
    }

    fn predicate(&self, name: &str) -> String {
        match self.shortened(name) {
            Some(shortened) => shortened,
            // Only quotes keep the base away.
            None if self.scope.namespaces.would_extend(name) => spelling::quoted(name),
            None => self.in_full(name),
        }
    }

    fn constant(&self, key: &str) -> String {
        match (self.scope.syntax, spelling::iri(key)) {
            (Syntax::ChaseBench, _) => chasebench_constant(key),
            (_, Some(iri)) => self.shortened(&iri).unwrap_or_else(|| self.in_full(&iri)),
            (Syntax::Dlgp, None) => self.dlgp_literal(key),
            (Syntax::Rls, None) => rls_literal(key),
        }
    }

    /// A relative datatype must not get the base a second time.
    fn dlgp_literal(&self, key: &str) -> String {
        if let Some((string, datatype)) = spelling::split_datatype(key)
            && let iri = spelling::name_of_dlgp(datatype)
            && self.scope.namespaces.would_extend(&iri)
        {
            return format!("{string}^^{}", self.constant(datatype));
        }
        spelling::dlgp(key).into_owned()
    }

    fn shortened(&self, iri: &str) -> Option<String> {
        let fits = if self.scope.syntax == Syntax::Rls {
            nemo::is_name
        } else {
            is_local_name
        };
        self.scope.namespaces.shorten(iri, fits)
    }

    fn in_full(&self, iri: &str) -> String {
        let plain = match self.scope.syntax {
            Syntax::Dlgp => spelling::dlgp_name(iri),
            Syntax::Rls if nemo::is_name(iri) => iri.into(),
            Syntax::ChaseBench if is_chasebench_predicate(iri) => iri.into(),
            Syntax::Rls | Syntax::ChaseBench => spelling::bracketed(iri).into(),
        };
        self.scope.namespaces.in_full(iri, plain)
    }
}

fn is_chasebench_predicate(name: &str) -> bool {
    name.starts_with(scan::is_name_char)
        && !name.ends_with('.')
        && name
            .chars()
            .all(|c| scan::is_name_char(c) || ".:#/".contains(c))
}

/// A cell, quoted as in a table if it must be.
fn chasebench_constant(key: &str) -> String {
    let cell = if key.contains(char::is_control) {
        spelling::dlgp(key)
    } else {
        key.into()
    };
    let ends_cell = |c: char| c.is_whitespace() || "(),\u{feff}".contains(c);
    if cell.is_empty() || cell.starts_with(['?', '"']) || cell.contains(ends_cell) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell.into_owned()
    }
}

fn rls_literal(key: &str) -> String {
    if let Some(text) = spelling::string(key) {
        return rls_string(&text);
    }
    let Some(XsdLiteral { text, datatype }) = spelling::xsd_literal(key) else {
        return key.to_owned();
    };
    let bare = match (datatype, text.parse::<f64>()) {
        ("boolean", _) => return key.to_owned(),
        // `Debug` always writes a point or an exponent.
        ("double", Ok(value)) => format!("{value:?}"),
        _ => text.to_owned(),
    };
    if spelling::is_number(&bare) && nemo::key_of_number(&bare).is_some_and(|read| read == key) {
        bare
    } else {
        spelling::with_datatype(key).into_owned()
    }
}

/// Without escapes where that reads back, since Nemo has none.
fn rls_string(text: &str) -> String {
    let raw = format!("\"{text}\"");
    let reads_back =
        scan::lenient_string(&raw).is_ok_and(|read| read.text == text && read.length == raw.len());
    if reads_back && !text.contains(char::is_control) {
        raw
    } else {
        spelling::quoted(text)
    }
}
