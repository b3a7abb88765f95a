//! Finds the local files of the contexts that a document names. Nothing is fetched.

use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};

use super::outline::Outline;
use crate::formats::rdf::base::{self, iri_of_file, local_path};
use crate::formats::rdf::catalog::{self, Catalogs};
use crate::formats::snapshot;

/// A context that has been read.
#[derive(Clone)]
pub(super) struct ContextFile {
    pub path: PathBuf,
    pub text: String,
    /// The contexts that it names, as absolute IRIs.
    references: Vec<String>,
}

/// Those of one document.
#[derive(Clone)]
pub(crate) struct Contexts {
    /// The IRI of the document.
    pub(super) base: String,
    /// In the order in which they are asked.
    catalogs: Vec<PathBuf>,
    entries: Catalogs,
    asked_catalogs: IndexSet<PathBuf>,
    /// By IRI. The error is why it cannot be read.
    by_iri: IndexMap<String, Result<ContextFile, String>>,
}

impl Contexts {
    /// Reads all that the outline names, and all that those name. One that is missing is no fault
    /// yet, as its name may stand in a JSON literal. `catalogs` are those that the user has named.
    pub fn of(document: &Path, outline: &Outline, catalogs: &[PathBuf]) -> Contexts {
        let beside = document.with_file_name(catalog::FILE_NAME);
        let mut contexts = Contexts {
            base: iri_of_file(document),
            catalogs: [catalogs, &[beside]].concat(),
            entries: Catalogs::default(),
            asked_catalogs: IndexSet::new(),
            by_iri: IndexMap::new(),
        };
        let mut pending = references(outline, &contexts.base);
        while let Some(iri) = pending.pop() {
            if !contexts.by_iri.contains_key(&iri) {
                let file = contexts.read(&iri);
                pending.extend(file.iter().flat_map(|file| file.references.clone()));
                contexts.by_iri.insert(iri, file);
            }
        }
        contexts
    }

    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.by_iri.values().flatten().map(|file| file.path.clone())
    }

    pub fn asked_catalogs(&self) -> impl Iterator<Item = PathBuf> {
        self.asked_catalogs.iter().cloned()
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.by_iri.values().flatten().map(|file| &*file.text)
    }

    pub(super) fn get(&self, iri: &str) -> Result<&ContextFile, String> {
        match self.by_iri.get(iri) {
            Some(file) => file.as_ref().map_err(String::clone),
            None => Err(not_local(iri)),
        }
    }

    fn read(&mut self, iri: &str) -> Result<ContextFile, String> {
        let unreadable = |cause| format!("cannot read the context <{iri}>: {cause}");
        let listed = self.look_up(iri).map_err(unreadable)?;
        let path = listed.or_else(|| local_path(iri));
        let path = path.ok_or_else(|| not_local(iri))?;
        let name = path.display().to_string();
        // Opening a pipe or a device might never end.
        if !path.is_file() {
            return Err(unreadable(format!("{name} is no file")));
        }
        let text = snapshot::read_text(&path, &mut Vec::new());
        let text = text.map_err(|error| unreadable(error.to_string()))?;
        let outline = Outline::of(text.as_bytes());
        let outline = outline.map_err(|fault| unreadable(fault.in_file(&name).to_string()))?;
        if outline.context_line.is_none() {
            let cause = format!("{name} is no object with the key `@context`");
            return Err(unreadable(cause));
        }
        Ok(ContextFile {
            references: references(&outline, &iri_of_file(&path)),
            path,
            text,
        })
    }

    fn look_up(&mut self, iri: &str) -> Result<Option<PathBuf>, String> {
        for catalog in &self.catalogs {
            let mut asked = Vec::new();
            let files = self.entries.look_up(catalog, iri, &mut asked);
            self.asked_catalogs.extend(asked);
            if let Some(file) = files.map_err(|error| error.to_string())?.first() {
                return Ok(Some(file.clone()));
            }
        }
        Ok(None)
    }
}

fn references(outline: &Outline, base: &str) -> Vec<String> {
    let written = outline.references.iter();
    written.map(|it| base::resolve(base, it)).collect()
}

fn not_local(iri: &str) -> String {
    format!(
        "the context <{iri}> is in no local file; nothing is fetched, so save a copy, and name it in `@context` or map the IRI to it with --catalog"
    )
}
