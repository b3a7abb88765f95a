//! Tables of facts: CSV, TSV and N-Triples.

mod column;
mod delimiter;
mod heading;
mod import;
mod inspection;
mod layout;
mod nulls;
mod reader;
mod record;
mod sample;
mod sep_line;
mod source;
mod triples;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use column::Column;
pub(crate) use layout::{Layout, Survey};
pub(crate) use reader::{Reader, Stretch, Tally};

use super::{decode, file_name};
use crate::error::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    /// With the delimiter to expect, if the name or the import gives one.
    Delimited(Option<u8>),
    NTriples,
}

/// A file that has not been opened yet.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub name: String,
    pub path: PathBuf,
    pub format: Format,
    /// Where the file's name gives it.
    pub arity: Option<usize>,
    pub header: bool,
    /// The delimiter that an import names, or that its format implies.
    pub stated_delimiter: Option<u8>,
    /// Empty unless an import declares them.
    pub columns: Vec<Column>,
    pub imported_at: Option<(String, u64)>,
}

/// The stem and format of a file that is named like a table.
fn split_name(path: &Path) -> Option<(&str, Format)> {
    let (mut stem, mut extension) = path.file_name()?.to_str()?.rsplit_once('.')?;
    if extension.eq_ignore_ascii_case("gz") {
        (stem, extension) = stem.rsplit_once('.').unwrap_or((stem, "csv"));
    }
    let format = match &*extension.to_lowercase() {
        "csv" => Format::Delimited(None),
        "tsv" => Format::Delimited(Some(b'\t')),
        "nt" => Format::NTriples,
        _ => return None,
    };
    Some((stem, format))
}

/// The visible entries of a folder, sorted.
pub(super) fn entries(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let listing =
        std::fs::read_dir(folder).and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let listing = listing.map_err(|error| decode::cannot_read(folder, &error))?;
    let visible = listing
        .iter()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = visible.map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths)
}

impl Table {
    pub fn new(name: String, path: PathBuf) -> Table {
        let format = split_name(&path).map_or(Format::Delimited(None), |(_, format)| format);
        Table {
            name,
            path,
            format,
            arity: None,
            header: false,
            stated_delimiter: None,
            columns: Vec::new(),
            imported_at: None,
        }
    }

    /// An import means what it means in Nemo, so less is guessed about it.
    fn is_imported(&self) -> bool {
        self.imported_at.is_some()
    }

    pub fn is_table(path: &Path) -> bool {
        split_name(path).is_some() && !path.is_dir()
    }

    /// The tables in a folder, or the one at `path`.
    pub fn find(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Table>, Diagnostic> {
        let is_folder = path
            .metadata()
            .map_err(|error| decode::cannot_read(path, &error))?
            .is_dir();
        let folder = if is_folder {
            path
        } else {
            path.parent().unwrap_or(Path::new(""))
        };
        let index = folder.join(file_name::LONG_NAMES);
        let long: BTreeMap<String, String> = match std::fs::read(&index) {
            Ok(json) => serde_json::from_slice(&json)
                .map_err(|error| Diagnostic::in_file(index.display(), error))?,
            Err(_) => BTreeMap::new(),
        };
        let mut tables = Vec::new();
        for file in if is_folder {
            entries(path)?
        } else {
            vec![path.to_owned()]
        } {
            let unnamed =
                "a table is named PREDICATE.csv, .tsv or .nt, or is given as PREDICATE=FILE";
            match split_name(&file).filter(|_| !file.is_dir()) {
                Some((stem, _)) => {
                    let (name, arity) = file_name::predicate(stem, &long);
                    tables.push(Table {
                        arity,
                        ..Table::new(name, file)
                    });
                }
                None if is_folder => warnings.push(Diagnostic::in_file(
                    file.display(),
                    format!("not read: {unnamed}"),
                )),
                None => return Err(Diagnostic::in_file(file.display(), unnamed)),
            }
        }
        if tables.is_empty() {
            warnings.push(Diagnostic::in_file(
                path.display(),
                "this folder holds no table",
            ));
        }
        Ok(tables)
    }
}
