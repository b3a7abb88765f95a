//! Atoms as people and JSON see them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::spelling;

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
        let terms = terms.into_iter().map(Into::into);
        Fact(std::iter::once(predicate.into()).chain(terms).collect())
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
        let spell = |key: K| spelling::dlgp(key.as_ref()).into_owned();
        Fact::new(spelling::dlgp_name(name), keys.into_iter().map(spell))
    }

    /// The predicate's name and the keys of the terms, or the term that is none.
    pub(crate) fn keys(&self) -> Result<(String, Vec<String>), String> {
        let name = spelling::name_of_dlgp(self.predicate()).into_owned();
        let mut keys = Vec::with_capacity(self.terms().len());
        for term in self.terms() {
            let key =
                spelling::key_of_dlgp(term).ok_or_else(|| format!("`{term}` is not a term"))?;
            keys.push(key);
        }
        Ok((name, keys))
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
