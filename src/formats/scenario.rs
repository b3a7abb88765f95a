//! Reads a ChaseBench scenario folder: dependencies, queries and data.

use std::path::{Path, PathBuf};

use super::KnowledgeBase;
use super::table::{Table, entries};
use crate::error::{Diagnostic, Error};

pub(super) fn read(kb: &mut KnowledgeBase, folder: &Path) -> Result<(), Error> {
    let listing = |name: &str| match folder.join(name) {
        path if path.is_dir() => entries(&path),
        _ => Ok(Vec::new()),
    };
    let named = |path: &PathBuf, endings: &[&str]| {
        path.is_file()
            && endings
                .iter()
                .any(|ending| path.to_string_lossy().ends_with(ending))
    };
    let mut rules = [entries(folder)?, listing("dependencies")?].concat();
    rules.retain(|path| named(path, &["tgds.txt", "egds.txt", "rules.txt"]));
    if rules.is_empty() {
        let message = "this folder is no ChaseBench scenario: it has no *tgds.txt, nor has its `dependencies` folder";
        return Err(Diagnostic::in_file(folder.display(), message).into());
    }
    for file in rules.iter().chain(
        listing("queries")?
            .iter()
            .filter(|path| named(path, &[".txt"])),
    ) {
        kb.read_file(file)?;
    }

    let (sizes, tables): (Vec<PathBuf>, Vec<PathBuf>) =
        listing("data")?.into_iter().partition(|path| path.is_dir());
    if tables.iter().any(|path| Table::is_table(path)) {
        kb.add_data(folder.join("data"))?;
    } else if let [only] = &*sizes {
        kb.add_data(only)?;
    } else if let Some(first) = sizes.first() {
        let message = format!(
            "there are several data sets; choose one, as in --data {}",
            first.display()
        );
        kb.undecided_data = Some(Diagnostic::in_file(folder.join("data").display(), message));
    }
    Ok(())
}
