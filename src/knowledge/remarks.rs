//! What there is to say about the files that have been read.

use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::origin::Origin;
use crate::error::Diagnostic;
use crate::formats::terms::labels::local_name;
use crate::logic::{Equality, Term};

#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    pub skipped: SkippedStatements,
    pub warnings: Vec<Diagnostic>,
    pub false_constants: Vec<FalseConstants>,
    /// For each body that was dropped as it equates two constants, those of its equalities.
    pub equated_constants: Vec<(Origin, Vec<Term>)>,
    /// The warning for a scenario whose queries are by size, should none be added.
    pub unread_queries: Option<Diagnostic>,
}

impl Remarks {
    pub fn note_unsolvable(&mut self, origin: &Origin, equalities: &[Equality]) {
        let terms = equalities.iter().flat_map(|it| it.terms());
        self.equated_constants.push((
            origin.clone(),
            terms.filter(|it| it.is_constant()).collect(),
        ));
    }
}

/// The statements that were left out as unsupported.
#[derive(Clone, Debug, Default)]
pub(crate) struct SkippedStatements {
    notes: Vec<Diagnostic>,
    /// For each note, one of its whole statement with all names in full.
    digests: Vec<u64>,
    /// The digests of the IRIs in them, and of the local names of those.
    names: HashSet<u64>,
}

impl SkippedStatements {
    pub fn push(&mut self, note: Diagnostic, digest: u64) {
        self.notes.push(note);
        self.digests.push(digest);
    }

    pub fn retain(&mut self, stays: impl Fn(&Diagnostic) -> bool) {
        let all = self.notes.drain(..).zip(self.digests.drain(..));
        (self.notes, self.digests) = all.filter(|(note, _)| stays(note)).unzip();
    }

    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }

    pub fn digests(&self) -> &[u64] {
        &self.digests
    }

    pub fn add_name(&mut self, iri: &str) {
        let names = [iri, local_name(iri)];
        self.names
            .extend(names.map(|name| xxh3_64(name.as_bytes())));
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.names.contains(&xxh3_64(name.as_bytes()))
    }
}

/// The constants of one statement that look like variables.
#[derive(Clone, Debug)]
pub(crate) struct FalseConstants {
    pub keys: Vec<String>,
    pub warning: Diagnostic,
}
