//! Reads the XML catalog in which Protégé and ROBOT note the local copies of imports.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::rdf::base::local_path;
use crate::formats::rdf::xml::{Element, Tag, XmlReader};

pub(super) const FILE_NAME: &str = "catalog-v001.xml";

/// The local files that the catalog gives for an IRI, in its order. It may name remote ones too.
pub(super) fn look_up(catalog: &Path, iri: &str) -> Result<Vec<PathBuf>, Diagnostic> {
    let name = catalog.display().to_string();
    let file = File::open(catalog).map_err(|error| decode::cannot_read(catalog, &error))?;
    let text = decode::read_text(&name, file, &mut Vec::new())?;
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
        let outer = folders.last().unwrap_or(&own_folder).as_ref();
        let below = |reference: &str| Some(outer?.join(local_path(reference)?));
        let folder = below(element.attribute("xml:base").unwrap_or_default());
        if let Some((folder, reference)) = folder.as_ref().zip(target(&element, iri)) {
            found.extend(local_path(&reference).map(|path| folder.join(path)));
        }
        folders.push(folder);
    }
    Ok(found)
}

/// What an entry puts in the place of an IRI, if it is for that one.
fn target(entry: &Element, iri: &str) -> Option<String> {
    match entry.local_name() {
        "uri" => {
            // Protégé marks entries so when two files have the same ontology.
            let name = entry.attribute("name")?.trim_start_matches("duplicate:");
            is_same_iri(name, iri).then_some(entry.attribute("uri")?.to_owned())
        }
        "rewriteURI" => {
            let rest = iri.strip_prefix(entry.attribute("uriStartString")?)?;
            Some([entry.attribute("rewritePrefix")?, rest].concat())
        }
        _ => None,
    }
}

/// An import often has the final `#` or `/` of the namespace, or lacks it.
pub(super) fn bare(iri: &str) -> &str {
    iri.trim_end_matches(['#', '/'])
}

pub(super) fn is_same_iri(one: &str, other: &str) -> bool {
    bare(one) == bare(other)
}
