//! Prefixes and the base: from names to IRIs, and back.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::{nemo, scan, spelling};
use crate::formats::syntax::Syntax;

#[derive(Clone, Debug)]
struct Base {
    iri: String,
    /// Of the file that declares it. In DLGP it also goes before `<relative>`, in Nemo it does not.
    syntax: Syntax,
}

/// The declarations in force. A later one replaces an earlier one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Namespaces {
    base: Option<Base>,
    iris: HashMap<String, String>,
    /// The shortest prefix that stands for each IRI.
    prefixes: HashMap<String, String>,
    /// The lengths of those IRIs, so that shortening need not try every prefix.
    lengths: BTreeSet<usize>,
}

impl Namespaces {
    pub fn declare_base(&mut self, iri: &str, syntax: Syntax) {
        self.base = Some(Base {
            iri: iri.to_owned(),
            syntax,
        });
    }

    pub fn declare_prefix(&mut self, prefix: &str, iri: &str) {
        if let Some(former) = self.iris.insert(prefix.to_owned(), iri.to_owned())
            && self.prefix_for(&former) == Some(prefix)
        {
            self.prefixes.remove(&former);
        }
        let known = self.prefix_for(iri);
        if known.is_none_or(|known| prefix.len() < known.len()) {
            self.prefixes.insert(iri.to_owned(), prefix.to_owned());
        }
        self.lengths.insert(iri.len());
    }

    /// Declares a prefix unless it has a meaning already.
    pub fn offer_prefix(&mut self, prefix: &str, iri: &str) {
        if self.iri_of(prefix).is_none() {
            self.declare_prefix(prefix, iri);
        }
    }

    /// The prefixes that DLGP and Turtle can both declare, with their IRIs.
    pub fn portable_prefixes(&self) -> BTreeMap<&str, &str> {
        let is_portable = |(iri, prefix): &(&String, &String)| {
            let starts_well = prefix.is_empty() || prefix.starts_with(char::is_alphabetic);
            starts_well && prefix.is_ascii() && is_local_name(prefix) && scan::has_scheme(iri)
        };
        let portable = self.prefixes.iter().filter(is_portable);
        portable.map(|(iri, prefix)| (&**prefix, &**iri)).collect()
    }

    pub fn without_base(&self) -> Namespaces {
        Namespaces {
            base: None,
            ..self.clone()
        }
    }

    pub fn prefix_for(&self, iri: &str) -> Option<&str> {
        self.prefixes.get(iri).map(String::as_str)
    }

    pub fn iri_of(&self, prefix: &str) -> Option<&str> {
        self.iris.get(prefix).map(String::as_str)
    }

    pub fn base(&self) -> Option<&str> {
        self.base.as_ref().map(|base| &*base.iri)
    }

    fn has_base_of(&self, syntax: Syntax) -> bool {
        self.base.as_ref().is_some_and(|base| base.syntax == syntax)
    }

    /// The IRI that `<iri>` stands for.
    pub fn resolve_bracketed<'n>(&self, iri: &'n str) -> Cow<'n, str> {
        if self.has_base_of(Syntax::Dlgp) {
            self.under_base(iri)
        } else {
            iri.into()
        }
    }

    pub fn under_base<'n>(&self, iri: &'n str) -> Cow<'n, str> {
        match &self.base {
            Some(base) if !is_absolute(iri) => [&base.iri, iri].concat().into(),
            _ => iri.into(),
        }
    }

    /// Whether the base would go before this IRI even in brackets.
    pub fn would_extend(&self, iri: &str) -> bool {
        self.has_base_of(Syntax::Dlgp) && !is_absolute(iri)
    }

    /// The shortest spelling by a prefix or the base, among those whose local part `fits`.
    pub fn shorten(&self, iri: &str, fits: impl Fn(&str) -> bool) -> Option<String> {
        let prefixed = self.lengths.range(..=iri.len()).filter_map(|&length| {
            let (namespace, local) = iri.split_at_checked(length)?;
            let prefix = self.prefixes.get(namespace)?;
            fits(local).then(|| format!("{prefix}:{local}"))
        });
        self.relative(iri, &fits)
            .into_iter()
            .chain(prefixed)
            .min_by_key(String::len)
    }

    fn relative(&self, iri: &str, fits: impl Fn(&str) -> bool) -> Option<String> {
        let base = self.base.as_ref()?;
        let local = iri.strip_prefix(&base.iri)?;
        if base.syntax == Syntax::Rls {
            return nemo::is_name(local).then(|| local.to_owned());
        }
        // Under a base that is itself relative, the IRI in full would get the base twice.
        let is_needed = !is_absolute(iri) && !is_absolute(local);
        (fits(local) || is_needed).then(|| spelling::dlgp_name(local).into_owned())
    }

    /// An IRI that is not shortened. `plain` is its spelling where there is no base.
    pub fn in_full(&self, iri: &str, plain: Cow<str>) -> String {
        if self.has_base_of(Syntax::Rls) {
            spelling::bracketed(iri)
        } else {
            plain.into_owned()
        }
    }
}

/// Whether this can follow a prefix without escapes.
pub(crate) fn is_local_name(local: &str) -> bool {
    !local.starts_with('-') && local.chars().all(scan::is_name_char)
}

fn is_absolute(iri: &str) -> bool {
    let in_scheme = |c: char| c.is_ascii_alphanumeric() || ".+-".contains(c);
    iri.split_once(':')
        .is_some_and(|(scheme, _)| !scheme.is_empty() && scheme.chars().all(in_scheme))
}
