//! Shows axioms with the names of a knowledge base.

use crate::formats::owl::manchester::Manchester;
use crate::formats::terms::labels::local_name;
use crate::knowledge::knowledge_base::KnowledgeBase;

impl KnowledgeBase {
    /// With the names that Protégé would show: a label, a prefixed name, or the local name alone.
    pub(super) fn in_manchester(&self, show: impl FnOnce(Manchester) -> String) -> String {
        let name = |iri: &str| {
            if let Some(label) = self.names.labels.of(iri) {
                return label.to_owned();
            }
            let fits = |local: &str| !local.is_empty() && !local.contains(['/', '#']);
            match self.names.namespaces.shorten(iri, fits) {
                Some(prefixed) => prefixed.trim_start_matches(':').to_owned(),
                None => local_name(iri).to_owned(),
            }
        };
        show(Manchester(&name))
    }
}
