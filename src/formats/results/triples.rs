//! How an atom is spelled as a triple.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::output::RdfFormat;
use crate::formats::terms::words::RDF_TYPE;
use crate::formats::terms::{scan, spelling};

/// What a name such as `red` is.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Names {
    RelativeIris,
    Text,
}

/// For the atoms of one predicate.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct TripleForm {
    names: Names,
    /// What is put before a relative IRI. N-Triples has none without it.
    base: String,
    format: RdfFormat,
    /// By namespace.
    prefixes: Arc<BTreeMap<String, String>>,
    /// As it is written. `None` if the format cannot spell it.
    predicate: Option<String>,
}

impl TripleForm {
    pub fn new(
        format: RdfFormat,
        name: &str,
        prefixes: Arc<BTreeMap<String, String>>,
        names: Names,
    ) -> TripleForm {
        let mut form = TripleForm {
            names,
            base: String::new(),
            format,
            prefixes,
            predicate: None,
        };
        form.predicate = form.iri(name);
        form
    }

    /// For N-Triples.
    pub fn with_base(name: &str, names: Names, base: &str) -> TripleForm {
        let mut form = TripleForm::new(RdfFormat::NTriples, name, Arc::default(), names);
        form.base = base.to_owned();
        form.predicate = form.iri(name);
        form
    }

    /// `None` for an atom that is no triple.
    pub fn spell<'s>(&'s self, keys: &[&'s str]) -> Option<[Cow<'s, str>; 3]> {
        let predicate = self.predicate.as_deref()?.into();
        match (keys, self.format) {
            ([member], RdfFormat::Turtle) => Some([self.node(member)?, "a".into(), predicate]),
            ([member], RdfFormat::NTriples) => {
                Some([self.node(member)?, RDF_TYPE.into(), predicate])
            }
            ([subject, object], _) => {
                let object = self.literal(object).or_else(|| self.node(object))?;
                Some([self.node(subject)?, predicate, object])
            }
            _ => None,
        }
    }

    fn node<'k>(&self, key: &'k str) -> Option<Cow<'k, str>> {
        // The key of an absolute IRI is how N-Triples spells it.
        if self.prefixes.is_empty()
            && key.strip_prefix('<').is_some_and(scan::has_scheme)
            && !key.contains('\\')
        {
            return Some(key.into());
        }
        if spelling::is_null(key) {
            return Some(format!("_:{}", spelling::variable_for(key)).into());
        }
        let iri = spelling::iri(key).filter(|_| !self.is_text(key))?;
        self.iri(&iri).map(Cow::Owned)
    }

    fn is_text(&self, key: &str) -> bool {
        self.names == Names::Text && spelling::is_bare_name(key)
    }

    fn literal<'k>(&self, key: &'k str) -> Option<Cow<'k, str>> {
        if self.is_text(key) {
            return Some(spelling::quoted(key).into());
        }
        if spelling::is_individual(key) {
            return None;
        }
        if let Some((text, datatype)) = spelling::split_datatype(key) {
            return Some(
                format!("{text}^^{}", self.iri(&spelling::name_of_dlgp(datatype))?).into(),
            );
        }
        Some(match (spelling::dlgp(key), self.format) {
            (Cow::Borrowed(spelled), RdfFormat::NTriples) => spelling::with_datatype(spelled),
            (spelled, _) => spelled,
        })
    }

    fn iri(&self, iri: &str) -> Option<String> {
        let (namespace, local) = iri.split_at(iri.rfind(['#', '/']).map_or(0, |last| last + 1));
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
        if let Some(prefix) = self.prefixes.get(namespace)
            && local.bytes().all(is_plain)
            && !local.starts_with('-')
        {
            return Some(format!("{prefix}:{local}"));
        }
        if self.format == RdfFormat::Turtle || scan::has_scheme(iri) {
            return Some(spelling::bracketed(iri));
        }
        scan::has_scheme(&self.base).then(|| spelling::bracketed(&[&self.base, iri].concat()))
    }
}
