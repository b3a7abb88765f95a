//! Chooses the files of a result folder.
//!
//! A predicate goes to the files that its exports name, or else to its own table. An export always
//! gets its name, as in Nemo, and an own table gives way to it. Two names clash if the file system
//! says so: it alone knows whether it tells cases apart, and how long a name may be.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use super::atom_format::{Cells, Form};
use super::export::Export;
use super::sink::SinkPlan;
use crate::error::{Diagnostic, Error};
use crate::files::{Scratch, refuse, write_through};
use crate::formats::tables::find::{file_name, folder};
use crate::formats::terms::{Vocabulary, spelling};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct TableFile {
    /// Inside the result folder.
    pub path: PathBuf,
    pub delimiter: u8,
    pub cells: Cells,
}

impl TableFile {
    pub fn form(&self) -> Form {
        Form::Table {
            delimiter: self.delimiter,
            cells: self.cells,
        }
    }

    fn own(stem: &str, delimiter: u8) -> TableFile {
        let extension = if delimiter == b'\t' { "tsv" } else { "csv" };
        TableFile {
            path: format!("{stem}.{extension}").into(),
            delimiter,
            cells: Cells::Plain,
        }
    }

    fn of_export(export: &Export, stem: &str) -> TableFile {
        let own = TableFile::own(stem, export.delimiter);
        let path = export.file.clone().unwrap_or(own.path);
        TableFile {
            path,
            delimiter: export.delimiter,
            cells: Cells::Exported,
        }
    }
}

/// Creates an empty file, and fails if its name is taken.
fn claim(folder: &Path, file: &Path) -> io::Result<()> {
    let path = folder.join(file);
    fs::create_dir_all(path.parent().unwrap_or(folder))?;
    File::create_new(path).map(drop)
}

fn folded(path: &Path) -> PathBuf {
    path.to_string_lossy().to_lowercase().into()
}

/// Refuses exports that cannot all be written, by creating their files on trial.
pub(super) fn try_exports(exports: &[Export], scratch: &Scratch) -> Result<(), Error> {
    if exports.is_empty() {
        return Ok(());
    }
    let names: IndexSet<(&str, usize)> = exports.iter().map(|e| (&*e.predicate, 1)).collect();
    let (stems, _) = file_name::stems(&Vec::from_iter(names.iter().copied()));
    let stems: HashMap<&str, String> = names.iter().map(|name| name.0).zip(stems).collect();
    let files: IndexSet<(&str, TableFile)> = exports
        .iter()
        .map(|e| {
            (
                &*e.predicate,
                TableFile::of_export(e, &stems[&*e.predicate]),
            )
        })
        .collect();

    let trial = tempfile::tempdir_in(scratch.folder()).map_err(|error| scratch.failed(error))?;
    claim(trial.path(), Path::new(file_name::LONG_NAMES)).map_err(|error| scratch.failed(error))?;
    for (position, (name, file)) in files.iter().enumerate() {
        let Err(error) = claim(trial.path(), &file.path) else {
            continue;
        };
        let why = match obstacle(file, files.iter().take(position)) {
            Some(obstacle) => obstacle,
            None if is_about_the_name(&error) => error.to_string(),
            None => return Err(scratch.failed(error)),
        };
        let name = spelling::dlgp_name(name);
        let file = file.path.display();
        let why = format!("{name} cannot be exported to {file}: {why}");
        return Err(refuse(&scratch.destination().name, why));
    }
    Ok(())
}

/// What is in the way of a file that could not be created.
fn obstacle<'e>(
    file: &TableFile,
    mut earlier: impl Iterator<Item = &'e (&'e str, TableFile)>,
) -> Option<String> {
    let own = folded(&file.path);
    if own.starts_with(file_name::LONG_NAMES) {
        return Some("a result keeps the names of its predicates there".to_owned());
    }
    let (name, other) = earlier.find(|(_, other)| {
        let other = folded(&other.path);
        other.starts_with(&own) || own.starts_with(&other)
    })?;
    Some(format!(
        "another export writes {} to {}",
        spelling::dlgp_name(name),
        other.path.display()
    ))
}

fn is_about_the_name(error: &io::Error) -> bool {
    use io::ErrorKind::{AlreadyExists, InvalidFilename, InvalidInput, NotADirectory};
    matches!(
        error.kind(),
        AlreadyExists | InvalidFilename | InvalidInput | NotADirectory
    )
}

pub(super) struct TableFiles {
    /// Those of each predicate of the result, and then those of each other export.
    pub files: Vec<Vec<TableFile>>,
    pub warnings: Vec<Diagnostic>,
}

impl TableFiles {
    /// Also creates the exports' files, still empty, and writes the index of names.
    pub fn choose(result: &SinkPlan) -> io::Result<TableFiles> {
        let exports = &result.context.exports[..];
        let signatures = signatures(result, exports);
        let (stems, index) = file_name::stems(&signatures);
        let mut plan = FolderPlan {
            scratch: result.scratch,
            tables: Vec::new(),
            index,
            warnings: Vec::new(),
        };
        for ((name, _), stem) in signatures.into_iter().zip(stems) {
            plan.add(name, stem, exports)?;
        }
        if !exports.is_empty() {
            plan.give_way_to_exports();
        }
        plan.write_index()?;
        if !exports.is_empty() {
            plan.warn_of_misleading_names(result.vocabulary);
            plan.warn_of_case();
        }
        let files = plan
            .tables
            .iter()
            .map(|table| table.files().cloned().collect())
            .collect();
        Ok(TableFiles {
            files,
            warnings: plan.warnings,
        })
    }
}

/// The names and arities of the predicates, and then of the exports without atoms.
fn signatures<'n>(result: &SinkPlan<'n>, exports: &'n [Export]) -> Vec<(&'n str, usize)> {
    let mut signatures = result.signatures();
    let mut known: HashSet<&str> = signatures.iter().map(|signature| signature.0).collect();
    for export in exports {
        if known.insert(&export.predicate) {
            signatures.push((&export.predicate, 1));
        }
    }
    signatures
}

/// The files of one predicate.
struct Planned<'p> {
    name: &'p str,
    stem: String,
    /// Named by an export.
    exported: IndexSet<TableFile>,
    /// Named after the stem.
    own: IndexSet<TableFile>,
}

impl Planned<'_> {
    fn files(&self) -> impl Iterator<Item = &TableFile> {
        self.exported.iter().chain(&self.own)
    }
}

struct FolderPlan<'p> {
    scratch: &'p Scratch,
    tables: Vec<Planned<'p>>,
    /// From stems to the names that they stand for, where they do not spell them.
    index: BTreeMap<String, String>,
    warnings: Vec<Diagnostic>,
}

impl<'p> FolderPlan<'p> {
    fn add(&mut self, name: &'p str, stem: String, exports: &[Export]) -> io::Result<()> {
        let mut table = Planned {
            name,
            stem,
            exported: IndexSet::new(),
            own: IndexSet::new(),
        };
        let mut exports: Vec<&Export> = exports.iter().filter(|e| e.predicate == name).collect();
        if !exports.is_empty() && file_name::split_arity(&table.stem).1.is_some() {
            // Only a file name with the arity reads back as this predicate.
            exports.clear();
            let message = format!(
                "{} has no terms or several arities, so it is written here, not as its @export says",
                spelling::dlgp_name(name)
            );
            self.warnings
                .push(self.about(&TableFile::own(&table.stem, b',').path, message));
        }
        if exports.is_empty() {
            table.own.insert(TableFile::own(&table.stem, b','));
        }
        for export in exports {
            let files = if export.file.is_some() {
                &mut table.exported
            } else {
                &mut table.own
            };
            files.insert(TableFile::of_export(export, &table.stem));
        }
        table.own.retain(|file| !table.exported.contains(file));
        for file in &table.exported {
            claim(self.scratch.staged(), &file.path)?;
        }
        self.tables.push(table);
        Ok(())
    }

    fn about(&self, file: &Path, message: String) -> Diagnostic {
        Diagnostic::in_file(
            self.scratch.destination().name.join(file).display(),
            message,
        )
    }

    fn is_taken(&self, file: &TableFile) -> bool {
        self.scratch.staged().join(&file.path).exists()
    }

    /// The names of the predicates that have a file `STEM.*`.
    fn users_of(&self, stem: &str) -> HashSet<&'p str> {
        let start = format!("{stem}.");
        let has_stem = |file: &TableFile| file.path.to_string_lossy().starts_with(&start);
        let users = self
            .tables
            .iter()
            .filter(|table| table.files().any(has_stem));
        users.map(|table| table.name).collect()
    }

    /// Renames each own table whose name an export has taken.
    fn give_way_to_exports(&mut self) {
        for position in 0..self.tables.len() {
            let table = &self.tables[position];
            let Some(taken) = table.own.iter().find(|file| self.is_taken(file)).cloned() else {
                continue;
            };
            let name = table.name;
            let old_stem = table.stem.clone();
            let new_stem = self.index_anew(name, &old_stem);

            let table = &mut self.tables[position];
            let renamed = |file: &TableFile| TableFile {
                cells: file.cells,
                ..TableFile::own(&new_stem, file.delimiter)
            };
            table.own = table.own.iter().map(renamed).collect();
            self.index_as_export(&old_stem);
            let message = format!(
                "an @export takes this name, so the table of {} is {}",
                spelling::dlgp_name(name),
                TableFile::own(&new_stem, taken.delimiter).path.display()
            );
            self.warnings.push(self.about(&taken.path, message));
        }
    }

    /// A numbered stem that nothing has, with the arity of the old one.
    fn index_anew(&mut self, name: &str, old_stem: &str) -> String {
        let (bare, arity) = file_name::split_arity(old_stem);
        let suffix = arity.map(|arity| format!(".{arity}")).unwrap_or_default();
        let mut number = self.index.len();
        loop {
            let numbered = format!("{bare}~{number}");
            let stem = format!("{numbered}{suffix}");
            let is_free = !self.index.contains_key(&numbered)
                && self.users_of(&numbered).is_empty()
                && b",\t"
                    .iter()
                    .all(|&mark| !self.is_taken(&TableFile::own(&stem, mark)));
            if is_free {
                self.index.insert(numbered, name.to_owned());
                return stem;
            }
            number += 1;
        }
    }

    /// Makes a stem read back as the export that took it, unless that would mislead for other files.
    fn index_as_export(&mut self, stem: &str) {
        let users = Vec::from_iter(self.users_of(stem));
        if let [name] = users[..]
            && file_name::split_arity(stem).1.is_none()
        {
            self.index.insert(stem.to_owned(), name.to_owned());
        }
    }

    fn write_index(&self) -> io::Result<()> {
        if self.index.is_empty() {
            return Ok(());
        }
        let path = self.scratch.staged().join(file_name::LONG_NAMES);
        write_through(&path, &serde_json::to_vec_pretty(&self.index)?)
    }

    /// An export under a new name reads back as a table that no rule reads, and is warned about
    /// then. Under the name of another predicate, nothing would show.
    fn warn_of_misleading_names(&mut self, vocabulary: &Vocabulary) {
        let known: HashSet<&str> = vocabulary
            .predicates()
            .map(|p| vocabulary.name(p))
            .collect();
        for table in &self.tables {
            for file in &table.exported {
                if let Some(read) = self.name_on_reading(&file.path)
                    && read != table.name
                    && known.contains(&*read)
                {
                    let message = format!(
                        "this export holds the atoms of {}, but --data reads it back as {}",
                        spelling::dlgp_name(table.name),
                        spelling::dlgp_name(&read)
                    );
                    self.warnings.push(self.about(&file.path, message));
                }
            }
        }
    }

    /// The predicate that a file is taken for when the result folder is read, if it is read at all.
    fn name_on_reading(&self, file: &Path) -> Option<String> {
        if file.components().count() > 1 {
            return None;
        }
        let mut tables =
            folder::find_tables(&self.scratch.staged().join(file), &mut Vec::new()).ok()?;
        Some(tables.pop()?.name)
    }

    fn warn_of_case(&mut self) {
        let mut seen = HashMap::new();
        for file in self.tables.iter().flat_map(Planned::files) {
            if let Some(other) = seen.insert(folded(&file.path), &file.path) {
                let message = format!(
                    "this differs from {} only in case, which some file systems ignore",
                    other.display()
                );
                self.warnings.push(self.about(&file.path, message));
            }
        }
    }
}
