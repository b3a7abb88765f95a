//! What the search for imports has learned, so that no import goes through all files again.

use std::ffi::OsString;
use std::path::PathBuf;

use hashbrown::HashMap;

use crate::formats::rdf::catalog::{Catalogs, Stamp};

#[derive(Clone, Debug, Default)]
pub(crate) struct ImportIndex {
    pub catalogs: Catalogs,
    /// How many of the paths that the user has named are sorted into files and folders.
    pub sorted: usize,
    pub offered_files: FileIndex,
    pub offered_folders: Vec<PathBuf>,
    /// The ontology files of each folder, as it was at that stamp.
    pub listings: HashMap<PathBuf, (Stamp, FileIndex)>,
}

/// Files in the order of their precedence. The maps have their places.
#[derive(Clone, Debug, Default)]
pub(crate) struct FileIndex {
    pub files: Vec<PathBuf>,
    /// By their names without extensions.
    pub by_stem: HashMap<OsString, Vec<usize>>,
    /// How many of them `by_iri` has taken account of.
    pub looked_into: usize,
    /// By the IRIs of their ontologies, without a final `#` or `/`.
    pub by_iri: HashMap<String, Vec<usize>>,
}
