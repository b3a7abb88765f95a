//! The files that a command writes: reserved before the run, and saved after it.

use std::path::Path;

use kbound::{Error, Output, ReservedFile};

use super::args::Files;
use super::exit::Exit;
use super::invocation::Invocation;
use super::views::html::{self, Page};

impl Invocation {
    pub fn output(&self, path: &Path, files: &Files) -> Output {
        let mut output = Output::new(path);
        output.overwrite = files.overwrite;
        output.other_inputs = self.other_inputs.clone();
        output
    }

    /// A file to write once there is an answer. It is refused now if it would be then.
    pub fn reserve(
        &self,
        path: Option<&Path>,
        files: &Files,
    ) -> Result<Option<ReservedFile>, Error> {
        match path {
            Some(path) if self.reports() => {
                self.output(path, files).reserve_file(&self.kb).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub fn reserve_report(&self, files: &Files) -> Result<Option<ReservedFile>, Error> {
        self.reserve(files.report.as_deref(), files)
    }

    /// After Ctrl-C, earlier files stay as they are.
    pub fn save(
        &self,
        file: Option<ReservedFile>,
        content: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        let Some(file) = file else {
            return Ok(());
        };
        if self.options.monitor.is_cancelled() && file.path().exists() {
            return Ok(());
        }
        file.write(content().as_bytes())
    }

    /// Saves a page in the colour of the command's exit code.
    pub fn save_report(
        &self,
        file: Option<ReservedFile>,
        exit: Exit,
        page: impl FnOnce() -> Page,
    ) -> Result<(), Error> {
        self.save(file, || html::document(&self.kb, &page(), exit.tone()))
    }
}

/// Refuses two files at one place, and a file where the other needs a folder.
pub fn check_apart(earlier: &ReservedFile, later: &ReservedFile) -> Result<(), Error> {
    let earlier = earlier.path();
    let later = later.path();
    if earlier.starts_with(later) || later.starts_with(earlier) {
        return Err(Error::Usage(format!(
            "{}: this is in the way of the other output, {}",
            later.display(),
            earlier.display()
        )));
    }
    Ok(())
}
