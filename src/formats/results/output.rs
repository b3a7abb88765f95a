//! What the user asks to be written.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::export::Export;
use crate::error::Error;
use crate::files::{Destination, Overwrite, ResultEntries, Shape, refuse, resolve};
use crate::formats::tables::CsvReading;
use crate::formats::tables::find::file_name;
use crate::logic::Predicate;

/// Where a chase writes its result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// One DLGP file if it ends in `.dlgp` or `.dlp`, and otherwise a folder of `PREDICATE.csv`,
    /// unless `format` or `rdf` is set.
    pub path: PathBuf,
    /// The format, whatever the path is named.
    pub format: Option<ResultFormat>,
    /// Starts each CSV table with the names of its columns.
    pub header: bool,
    /// The names of the columns of some predicates, each written as for
    /// [`Options::inputs`](crate::Options::inputs). Those get a table even without atoms. Any other
    /// has the names of its table in the input, or else `c1`, `c2` and so on.
    pub columns: BTreeMap<String, Vec<String>>,
    /// Writes every null of a table as NULL. Rows that had one in common then no longer join.
    pub nulls_as_null: bool,
    /// Adds each atom's rank: as the last column, or as a comment in DLGP and RDF.
    pub ranks: bool,
    /// Allows replacing an earlier result. Inputs are never replaced.
    pub overwrite: bool,
    /// Inputs that the knowledge base does not know of, such as a cluster's list of hosts.
    pub other_inputs: Vec<PathBuf>,
    /// Makes the result one file of triples, whatever its name. A warning counts the atoms that
    /// are no triples.
    pub rdf: Option<RdfFormat>,
    /// In a cluster, each process writes its share of the tables, in a folder `share-I-of-N` at this
    /// path. Once they are in one folder, that reads back as the whole result.
    pub shares: bool,
    /// The resolved path of a report that the same run writes afterwards. If it lies in the result's
    /// folder, its earlier version may go with that.
    pub(crate) report: Option<PathBuf>,
    /// If it is written only to be printed, what messages call it.
    pub(crate) printed_as: Option<PathBuf>,
}

/// A format of results, beside those of [`RdfFormat`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResultFormat {
    /// A folder of `PREDICATE.csv`.
    Csv,
    /// One file of facts.
    Dlgp,
    /// A folder of `PREDICATE.parquet`.
    #[cfg(feature = "parquet")]
    Parquet,
    /// One database, with a table for each predicate.
    #[cfg(feature = "sqlite")]
    Sqlite,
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
            format: None,
            header: false,
            columns: BTreeMap::new(),
            nulls_as_null: false,
            ranks: false,
            overwrite: false,
            other_inputs: Vec::new(),
            rdf: None,
            shares: false,
            report: None,
            printed_as: None,
        }
    }

    /// Fails if one of the two is, or lies in, the other.
    pub(crate) fn check_apart_from(&self, other: &Output) -> Result<(), Error> {
        let resolved = |it: &Output| resolve(&it.path).map_err(|error| refuse(&it.path, error));
        let own = resolved(self)?;
        let theirs = resolved(other)?;
        if own.starts_with(&theirs) || theirs.starts_with(&own) {
            let why = format!(
                "this is in the way of the other output, {}",
                self.path.display()
            );
            return Err(refuse(&other.path, why));
        }
        Ok(())
    }

    /// Checks that something of this shape may be written here. Creates nothing.
    pub(super) fn destination(
        &self,
        shape: Shape,
        context: &ResultContext,
    ) -> Result<Destination, Error> {
        let overwrite = if self.overwrite {
            Overwrite::Allowed
        } else {
            Overwrite::Refused
        };
        let inputs = [&context.inputs[..], &self.other_inputs].concat();
        let mut entries = context.entries();
        if let Some(report) = &self.report
            && let Ok(folder) = self.path.canonicalize()
        {
            entries.others.extend(report.strip_prefix(folder));
        }
        let mut destination = Destination::check(&self.path, shape, overwrite, &inputs, &entries)?;
        destination.name = self.printed_as.clone().unwrap_or(destination.name);
        Ok(destination)
    }
}

/// What the input has to say about a result.
pub(crate) struct ResultContext<'k> {
    /// The files that no output may replace.
    pub inputs: Vec<PathBuf>,
    pub exports: Vec<Export>,
    pub csv: CsvReading,
    /// Those that the caller has given.
    pub column_names: BTreeMap<Predicate, Vec<String>>,
    /// The namespace of each prefix that a result may use.
    pub prefixes: BTreeMap<&'k str, &'k str>,
    pub name_of_missed: Box<NameOfMissed<'k>>,
}

/// From a predicate's name and arity to what a warning of atoms that are left out calls it. `None`
/// if nobody would miss them.
type NameOfMissed<'k> = dyn Fn(&str, usize) -> Option<String> + 'k;

impl ResultContext<'_> {
    pub(super) fn entries(&self) -> ResultEntries<'_> {
        let exports = self.exports.iter();
        ResultEntries {
            is_usual_name: file_name::is_of_a_result,
            others: exports
                .filter_map(|export| export.file.as_deref())
                .collect(),
        }
    }
}
