//! Finds the local file of an import. Nothing is fetched.

use std::path::{Path, PathBuf};

use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::owl::catalog;
use crate::formats::owl::catalog::{bare, is_same_file, is_same_iri};
use crate::formats::owl::read::Ontology;
use crate::formats::rdf::base::local_path;
use crate::formats::rdf::document::Document;
use crate::formats::snapshot::Unchanged;
use crate::formats::tables::find::folder;
use crate::formats::tables::is_named_as_ontology;
use crate::formats::terms::labels::local_name;
use crate::formats::terms::{datatypes, scan, spelling};
use crate::knowledge::KnowledgeBase;

/// A larger neighbour is looked into only if it is named like the import. It may well be data.
const MAX_UNNAMED_BYTES: u64 = 32 << 20;

/// Where an import is.
pub(super) enum ImportLocation {
    /// It has been read, or it is a vocabulary of OWL itself.
    Needless,
    File(PathBuf),
    /// With a hint, which may be empty.
    Missing(String),
}

impl KnowledgeBase {
    /// Lets `owl:imports` be found in this file or folder, beside the importing file's own folder
    /// and catalog. Call it for all files before reading any, so that their order does not matter:
    /// an ontology among them also declares its classes and properties for the others.
    pub fn find_imports_in(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.ontologies
            .library
            .offered
            .push(path.as_ref().to_owned());
        self
    }

    /// `folders` are those of the importing file, and of the file that the user named.
    pub(super) fn find_import(
        &mut self,
        iri: &str,
        folders: &[PathBuf],
    ) -> Result<ImportLocation, Diagnostic> {
        let built_in = [
            datatypes::OWL,
            datatypes::RDF,
            datatypes::RDFS,
            spelling::XSD,
        ];
        let library = &self.ontologies.library;
        if library.read_iris.contains(bare(iri))
            || built_in.iter().any(|known| is_same_iri(known, iri))
        {
            return Ok(ImportLocation::Needless);
        }
        let (offered_folders, offered_files): (Vec<_>, Vec<_>) = library
            .offered
            .iter()
            .cloned()
            .partition(|path| path.is_dir());
        if let Some(file) = offered_files.iter().find(|file| self.declares(file, iri)) {
            return Ok(ImportLocation::File(file.clone()));
        }
        let folders = [folders, &offered_folders].concat();
        let mut catalogs = Vec::new();
        let mut listed = Vec::new();
        for folder in &folders {
            let catalog = folder.join(catalog::FILE_NAME);
            let files = catalog::look_up(&catalog, iri, &mut catalogs)?;
            listed.extend(files.into_iter().map(|file| (file, catalog.clone())));
        }
        self.sources.unread_files.extend(catalogs);
        let present = listed.iter().map(|(file, _)| file);
        let present: Vec<&PathBuf> = present.filter(|file| file.is_file()).collect();
        if let Some(file) = self.first_holder(iri, &present) {
            return Ok(ImportLocation::File(file));
        }
        let found = match below(&folders[0], iri) {
            Some(file) => ImportLocation::File(file),
            None => self.find_neighbour(iri, offered_files, &folders),
        };
        let Some((absent, catalog)) = listed.first() else {
            return Ok(found);
        };
        let stale = format!(
            "{} has {}, which is no file",
            catalog.display(),
            absent.display()
        );
        Ok(match found {
            ImportLocation::File(file) => {
                let message = format!("this is read for the import <{iri}>, as {stale}");
                self.remarks
                    .warnings
                    .push(Diagnostic::in_file(file.display(), message));
                ImportLocation::File(file)
            }
            ImportLocation::Missing(hint) => ImportLocation::Missing(format!("{hint}; {stale}")),
            ImportLocation::Needless => ImportLocation::Needless,
        })
    }

    /// The first of the files that have an import, with a warning if another does.
    fn first_holder(&mut self, iri: &str, holders: &[&PathBuf]) -> Option<PathBuf> {
        let (first, rest) = holders.split_first()?;
        if let Some(other) = rest.iter().find(|other| !is_same_file(other, first)) {
            let message = format!(
                "this is read for the import <{iri}>, though {} has that ontology too; name one on the command line to choose",
                other.display()
            );
            self.remarks
                .warnings
                .push(Diagnostic::in_file(first.display(), message));
        }
        Some(first.to_path_buf())
    }

    /// A file that has the ontology, or else one that has its name and no ontology IRI.
    fn find_neighbour(
        &mut self,
        iri: &str,
        mut files: Vec<PathBuf>,
        folders: &[PathBuf],
    ) -> ImportLocation {
        let mut hint = String::new();
        for folder in folders {
            match ontology_files(folder) {
                Ok(found) => files.extend(found),
                Err(unlisted) => hint = format!("; {unlisted}"),
            }
        }
        let (namesakes, mut others): (Vec<_>, Vec<_>) = files
            .into_iter()
            .partition(|file| is_named_after(file, iri));
        others.retain(|file| {
            file.metadata()
                .is_ok_and(|file| file.len() <= MAX_UNNAMED_BYTES)
        });
        let mut holders: Vec<&PathBuf> = namesakes.iter().chain(&others).collect();
        holders.retain(|file| self.declares(file, iri));
        if let Some(file) = self.first_holder(iri, &holders) {
            return ImportLocation::File(file);
        }
        let mut nameless = Vec::new();
        for file in &namesakes {
            match self.identities(file) {
                [] => nameless.push(file),
                [other, ..] => {
                    hint = format!("; {} is another ontology, <{other}>", file.display())
                }
            }
        }
        self.first_holder(iri, &nameless)
            .map_or(ImportLocation::Missing(hint), ImportLocation::File)
    }

    fn declares(&mut self, file: &Path, iri: &str) -> bool {
        self.identities(file)
            .iter()
            .any(|own| is_same_iri(own, iri))
    }

    /// None for a file that cannot be read. It may have nothing to do with this ontology.
    fn identities(&mut self, file: &Path) -> &[String] {
        let known = self.ontologies.library.identities.entry_ref(file);
        known.or_insert_with(
            || match file.is_file().then(|| read(file, &mut Vec::new())) {
                Some(Ok(ontology)) => ontology.header.identities,
                _ => Vec::new(),
            },
        )
    }
}

pub(super) fn read(file: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Ontology, Diagnostic> {
    let name = file.display().to_string();
    let opened = Unchanged::open(file).map_err(|error| decode::cannot_read(file, &error))?;
    let text = decode::read_text(&name, opened, warnings)?;
    let text = decode::with_unix_lines(&text);
    Ontology::parse(
        Document::of(&text).unwrap_or(Document::Turtle),
        &name,
        &text,
    )
}

fn ontology_files(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let is_current = folder.as_os_str().is_empty();
    let entries = folder::entries(if is_current { Path::new(".") } else { folder });
    let names = entries?.into_iter();
    let files = names.filter_map(|entry| Some(folder.join(entry.file_name()?)));
    Ok(files
        .filter(|file| is_named_as_ontology(file) && file.is_file())
        .collect())
}

/// Whether a file has the last part of an IRI for its name, whatever the extensions.
fn is_named_after(file: &Path, iri: &str) -> bool {
    let stem = |name: &str| {
        let name = Path::new(name.trim_end_matches(".gz"));
        let stem = name.file_stem().filter(|_| is_named_as_ontology(name));
        stem.unwrap_or(name.as_os_str()).to_owned()
    };
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    stem(&name) == stem(&scan::percent_decoded(local_name(iri)))
}

/// The file that a `file:` or a relative IRI names, if it lies in the folder.
fn below(folder: &Path, iri: &str) -> Option<PathBuf> {
    let root = folder.join(".").canonicalize().ok()?;
    let file = root.join(local_path(bare(iri))?).canonicalize().ok()?;
    let inside = file.strip_prefix(&root).ok()?;
    file.is_file().then(|| folder.join(inside))
}
