//! Finds the files of an RDF graph, and what must be known of them before they are loaded.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder;
use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::decode::cannot_read;
#[cfg(feature = "owl")]
use crate::formats::rdf::{
    document::{self, Document},
    jsonld::{Contexts, JsonLd, NodeLines, Outline},
    stream::TripleStream,
};
use crate::formats::tables::pipe::Pipe;
use crate::formats::tables::table::{Table, TableFormat};

const EXTENSIONS: [&str; 11] = [
    "nt", "ttl", "n3", "turtle", "rdf", "rdfs", "owl", "xml", "trig", "nq", "jsonld",
];
/// The bytes in which prefixes are looked for.
const HEAD: u64 = 32 << 10;

pub(crate) fn is_named_as_rdf(path: &Path) -> bool {
    EXTENSIONS.contains(&&*decode::extension(path))
}

/// The file or the pipe at `path`, or those in that folder.
pub(crate) fn find_files(
    path: &Path,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Table>, Diagnostic> {
    let graph = |file: &Path| Table {
        format: TableFormat::Graph,
        pipe: Pipe::at(file),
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
            let message = "not read: an RDF file is named .nt, .ttl, .rdf, .owl, .trig, .nq or .jsonld, or is given alone";
            warnings.push(Diagnostic::in_file(file.display(), message));
        }
    }
    if graphs.is_empty() {
        let message = "this folder holds no RDF file";
        warnings.push(Diagnostic::in_file(path.display(), message));
    }
    Ok(graphs)
}

/// A look into the file of a graph. Any fault is left for the loading to report.
#[cfg(feature = "owl")]
#[derive(Default)]
pub(crate) struct GraphPreview {
    /// They serve only to shorten names.
    pub prefixes: Vec<(String, String)>,
    /// Only of JSON-LD.
    pub contexts: Option<Arc<Contexts>>,
    pub is_only_context: bool,
}

#[cfg(feature = "owl")]
impl GraphPreview {
    pub fn of(graph: &Table, catalogs: &[PathBuf]) -> GraphPreview {
        let path = &graph.path;
        let open = || {
            let file = path.is_file().then(|| std::fs::File::open(path))?;
            decode::open_from(file.ok()?, 0).ok()
        };
        let mut head = Vec::new();
        if let Some(text) = open() {
            let _ = text.take(HEAD).read_to_end(&mut head);
        }
        let head = head.strip_prefix(decode::BYTE_ORDER_MARK).unwrap_or(&head);
        let document = Document::of_file(path, &String::from_utf8_lossy(head));
        let document = document.unwrap_or_else(|| Document::by_name(path));
        if document != Document::JsonLd {
            return GraphPreview {
                prefixes: document::first_prefixes(document, head, graph.base()),
                ..GraphPreview::default()
            };
        }
        let Some(Ok(outline)) = open().map(Outline::of) else {
            return GraphPreview::default();
        };
        let is_only_context = outline.is_only_context();
        let contexts = Arc::new(Contexts::of(path, &outline, catalogs));
        let unread = JsonLd::new(
            io::empty(),
            outline.into(),
            contexts.clone(),
            NodeLines::OfFaults,
        );
        GraphPreview {
            prefixes: unread.prefixes(),
            contexts: Some(contexts),
            is_only_context,
        }
    }
}

pub(crate) fn is_named_as_ontology(file: &Path) -> bool {
    is_named_as_rdf(file)
        || matches!(
            &*decode::extension(file),
            "owx" | "ofn" | "fss" | "omn" | "obo"
        )
}
