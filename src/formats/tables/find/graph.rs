//! Finds the files of an RDF graph, and the prefixes that they start with.

use std::io::Read;
use std::path::Path;

use super::folder;
use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::decode::cannot_read;
#[cfg(feature = "owl")]
use crate::formats::rdf::document;
use crate::formats::tables::table::{Table, TableFormat};

const EXTENSIONS: [&str; 8] = ["nt", "ttl", "n3", "turtle", "rdf", "rdfs", "owl", "xml"];
/// The bytes in which prefixes are looked for.
const HEAD: u64 = 32 << 10;

pub(crate) fn is_named_as_rdf(path: &Path) -> bool {
    EXTENSIONS.contains(&&*decode::extension(path))
}

/// The file at `path`, or those in that folder.
pub(crate) fn find_files(
    path: &Path,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Table>, Diagnostic> {
    let graph = |file: &Path| Table {
        format: TableFormat::Graph,
        ..Table::new(String::new(), file.to_owned())
    };
    let metadata = path.metadata().map_err(|error| cannot_read(path, &error))?;
    if !metadata.is_dir() {
        return Ok(vec![graph(path)]);
    }
    let mut graphs = Vec::new();
    for file in folder::entries(path)? {
        if is_named_as_rdf(&file) && !file.is_dir() {
            graphs.push(graph(&file));
        } else {
            let message =
                "not read: an RDF file is named .nt, .ttl, .rdf or .owl, or is given alone";
            warnings.push(Diagnostic::in_file(file.display(), message));
        }
    }
    if graphs.is_empty() {
        let message = "this folder holds no RDF file";
        warnings.push(Diagnostic::in_file(path.display(), message));
    }
    Ok(graphs)
}

/// They serve only to shorten names, so a fault is left for the loading to report.
#[cfg(feature = "owl")]
pub(crate) fn first_prefixes(graph: &Table) -> Vec<(String, String)> {
    let mut head = Vec::new();
    if graph.path.is_file()
        && let Ok(file) = std::fs::File::open(&graph.path)
        && let Ok(text) = decode::open_from(file, 0)
    {
        let _ = text.take(HEAD).read_to_end(&mut head);
    }
    let head = head.strip_prefix(decode::BYTE_ORDER_MARK).unwrap_or(&head);
    document::first_prefixes(head, graph.base())
}

pub(crate) fn is_named_as_ontology(file: &Path) -> bool {
    is_named_as_rdf(file)
        || matches!(
            &*decode::extension(file),
            "owx" | "ofn" | "fss" | "omn" | "obo" | "trig" | "nq"
        )
}
