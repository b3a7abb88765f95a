//! Finds the local file of an import. Nothing is fetched.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use crate::error::Diagnostic;
use crate::formats::owl::Ontology;
use crate::formats::rdf::base::local_path;
use crate::formats::rdf::catalog::{self, Stamp, bare, is_same_file, is_same_iri};
use crate::formats::rdf::document::Document;
use crate::formats::tables::find::folder;
use crate::formats::tables::is_named_as_ontology;
use crate::formats::terms::labels::local_name;
use crate::formats::terms::{datatypes, scan, spelling};
use crate::formats::{decode, snapshot};
use crate::knowledge::import_index::FileIndex;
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
    let library = &mut kb.ontologies.library;
    sort_offered(library);
    if let Some(file) = offered_holder(library, iri, &kb.sources.catalogs) {
        return Ok(ImportLocation::File(file));
    }
    let folders = [folders, &library.index.offered_folders].concat();
    // Each named catalog decides alone. Those of the folders are asked together, as none is first.
    let mut rounds = Vec::from_iter(kb.sources.catalogs.iter().map(|it| vec![it.clone()]));
    rounds.push(Vec::from_iter(
        folders.iter().map(|it| it.join(catalog::FILE_NAME)),
    ));
    let mut listed = Vec::new();
    for catalogs in rounds {
        let mut asked = Vec::new();
        for catalog in catalogs {
            let known = &mut kb.ontologies.library.index.catalogs;
            let files = known.look_up(&catalog, iri, &mut asked)?;
            listed.extend(files.into_iter().map(|file| (file, catalog.clone())));
        }
        kb.sources.unread_files.extend(asked);
        if listed.iter().any(|(file, _)| file.is_file()) {
            break;
        }
    }
    let present = listed.iter().map(|(file, _)| file);
    let present: Vec<&PathBuf> = present.filter(|file| file.is_file()).collect();
    let is_stale = |(file, catalog): &&(PathBuf, PathBuf)| {
        !file.is_file() && (present.is_empty() || kb.sources.catalogs.contains(catalog))
    };
    let stale = listed.iter().find(is_stale);
    let found = match first_holder(kb, iri, &present).or_else(|| below(&folders[0], iri)) {
        Some(file) => ImportLocation::File(file),
        None => find_neighbour(kb, iri, &folders),
    };
    let Some((absent, catalog)) = stale else {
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

/// The IRIs of the ontologies in the files that have been looked into.
type Identities = HashMap<PathBuf, Vec<String>>;

impl FileIndex {
    fn push(&mut self, file: PathBuf) {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let namesakes = self.by_stem.entry(stem(&name)).or_default();
        namesakes.push(self.files.len());
        self.files.push(file);
    }

    /// Notes the IRIs of the next file, if it is wanted. False if there is none.
    fn look_further(
        &mut self,
        known: &mut Identities,
        catalogs: &[PathBuf],
        is_wanted: impl Fn(&Path) -> bool,
    ) -> bool {
        let Some(file) = self.files.get(self.looked_into) else {
            return false;
        };
        if is_wanted(file) {
            for iri in identities(known, file, catalogs) {
                let holders = self.by_iri.entry_ref(bare(iri)).or_default();
                holders.push(self.looked_into);
            }
        }
        self.looked_into += 1;
        true
    }

    /// Those that have the last part of an IRI for their name, whatever the extensions.
    fn namesakes(&self, iri: &str) -> impl Iterator<Item = PathBuf> {
        self.at(self
            .by_stem
            .get(&stem(&scan::percent_decoded(local_name(iri)))))
    }

    /// Those that have been found to have the ontology.
    fn holders(&self, iri: &str) -> impl Iterator<Item = PathBuf> {
        self.at(self.by_iri.get(bare(iri)))
    }

    fn at(&self, places: Option<&Vec<usize>>) -> impl Iterator<Item = PathBuf> {
        let places = places.into_iter().flatten();
        places.map(|&place| self.files[place].clone())
    }
}

fn sort_offered(Library { offered, index, .. }: &mut Library) {
    for path in &offered[index.sorted..] {
        if path.is_dir() {
            index.offered_folders.push(path.clone());
        } else {
            index.offered_files.push(path.clone());
        }
    }
    index.sorted = offered.len();
}

/// The first file that the user has named and that has the ontology. Later ones are not opened.
fn offered_holder(library: &mut Library, iri: &str, catalogs: &[PathBuf]) -> Option<PathBuf> {
    let offered = &mut library.index.offered_files;
    loop {
        let holder = offered.holders(iri).next();
        if holder.is_some() || !offered.look_further(&mut library.identities, catalogs, |_| true) {
            return holder;
        }
    }
}

/// The ontology files of a folder. It is listed again only if it has changed.
fn listing<'l>(
    library: &'l mut Library,
    folder: &Path,
    catalogs: &[PathBuf],
) -> Result<&'l FileIndex, Diagnostic> {
    let listings = &mut library.index.listings;
    let stamp = Stamp::of(&folder.join("."));
    if listings
        .get(folder)
        .is_none_or(|(known, _)| *known != stamp)
    {
        let mut index = FileIndex::default();
        for file in ontology_files(folder)? {
            index.push(file);
        }
        let is_small = |file: &Path| {
            file.metadata()
                .is_ok_and(|it| it.len() <= MAX_UNNAMED_BYTES)
        };
        while index.look_further(&mut library.identities, catalogs, is_small) {}
        listings.insert(folder.to_owned(), (stamp, index));
    }
    Ok(&listings[folder].1)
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
fn find_neighbour(kb: &mut KnowledgeBase, iri: &str, folders: &[PathBuf]) -> ImportLocation {
    let library = &mut kb.ontologies.library;
    let mut hint = String::new();
    let mut namesakes = Vec::from_iter(library.index.offered_files.namesakes(iri));
    let mut others = Vec::new();
    for folder in folders {
        match listing(library, folder, &kb.sources.catalogs) {
            Ok(files) => {
                namesakes.extend(files.namesakes(iri));
                others.extend(files.holders(iri));
            }
            Err(unlisted) => hint = format!("; {unlisted}"),
        }
    }
    let mut holders: Vec<&PathBuf> = namesakes.iter().chain(&others).collect();
    holders.retain(|file| declares(kb, file, iri));
    if let Some(file) = first_holder(kb, iri, &holders) {
        return ImportLocation::File(file);
    }
    let mut nameless = Vec::new();
    for file in &namesakes {
        match identities(
            &mut kb.ontologies.library.identities,
            file,
            &kb.sources.catalogs,
        ) {
            [] => nameless.push(file),
            [other, ..] => hint = format!("; {} is another ontology, <{other}>", file.display()),
        }
    }
    first_holder(kb, iri, &nameless).map_or(ImportLocation::Missing(hint), ImportLocation::File)
}

fn declares(kb: &mut KnowledgeBase, file: &Path, iri: &str) -> bool {
    let mut identities = identities(
        &mut kb.ontologies.library.identities,
        file,
        &kb.sources.catalogs,
    )
    .iter();
    identities.any(|own| is_same_iri(own, iri))
}

/// None for a file that cannot be read. It may have nothing to do with this ontology.
fn identities<'l>(known: &'l mut Identities, file: &Path, catalogs: &[PathBuf]) -> &'l [String] {
    let look_into = || match file
        .is_file()
        .then(|| read(file, catalogs, &mut Vec::new()))
    {
        Some(Ok(ontology)) => ontology.header.identities,
        _ => Vec::new(),
    };
    known.entry_ref(file).or_insert_with(look_into)
}

pub(super) fn read(
    file: &Path,
    catalogs: &[PathBuf],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Ontology, Diagnostic> {
    let text = snapshot::read_text(file, warnings)?;
    let text = decode::with_unix_lines(&text);
    let document = Document::of_file(file, &text).unwrap_or_else(|| Document::by_name(file));
    Ontology::parse(document, &file.display().to_string(), &text, catalogs)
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

/// A name without the extensions that an ontology may have.
fn stem(name: &str) -> OsString {
    let name = Path::new(name.trim_end_matches(".gz"));
    let stem = name.file_stem().filter(|_| is_named_as_ontology(name));
    stem.unwrap_or(name.as_os_str()).to_owned()
}

/// The file that a `file:` or a relative IRI names, if it lies in the folder.
fn below(folder: &Path, iri: &str) -> Option<PathBuf> {
    let root = folder.join(".").canonicalize().ok()?;
    let file = root.join(local_path(bare(iri))?).canonicalize().ok()?;
    let inside = file.strip_prefix(&root).ok()?;
    file.is_file().then(|| folder.join(inside))
}
