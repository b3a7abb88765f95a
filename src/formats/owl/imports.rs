//! Finds the local file of an import. Nothing is fetched.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::catalog::{self, bare, is_same_iri};
use super::read::Ontology;
use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::knowledge::KnowledgeBase;
use crate::formats::rdf::base::local_path;
use crate::formats::rdf::document::Document;
use crate::formats::tables::{folder, graph};
use crate::formats::terms::labels::local_name;
use crate::formats::terms::{datatypes, scan, spelling};

/// A larger neighbour is looked into only if it is named like the import. It may well be data.
const MAX_UNNAMED_BYTES: u64 = 32 << 20;

/// Where an import is.
pub(super) enum Found {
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
    ) -> Result<Found, Diagnostic> {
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
            return Ok(Found::Needless);
        }
        let (offered_folders, offered_files): (Vec<_>, Vec<_>) = library
            .offered
            .iter()
            .cloned()
            .partition(|path| path.is_dir());
        if let Some(file) = offered_files.iter().find(|file| self.declares(file, iri)) {
            return Ok(Found::File(file.clone()));
        }
        let folders = [folders, &offered_folders].concat();
        let mut hint = String::new();
        for catalog in folders.iter().map(|folder| folder.join(catalog::FILE_NAME)) {
            if !catalog.is_file() {
                continue;
            }
            self.unread_files.push(catalog.clone());
            for file in catalog::look_up(&catalog, iri)? {
                if file.is_file() {
                    return Ok(Found::File(file));
                }
                hint = format!(
                    "; {} has {}, which is no file",
                    catalog.display(),
                    file.display()
                );
            }
        }
        if let Some(file) = below(&folders[0], iri) {
            return Ok(Found::File(file));
        }
        Ok(match self.find_neighbour(iri, offered_files, &folders) {
            Found::Missing(other) if other.is_empty() => Found::Missing(hint),
            found => found,
        })
    }

    /// A file that has the ontology, or else one that has its name and no ontology IRI.
    fn find_neighbour(&mut self, iri: &str, mut files: Vec<PathBuf>, folders: &[PathBuf]) -> Found {
        for folder in folders {
            files.extend(ontology_files(folder));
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
        if let [first, rest @ ..] = &holders[..] {
            if let Some(other) = rest
                .iter()
                .find(|other| other.canonicalize().ok() != first.canonicalize().ok())
            {
                let message = format!(
                    "this is read for the import <{iri}>, though {} has that ontology too; name one on the command line to choose",
                    other.display()
                );
                self.warnings
                    .push(Diagnostic::in_file(first.display(), message));
            }
            return Found::File(first.to_path_buf());
        }
        let mut hint = String::new();
        for file in namesakes {
            match self.identities(&file) {
                [] => return Found::File(file),
                [other, ..] => {
                    hint = format!("; {} is another ontology, <{other}>", file.display())
                }
            }
        }
        Found::Missing(hint)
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
    let opened = File::open(file).map_err(|error| decode::cannot_read(file, &error))?;
    let text = decode::read_text(&name, opened, warnings)?;
    let text = decode::with_unix_lines(&text);
    Ontology::parse(
        Document::of(&text).unwrap_or(Document::Turtle),
        &name,
        &text,
    )
}

pub(in crate::formats) fn is_named_as_ontology(file: &Path) -> bool {
    graph::is_named_as_rdf(file)
        || matches!(
            &*decode::extension(file),
            "owx" | "ofn" | "fss" | "omn" | "obo" | "trig" | "nq"
        )
}

fn ontology_files(folder: &Path) -> Vec<PathBuf> {
    let is_current = folder.as_os_str().is_empty();
    let entries = folder::entries(if is_current { Path::new(".") } else { folder });
    let names = entries.unwrap_or_default().into_iter();
    let files = names.filter_map(|entry| Some(folder.join(entry.file_name()?)));
    files
        .filter(|file| is_named_as_ontology(file) && file.is_file())
        .collect()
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
