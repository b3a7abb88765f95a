//! Atoms and rules for people and for JSON.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::namespaces::is_local_name;
use super::rule_text::RuleText;
use super::{KnowledgeBase, Vocabulary, spelling};
use crate::logic::{Atom, Predicate, RuleId, Term};

/// An atom without variables, spelled as in DLGP with prefixes expanded and nulls as `_:name`.
/// In JSON it is an array: the predicate, then the terms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub struct Fact(Vec<String>);

impl Fact {
    /// From the spellings of a predicate and its terms.
    pub fn new(
        predicate: impl Into<String>,
        terms: impl IntoIterator<Item = impl Into<String>>,
    ) -> Fact {
        Fact(
            std::iter::once(predicate.into())
                .chain(terms.into_iter().map(Into::into))
                .collect(),
        )
    }

    /// The predicate's name, such as `parent` or `<http://example.org/Person>`.
    pub fn predicate(&self) -> &str {
        &self.0[0]
    }

    /// The terms, such as `alice`, `"a string"` or `_:n1`.
    pub fn terms(&self) -> &[String] {
        &self.0[1..]
    }

    pub(crate) fn from_keys<K: AsRef<str>>(name: &str, keys: impl IntoIterator<Item = K>) -> Fact {
        Fact::new(
            spelling::dlgp_name(name),
            keys.into_iter()
                .map(|key| spelling::dlgp(key.as_ref()).into_owned()),
        )
    }

    /// The predicate's name and the keys of the terms, or the term that is none.
    pub(crate) fn keys(&self) -> Result<(String, Vec<String>), String> {
        let key = |term: &String| {
            spelling::key_of_dlgp(term).ok_or_else(|| format!("`{term}` is not a term"))
        };
        Ok((
            spelling::name_of_dlgp(self.predicate()).into_owned(),
            self.terms().iter().map(key).collect::<Result<_, _>>()?,
        ))
    }
}

impl TryFrom<Vec<String>> for Fact {
    type Error = &'static str;

    fn try_from(parts: Vec<String>) -> Result<Self, Self::Error> {
        if parts.is_empty() {
            Err("an atom needs a predicate")
        } else {
            Ok(Fact(parts))
        }
    }
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.predicate(), self.terms().join(", "))
    }
}

impl Vocabulary {
    /// Spells an atom. `other` spells the terms that are not interned here.
    pub fn fact(&self, atom: &Atom, mut other: impl FnMut(Term) -> String) -> Fact {
        let terms = atom
            .terms
            .iter()
            .map(|&term| self.spelled(term).unwrap_or_else(|| other(term)));
        Fact::new(spelling::dlgp_name(self.name(atom.predicate)), terms)
    }

    pub fn spelled(&self, term: Term) -> Option<String> {
        let interned = term.as_variable().is_none() && term.index() < self.symbols().len();
        interned.then(|| spelling::dlgp(self.key(term)).into_owned())
    }
}

impl KnowledgeBase {
    /// A term or a predicate as in a [`Fact`], shortened by the files' own prefixes and base.
    pub fn abbreviate(&self, spelled: &str) -> String {
        let iri = spelling::name_of_dlgp(spelled);
        let is_iri = spelling::dlgp_name(&iri) == spelled;
        if !is_iri {
            return spelled.to_owned();
        }
        match self.namespaces.shorten(&iri, is_local_name) {
            Some(shortened) if spelled.starts_with('<') => shortened,
            _ => self.namespaces.in_full(&iri, spelled.into()),
        }
    }

    /// A fact, shortened by the files' own prefixes and base.
    pub fn show_fact(&self, fact: &Fact) -> String {
        let terms = fact.terms().iter().map(|term| self.abbreviate(term));
        Fact::new(self.abbreviate(fact.predicate()), terms).to_string()
    }

    /// The rule with this number, from 1, in the syntax and with the prefixes of its file.
    pub fn show_rule(&self, number: usize) -> Option<String> {
        let index = number.checked_sub(1)?;
        let rule = self.rules.as_slice().get(index)?;
        let origin = &self.origins[index];
        let scope = &self.scopes[origin.scope];
        Some(
            RuleText {
                vocabulary: &self.vocabulary,
                scope,
                origin,
                rule,
            }
            .spell(),
        )
    }

    /// How to refer to the rule with this number: `rule 3 [its label]`.
    pub fn rule_name(&self, number: usize) -> String {
        let origin = number
            .checked_sub(1)
            .and_then(|index| self.origins.get(index));
        match origin.and_then(|origin| origin.label.as_ref()) {
            Some(label) => format!("rule {number} [{label}]"),
            None => format!("rule {number}"),
        }
    }

    /// Where the rule with this number stands: `file:line`.
    pub fn rule_place(&self, number: usize) -> Option<String> {
        let origin = self.origins.get(number.checked_sub(1)?)?;
        Some(format!("{}:{}", origin.file, origin.line))
    }

    pub(crate) fn name_of(&self, rule: RuleId) -> String {
        self.rule_name(rule.number())
    }

    pub(crate) fn show_predicate(&self, predicate: Predicate) -> String {
        self.abbreviate(&spelling::dlgp_name(self.vocabulary.name(predicate)))
    }
}

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Names at most a handful of rules.
pub(crate) fn rule_list(kb: &KnowledgeBase, numbers: impl IntoIterator<Item = usize>) -> String {
    const SHOWN: usize = 6;
    let numbers: indexmap::IndexSet<usize> = numbers.into_iter().collect();
    let mut names: Vec<String> = numbers
        .iter()
        .take(SHOWN)
        .map(|&number| kb.rule_name(number))
        .collect();
    if numbers.len() > SHOWN {
        names.push(format!("{} more", numbers.len() - SHOWN));
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
