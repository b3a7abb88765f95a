//! Finds the tables in a folder, and tells their predicates by their names.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::file_name;
use super::file_name::LongNames;
use super::shares::{ShareLabel, shares_among};
use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;
use crate::formats::snapshot::IS_FOLDER;
use crate::formats::tables::pipe::Pipe;
use crate::formats::tables::table::{Table, TableFormat, split_name};

const NOT_NAMED_AS_TABLE: &str = "a table is named PREDICATE.csv, .tsv, .nt, .nq or .parquet, or is given as PREDICATE=FILE; \
    a database is given alone, and --graph reads RDF as class and property atoms";

/// The visible entries of a folder, sorted.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let failed = |error| cannot_read(folder, &error);
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

pub(crate) fn is_table(path: &Path) -> bool {
    split_name(path).is_some() && !path.is_dir()
}

/// The tables in a folder, or the one at `path`.
pub(crate) fn find_tables(
    path: &Path,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Table>, Diagnostic> {
    let metadata = path.metadata().map_err(|error| cannot_read(path, &error))?;
    let folder = Some(path).filter(|_| metadata.is_dir()).or(path.parent());
    if let Some(label) = folder.map(ShareLabel::of).transpose()?.flatten() {
        let message = format!(
            "this is from one of the {} shares of a result; the folder that holds them all reads as the whole",
            label.number.processes
        );
        warnings.push(Diagnostic::in_file(path.display(), message));
    }
    if metadata.is_dir() {
        let tables = tables_in(path, warnings)?;
        if tables.is_empty() {
            let message = "this folder holds no table";
            warnings.push(Diagnostic::in_file(path.display(), message));
        }
        return Ok(tables);
    }
    let long_names = long_names(path.parent().unwrap_or(Path::new("")))?;
    match table_at(path, &long_names) {
        Some(table) => Ok(vec![Table {
            pipe: Pipe::at(path),
            ..table
        }]),
        None => Err(Diagnostic::in_file(path.display(), NOT_NAMED_AS_TABLE)),
    }
}

fn as_part(mut table: Table) -> Table {
    table.is_in_share = true;
    if let TableFormat::Delimited(by_name) = &mut table.format {
        by_name.get_or_insert(b',');
    }
    table
}

fn tables_in(folder: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Table>, Diagnostic> {
    let long_names = long_names(folder)?;
    let mut tables = Vec::new();
    let entries = entries(folder)?;
    let shares = shares_among(folder, &entries)?;
    for file in entries {
        match table_at(&file, &long_names) {
            None if shares.contains(&file) => {
                tables.extend(tables_in(&file, warnings)?.into_iter().map(as_part))
            }
            Some(table) => tables.push(table),
            None => {
                let message = match split_name(&file) {
                    Some(_) => format!("not read: {IS_FOLDER}"),
                    None => format!("not read: {NOT_NAMED_AS_TABLE}"),
                };
                warnings.push(Diagnostic::in_file(file.display(), message));
            }
        }
    }
    Ok(tables)
}

fn table_at(file: &Path, long_names: &LongNames) -> Option<Table> {
    let (stem, _) = split_name(file)?;
    if file.is_dir() {
        return None;
    }
    let (bare, arity) = file_name::split_arity(stem);
    let name = file_name::predicate_name(bare, long_names);
    Some(Table {
        arity,
        ..Table::new(name, file.to_owned())
    })
}

/// Most folders have none.
fn long_names(folder: &Path) -> Result<LongNames, Diagnostic> {
    let index = folder.join(file_name::LONG_NAMES);
    let json = match fs::read(&index) {
        Ok(json) => json,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(LongNames::new()),
        Err(error) => return Err(cannot_read(&index, &error)),
    };
    serde_json::from_slice(&json).map_err(|error| Diagnostic::in_file(index.display(), error))
}
