//! Finds the local file of an import. Nothing is fetched.

use std::path::{Path, PathBuf};

use crate::error::Diagnostic;
use crate::formats::owl::Ontology;
use crate::formats::owl::catalog::{self, bare, is_same_file, is_same_iri};
use crate::formats::rdf::base::local_path;
use crate::formats::rdf::document::Document;
use crate::formats::tables::find::folder;
use crate::formats::tables::is_named_as_ontology;
use crate::formats::terms::labels::local_name;
use crate::formats::terms::{datatypes, scan, spelling};
use crate::formats::{decode, snapshot};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::ontologies::Library;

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

/// `folders` are those of the importing file, and of the file that the user named.
pub(super) fn find_import(
    kb: &mut KnowledgeBase,
    iri: &str,
    folders: &[PathBuf],
) -> Result<ImportLocation, Diagnostic> {
    let built_in = [
        datatypes::OWL,
        datatypes::RDF,
        datatypes::RDFS,
        spelling::XSD,
    ];
    let library = &kb.ontologies.library;
    if library.read_iris.contains(bare(iri)) || built_in.iter().any(|known| is_same_iri(known, iri))
    {
        return Ok(ImportLocation::Needless);
    }
    let offered = library.offered.iter().cloned();
    let (offered_folders, offered_files): (Vec<_>, Vec<_>) =
        offered.partition(|path| path.is_dir());
    if let Some(file) = offered_files.iter().find(|file| declares(kb, file, iri)) {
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
    kb.sources.unread_files.extend(catalogs);
    let present = listed.iter().map(|(file, _)| file);
    let present: Vec<&PathBuf> = present.filter(|file| file.is_file()).collect();
    if let Some(file) = first_holder(kb, iri, &present) {
        return Ok(ImportLocation::File(file));
    }
    let found = match below(&folders[0], iri) {
        Some(file) => ImportLocation::File(file),
        None => find_neighbour(kb, iri, offered_files, &folders),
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
            kb.remarks
                .warnings
                .push(Diagnostic::in_file(file.display(), message));
            ImportLocation::File(file)
        }
        ImportLocation::Missing(hint) => ImportLocation::Missing(format!("{hint}; {stale}")),
        ImportLocation::Needless => ImportLocation::Needless,
    })
}

/// The first of the files that have an import, with a warning if another does.
fn first_holder(kb: &mut KnowledgeBase, iri: &str, holders: &[&PathBuf]) -> Option<PathBuf> {
    let (first, rest) = holders.split_first()?;
    if let Some(other) = rest.iter().find(|other| !is_same_file(other, first)) {
        let message = format!(
            "this is read for the import <{iri}>, though {} has that ontology too; name one on the command line to choose",
            other.display()
        );
        kb.remarks
            .warnings
            .push(Diagnostic::in_file(first.display(), message));
    }
    Some(first.to_path_buf())
}

/// A file that has the ontology, or else one that has its name and no ontology IRI.
fn find_neighbour(
    kb: &mut KnowledgeBase,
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
    holders.retain(|file| declares(kb, file, iri));
    if let Some(file) = first_holder(kb, iri, &holders) {
        return ImportLocation::File(file);
    }
    let mut nameless = Vec::new();
    for file in &namesakes {
        match identities(&mut kb.ontologies.library, file) {
            [] => nameless.push(file),
            [other, ..] => hint = format!("; {} is another ontology, <{other}>", file.display()),
        }
    }
    first_holder(kb, iri, &nameless).map_or(ImportLocation::Missing(hint), ImportLocation::File)
}

fn declares(kb: &mut KnowledgeBase, file: &Path, iri: &str) -> bool {
    let mut identities = identities(&mut kb.ontologies.library, file).iter();
    identities.any(|own| is_same_iri(own, iri))
}

/// None for a file that cannot be read. It may have nothing to do with this ontology.
fn identities<'l>(library: &'l mut Library, file: &Path) -> &'l [String] {
    let look_into = || match file.is_file().then(|| read(file, &mut Vec::new())) {
        Some(Ok(ontology)) => ontology.header.identities,
        _ => Vec::new(),
    };
    library.identities.entry_ref(file).or_insert_with(look_into)
}

pub(super) fn read(file: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Ontology, Diagnostic> {
    let text = snapshot::read_text(file, warnings)?;
    let text = decode::with_unix_lines(&text);
    let document = Document::of(&text).unwrap_or(Document::Turtle);
    Ontology::parse(document, &file.display().to_string(), &text)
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
