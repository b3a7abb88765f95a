//! Reads the XML catalog in which Protégé and ROBOT note the local copies of imports.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use crate::error::Diagnostic;
use crate::formats::rdf::base::local_path;
use crate::formats::rdf::xml::{Tag, XmlElement, XmlReader};
use crate::formats::snapshot;

pub(crate) const FILE_NAME: &str = "catalog-v001.xml";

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

/// The local files that a catalog gives for an IRI. There are several if it does not choose.
/// `read` has the catalogs that were asked, and gets those that this one leads to.
pub(crate) fn look_up(
    catalog: &Path,
    iri: &str,
    read: &mut Vec<PathBuf>,
) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut pending = vec![catalog.to_owned()];
    while let Some(catalog) = pending.pop() {
        if !catalog.is_file() || read.iter().any(|known| is_same_file(known, &catalog)) {
            continue;
        }
        let mut entries = fitting_entries(&catalog, iri)?;
        read.push(catalog);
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

/// Those that name local files, in their order.
fn fitting_entries(catalog: &Path, iri: &str) -> Result<Vec<(EntryFit, PathBuf)>, Diagnostic> {
    let name = catalog.display().to_string();
    let text = snapshot::read_text(catalog, &mut Vec::new())?;
    let mut xml = XmlReader::new(text.as_bytes());
    let own_folder = catalog.parent().map(Path::to_owned);
    // For each open element, the folder that its paths are relative to, if that is local.
    let mut folders: Vec<Option<PathBuf>> = Vec::new();
    let mut found = Vec::new();
    while let Some(event) = xml.next().map_err(|fault| fault.in_file(&name))? {
        let Tag::Start(element) = event.tag else {
            folders.pop();
            continue;
        };
        let outer = folders.last().unwrap_or(&own_folder).as_deref();
        let folder = local_file(outer, element.attribute("xml:base").unwrap_or_default());
        if let Some((fit, reference)) = target(&element, iri) {
            found.extend(local_file(folder.as_deref(), &reference).map(|file| (fit, file)));
        }
        folders.push(folder);
    }
    Ok(found)
}

/// `folder` is `None` where the base is remote.
fn local_file(folder: Option<&Path>, reference: &str) -> Option<PathBuf> {
    let path = local_path(reference)?;
    match folder {
        Some(folder) => Some(folder.join(path)),
        None => reference.starts_with("file:").then_some(path),
    }
}

/// What an entry puts in the place of an IRI, if it is for that one.
fn target(entry: &XmlElement, iri: &str) -> Option<(EntryFit, String)> {
    let with = |fit: EntryFit, attribute: &str| Some((fit, entry.attribute(attribute)?.to_owned()));
    let start = || {
        let start = entry.attribute("uriStartString")?;
        iri.starts_with(start).then_some(start.len())
    };
    match entry.local_name() {
        "uri" => match entry.attribute("name")? {
            name if name == iri => with(EntryFit::Exactly, "uri"),
            name if is_same_iri(name, iri) => with(EntryFit::Nearly, "uri"),
            name if is_same_iri(name.strip_prefix("duplicate:")?, iri) => {
                with(EntryFit::Duplicate, "uri")
            }
            _ => None,
        },
        "rewriteURI" => {
            let length = start()?;
            let (fit, prefix) = with(EntryFit::Prefix(length), "rewritePrefix")?;
            Some((fit, prefix + &iri[length..]))
        }
        "uriSuffix" => {
            let end = entry.attribute("uriSuffix")?;
            with(EntryFit::Suffix(end.len()), "uri").filter(|_| iri.ends_with(end))
        }
        "delegateURI" => with(EntryFit::Delegate(start()?), "catalog"),
        "nextCatalog" => with(EntryFit::Next, "catalog"),
        _ => None,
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
