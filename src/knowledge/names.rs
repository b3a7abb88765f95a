//! How the files of a knowledge base spell their names.

use indexmap::IndexMap;

use crate::formats::syntax::Syntax;
use crate::formats::terms::labels::Labels;
use crate::formats::terms::namespaces::Namespaces;

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    /// The declarations of all files.
    pub namespaces: Namespaces,
    pub labels: Labels,
    /// One for each rule file, and one for all ontologies.
    pub scopes: Vec<Scope>,
    /// The names and constants in `.rls` rules that mean something else in DLGP: from the key that
    /// they have there to the one that they have here.
    pub respelled: IndexMap<String, String>,
}

/// How the rules of one file are written.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub syntax: Syntax,
    pub namespaces: Namespaces,
}

impl Names {
    /// By the first file that declares the prefix.
    pub fn expand_prefix(&self, name: &str) -> Option<String> {
        let (prefix, local) = name.split_once(':')?;
        let mut scopes = self.scopes.iter();
        let iri = scopes.find_map(|scope| scope.namespaces.iri_of(prefix))?;
        Some(format!("{iri}{local}"))
    }

    /// Whether a file is in this language.
    pub(super) fn has_syntax(&self, syntax: Syntax) -> bool {
        self.scopes.iter().any(|scope| scope.syntax == syntax)
    }
}
