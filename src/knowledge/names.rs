//! How the files of a knowledge base spell their names.

use indexmap::IndexMap;

use super::origin::Scope;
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
