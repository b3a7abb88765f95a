//! What the user asks to be written.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::files::Shape;

/// Where a chase writes its result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// One DLGP file if it ends in `.dlgp` or `.dlp`, and otherwise a folder of `PREDICATE.csv`.
    pub path: PathBuf,
    /// Adds each atom's rank: as the last column, or as a comment in DLGP and RDF.
    pub ranks: bool,
    /// Allows replacing an earlier result. Inputs are never replaced.
    pub overwrite: bool,
    /// Inputs that the knowledge base does not know of, such as a cluster's list of hosts.
    pub other_inputs: Vec<PathBuf>,
    /// Makes the result one file of triples, whatever its name. A warning counts the atoms that
    /// are no triples.
    pub rdf: Option<RdfFormat>,
}

/// A syntax in which a result can be written as RDF.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum RdfFormat {
    /// With all IRIs in full.
    NTriples,
    /// With the prefixes of the input.
    Turtle,
}

impl Output {
    /// Without ranks, and without overwriting.
    pub fn new(path: impl Into<PathBuf>) -> Output {
        Output {
            path: path.into(),
            ranks: false,
            overwrite: false,
            other_inputs: Vec::new(),
            rdf: None,
        }
    }

    /// What a chase writes here.
    pub(crate) fn shape(&self) -> Shape {
        let extension = self.path.extension().unwrap_or_default();
        let is_dlgp =
            extension.eq_ignore_ascii_case("dlgp") || extension.eq_ignore_ascii_case("dlp");
        if is_dlgp || self.rdf.is_some() {
            Shape::File
        } else {
            Shape::Folder
        }
    }
}
