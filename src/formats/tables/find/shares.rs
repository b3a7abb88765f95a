//! A result that the processes of a cluster wrote in *shares*: a folder with a folder for each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};

use crate::error::Diagnostic;
use crate::formats::decode::cannot_read;

/// The file in each share that says which it is.
pub(crate) const LABEL: &str = ".share.json";

/// One process's share of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ShareNumber {
    pub process: usize,
    pub processes: usize,
}

impl ShareNumber {
    pub fn folder_name(self) -> String {
        format!("share-{}-of-{}", self.process, self.processes)
    }

    /// The inverse of [`Self::folder_name`].
    pub fn of_folder(folder: &Path) -> Option<ShareNumber> {
        let name = folder.file_name()?.to_str()?;
        let (process, processes) = name.strip_prefix("share-")?.split_once("-of-")?;
        let share = ShareNumber {
            process: process.parse().ok()?,
            processes: processes.parse().ok()?,
        };
        (share.process < share.processes && share.folder_name() == name).then_some(share)
    }
}

/// The content of [`LABEL`].
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ShareLabel {
    pub version: u32,
    /// The same in all shares of one run, and in no other.
    pub run: String,
    #[serde(flatten)]
    pub number: ShareNumber,
    /// The bytes of each file in the share, so that a copy which broke off is noticed.
    pub files: BTreeMap<String, u64>,
}

impl ShareLabel {
    const VERSION: u32 = 1;

    /// For a folder that has all its files but this.
    pub fn new(run: String, number: ShareNumber, folder: &Path) -> io::Result<ShareLabel> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let metadata = entry.metadata()?;
            if metadata.is_file() {
                files.insert(
                    entry.file_name().to_string_lossy().into_owned(),
                    metadata.len(),
                );
            }
        }
        let version = Self::VERSION;
        Ok(ShareLabel {
            version,
            run,
            number,
            files,
        })
    }

    fn check_files(&self, folder: &Path) -> Result<(), Diagnostic> {
        for (name, &written) in &self.files {
            let path = folder.join(name);
            let message = match path.metadata().map(|metadata| metadata.len()) {
                Ok(bytes) if bytes == written => continue,
                Ok(bytes) => {
                    format!("this has {bytes} bytes, and its share was written with {written}")
                }
                Err(error) => format!("its share was written with this file: {error}"),
            };
            return Err(Diagnostic::in_file(path.display(), message));
        }
        Ok(())
    }

    /// `None` if the folder is no share.
    pub fn of(folder: &Path) -> Result<Option<ShareLabel>, Diagnostic> {
        let path = folder.join(LABEL);
        if !path.exists() {
            return Ok(None);
        }
        let json = fs::read(&path).map_err(|error| cannot_read(&path, &error))?;
        let label: ShareLabel = serde_json::from_slice(&json)
            .map_err(|error| Diagnostic::in_file(path.display(), error))?;
        if label.version != Self::VERSION {
            let message = format!("this has version {}, and only 1 is known", label.version);
            return Err(Diagnostic::in_file(path.display(), message));
        }
        Ok(Some(label))
    }
}

/// The shares among the entries of a folder. It is an error unless they are all shares of one run, or none.
pub(super) fn shares_among(folder: &Path, entries: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let refusal = |path: &Path, message: String| Err(Diagnostic::in_file(path.display(), message));
    let mut shares: Vec<(&PathBuf, ShareLabel)> = Vec::new();
    for entry in entries.iter().filter(|entry| entry.is_dir()) {
        let Some(number) = ShareNumber::of_folder(entry) else {
            continue;
        };
        let Some(label) = ShareLabel::of(entry)?.filter(|label| label.number == number) else {
            return refusal(
                entry,
                format!(
                    "this is named as a share of a result, but its {LABEL} is missing or is that of another"
                ),
            );
        };
        if let Some((first, theirs)) = shares.first()
            && (&theirs.run, theirs.number.processes) != (&label.run, number.processes)
        {
            return refusal(
                entry,
                format!("this share is from another run than {}", first.display()),
            );
        }
        label.check_files(entry)?;
        shares.push((entry, label));
    }
    let processes = shares
        .first()
        .map_or(0, |(_, label)| label.number.processes);
    let is_there = |&process: &usize| {
        shares
            .iter()
            .any(|(_, label)| label.number.process == process)
    };
    if let Some(process) = (0..processes).find(|process| !is_there(process)) {
        let missing = ShareNumber { process, processes }.folder_name();
        return refusal(
            folder,
            format!(
                "this result lacks {missing}; copy it here from the machine of process {process}"
            ),
        );
    }
    Ok(shares.into_iter().map(|(path, _)| path.clone()).collect())
}
