//! How an atom is spelled as a triple.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::output::RdfFormat;
use crate::formats::terms::words::RDF_TYPE;
use crate::formats::terms::{scan, spelling};

/// For the atoms of one predicate.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct TripleForm {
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
    ) -> TripleForm {
        let mut form = TripleForm {
            format,
            prefixes,
            predicate: None,
        };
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

    fn node(&self, key: &str) -> Option<Cow<'static, str>> {
        if spelling::is_null(key) {
            return Some(format!("_:{}", spelling::variable_for(key)).into());
        }
        self.iri(&spelling::iri(key)?).map(Cow::Owned)
    }

    fn literal<'k>(&self, key: &'k str) -> Option<Cow<'k, str>> {
        if spelling::is_null(key) || spelling::iri(key).is_some() {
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
        (self.format == RdfFormat::Turtle || scan::has_scheme(iri))
            .then(|| spelling::bracketed(iri))
    }
}
