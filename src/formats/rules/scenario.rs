//! Finds the files of a ChaseBench scenario folder: dependencies, queries and data.

use std::path::{Path, PathBuf};

use crate::error::Diagnostic;
use crate::formats::tables::find::folder;

const DEPENDENCY_ENDINGS: [&str; 3] = ["tgds.txt", "egds.txt", "rules.txt"];

pub(crate) struct Scenario<'p> {
    pub folder: &'p Path,
}

/// Where the tables of a scenario are.
pub(crate) enum ScenarioData {
    Folder(PathBuf),
    /// There are several sizes. This is the error, should none be chosen.
    Undecided(Diagnostic),
    None,
}

impl Scenario<'_> {
    /// The dependencies, then the queries.
    pub fn rule_files(&self) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut files = folder::entries(self.folder)?;
        files.extend(self.entries_of("dependencies")?);
        files.retain(|path| is_file_ending_in(path, &DEPENDENCY_ENDINGS));
        if files.is_empty() {
            let message = "this folder is no ChaseBench scenario: it has no *tgds.txt, nor has its `dependencies` folder";
            return Err(Diagnostic::in_file(self.folder.display(), message));
        }
        let mut queries = self.entries_of("queries")?;
        queries.retain(|path| is_file_ending_in(path, &[".txt"]));
        files.extend(queries);
        Ok(files)
    }

    /// If `queries/` has only a folder for each size, none is read. This says how to.
    pub fn unread_queries(&self) -> Result<Option<Diagnostic>, Diagnostic> {
        let entries = self.entries_of("queries")?;
        let first = entries.first();
        let first = first.filter(|_| entries.iter().all(|path| path.is_dir()));
        Ok(first.map(|folder| {
            let files = folder.join("*.txt");
            let message = format!(
                "these queries are not read; add them as {}",
                files.display()
            );
            Diagnostic::in_file(folder.display(), message)
        }))
    }

    /// `data/` holds either the tables, or a folder of them for each size.
    pub fn data(&self) -> Result<ScenarioData, Diagnostic> {
        let data = self.folder.join("data");
        let entries = self.entries_of("data")?;
        if entries.iter().any(|path| folder::is_table(path)) {
            return Ok(ScenarioData::Folder(data));
        }
        let sizes: Vec<PathBuf> = entries.into_iter().filter(|path| path.is_dir()).collect();
        Ok(match &sizes[..] {
            [] => ScenarioData::None,
            [only] => ScenarioData::Folder(only.clone()),
            [first, ..] => {
                let message = format!(
                    "there are several data sets; choose one, as in --data {}",
                    first.display()
                );
                ScenarioData::Undecided(Diagnostic::in_file(data.display(), message))
            }
        })
    }

    /// A missing folder has none.
    fn entries_of(&self, subfolder: &str) -> Result<Vec<PathBuf>, Diagnostic> {
        let path = self.folder.join(subfolder);
        if path.is_dir() {
            folder::entries(&path)
        } else {
            Ok(Vec::new())
        }
    }
}

fn is_file_ending_in(path: &Path, endings: &[&str]) -> bool {
    let name = path.to_string_lossy();
    path.is_file() && endings.iter().any(|ending| name.ends_with(ending))
}
