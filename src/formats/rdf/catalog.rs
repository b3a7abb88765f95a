//! Reads the XML catalog in which Protégé and ROBOT note the local copies of imports.
//! It serves for the contexts of JSON-LD too.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hashbrown::HashMap;

use super::base::local_path;
use super::xml::{Tag, XmlElement, XmlReader};
use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;
use crate::formats::snapshot;

pub(crate) const FILE_NAME: &str = "catalog-v001.xml";
/// What Protégé puts before the IRI of an [`EntryFit::Duplicate`].
const DUPLICATE: &str = "duplicate:";

/// How well an entry fits an IRI. As OASIS has it, only the best counts, and of two prefixes or
/// suffixes that is the longer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum EntryFit {
    /// The entry names a catalog to ask if no other fits.
    Next,
    Delegate(usize),
    Suffix(usize),
    Prefix(usize),
    /// Protégé marks entries so when two files have the same ontology.
    Duplicate,
    /// Apart from a final `#` or `/`.
    Nearly,
    Exactly,
}

/// The catalogs that have been read. One that has changed since is read again.
#[derive(Clone, Debug, Default)]
pub(crate) struct Catalogs(HashMap<PathBuf, (Stamp, Catalog)>);

impl Catalogs {
    /// The local files that a catalog gives for an IRI. There are several if it does not choose.
    /// `asked` has the catalogs that were asked, and gets those that this one leads to.
    pub fn look_up(
        &mut self,
        catalog: &Path,
        iri: &str,
        asked: &mut Vec<PathBuf>,
    ) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut pending = vec![catalog.to_owned()];
        while let Some(catalog) = pending.pop() {
            if !catalog.is_file() || asked.iter().any(|known| is_same_file(known, &catalog)) {
                continue;
            }
            let mut entries = self.current(&catalog)?.fitting_entries(iri);
            asked.push(catalog);
            let best = entries.iter().map(|(fit, _)| *fit).max();
            if best >= Some(EntryFit::Suffix(0)) {
                entries.retain(|(fit, _)| Some(*fit) == best);
                return Ok(entries.into_iter().map(|(_, file)| file).collect());
            }
            entries.sort_by_key(|(fit, _)| Reverse(*fit));
            pending.extend(entries.into_iter().rev().map(|(_, next)| next));
        }
        Ok(Vec::new())
    }

    /// For one that the user has named. Unlike one that is only looked for, it must be there.
    pub fn check(&mut self, file: &Path) -> Result<(), Diagnostic> {
        let metadata = file.metadata().map_err(|error| cannot_read(file, &error))?;
        let message = if !metadata.is_file() {
            "a catalog must be a file, and not a folder or a pipe"
        } else if !self.current(file)?.has_root {
            "this is no XML catalog: its outermost element must be <catalog>"
        } else {
            return Ok(());
        };
        Err(Diagnostic::in_file(file.display(), message))
    }

    fn current(&mut self, file: &Path) -> Result<&Catalog, Diagnostic> {
        let stamp = Stamp::of(file);
        if self.0.get(file).is_none_or(|(known, _)| *known != stamp) {
            self.0
                .insert(file.to_owned(), (stamp, Catalog::read(file)?));
        }
        Ok(&self.0[file].1)
    }
}

/// The size and the time of change of a file or a folder, if it has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp(Option<(u64, SystemTime)>);

impl Stamp {
    pub fn of(path: &Path) -> Stamp {
        Stamp(
            path.metadata()
                .and_then(|it| Ok((it.len(), it.modified()?)))
                .ok(),
        )
    }
}

/// The entries of one file, in their order.
#[derive(Clone, Debug, Default)]
struct Catalog {
    /// Whether its outermost element is that of a catalog.
    has_root: bool,
    entries: Vec<Entry>,
    /// The places of those that are for one IRI, by that without a final `#` or `/`.
    by_iri: HashMap<String, Vec<usize>>,
    /// The places of the others.
    general: Vec<usize>,
}

#[derive(Clone, Debug)]
struct Entry {
    scope: EntryScope,
    target: String,
    /// What the target is relative to, if that is local.
    folder: Option<PathBuf>,
}

/// The IRIs that an entry is for.
#[derive(Clone, Debug)]
enum EntryScope {
    Name(String),
    Prefix(String),
    Suffix(String),
    Delegate(String),
    Next,
}

impl Catalog {
    fn read(file: &Path) -> Result<Catalog, Diagnostic> {
        let name = file.display().to_string();
        let text = snapshot::read_text(file, &mut Vec::new())?;
        let mut xml = XmlReader::new(text.as_bytes());
        let own_folder = file.parent().map(Path::to_owned);
        // For each open element, the folder that its paths are relative to, if that is local.
        let mut folders: Vec<Option<PathBuf>> = Vec::new();
        let mut catalog = Catalog::default();
        while let Some(event) = xml.next().map_err(|fault| fault.in_file(&name))? {
            let Tag::Start(element) = event.tag else {
                folders.pop();
                continue;
            };
            catalog.has_root |= folders.is_empty() && element.local_name() == "catalog";
            let outer = folders.last().unwrap_or(&own_folder).as_deref();
            let folder = local_file(outer, element.attribute("xml:base").unwrap_or_default());
            if let Some(entry) = Entry::of(&element, folder.clone()) {
                catalog.add(entry);
            }
            folders.push(folder);
        }
        Ok(catalog)
    }

    fn add(&mut self, entry: Entry) {
        let place = self.entries.len();
        if let EntryScope::Name(name) = &entry.scope {
            for iri in std::iter::once(&**name).chain(name.strip_prefix(DUPLICATE)) {
                self.by_iri.entry_ref(bare(iri)).or_default().push(place);
            }
        } else {
            self.general.push(place);
        }
        self.entries.push(entry);
    }

    /// Those that name local files. Entries that fit equally well are in their order.
    fn fitting_entries(&self, iri: &str) -> Vec<(EntryFit, PathBuf)> {
        let named = self.by_iri.get(bare(iri)).into_iter().flatten();
        let places = named.chain(&self.general);
        places
            .filter_map(|&place| self.entries[place].file_for(iri))
            .collect()
    }
}

impl Entry {
    fn of(element: &XmlElement, folder: Option<PathBuf>) -> Option<Entry> {
        let text = |attribute: &str| element.attribute(attribute).map(str::to_owned);
        let (scope, target) = match element.local_name() {
            "uri" => (EntryScope::Name(text("name")?), "uri"),
            "rewriteURI" => (EntryScope::Prefix(text("uriStartString")?), "rewritePrefix"),
            "uriSuffix" => (EntryScope::Suffix(text("uriSuffix")?), "uri"),
            "delegateURI" => (EntryScope::Delegate(text("uriStartString")?), "catalog"),
            "nextCatalog" => (EntryScope::Next, "catalog"),
            _ => return None,
        };
        Some(Entry {
            scope,
            target: text(target)?,
            folder,
        })
    }

    /// What it puts in the place of an IRI, if it is for that one.
    fn file_for(&self, iri: &str) -> Option<(EntryFit, PathBuf)> {
        let (fit, rest) = match &self.scope {
            EntryScope::Name(name) if name == iri => (EntryFit::Exactly, ""),
            EntryScope::Name(name) if is_same_iri(name, iri) => (EntryFit::Nearly, ""),
            EntryScope::Name(name) if is_same_iri(name.strip_prefix(DUPLICATE)?, iri) => {
                (EntryFit::Duplicate, "")
            }
            EntryScope::Prefix(start) => (EntryFit::Prefix(start.len()), iri.strip_prefix(start)?),
            EntryScope::Suffix(end) if iri.ends_with(end) => (EntryFit::Suffix(end.len()), ""),
            EntryScope::Delegate(start) if iri.starts_with(start) => {
                (EntryFit::Delegate(start.len()), "")
            }
            EntryScope::Next => (EntryFit::Next, ""),
            _ => return None,
        };
        let file = local_file(self.folder.as_deref(), &[&self.target, rest].concat())?;
        Some((fit, file))
    }
}

/// `folder` is `None` where the base is remote.
fn local_file(folder: Option<&Path>, reference: &str) -> Option<PathBuf> {
    let path = local_path(reference)?;
    match folder {
        Some(folder) => Some(folder.join(path)),
        None => reference.starts_with("file:").then_some(path),
    }
}

pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    match (one.canonicalize(), other.canonicalize()) {
        (Ok(one), Ok(other)) => one == other,
        _ => one == other,
    }
}

/// An import often has the final `#` or `/` of the namespace, or lacks it.
pub(crate) fn bare(iri: &str) -> &str {
    iri.trim_end_matches(['#', '/'])
}

pub(crate) fn is_same_iri(one: &str, other: &str) -> bool {
    bare(one) == bare(other)
}
