//! The files that a command writes: reserved before the run, and saved after it.

use std::path::Path;

use kbound::{Certificate, Error, Output, Proof, ReservedFile};
use serde::Serialize;

use super::args::{Files, is_dash};
use super::invocation::Invocation;
use super::terminal;
use super::views::Certification;

impl Invocation {
    pub fn output(&self, path: &Path, overwrite: bool) -> Result<Output, Error> {
        if is_dash(path) {
            return Err(Error::Usage(
                "this cannot be written to standard output; name a file, or ./- for one called -"
                    .to_owned(),
            ));
        }
        let mut output = Output::new(path);
        output.overwrite = overwrite;
        output.other_inputs = self.other_inputs.clone();
        Ok(output)
    }

    /// A file to write once there is an answer. It is refused now if it would be then.
    pub fn reserve(
        &self,
        path: Option<&Path>,
        overwrite: bool,
    ) -> Result<Option<ReservedFile>, Error> {
        let Some(path) = path.filter(|_| self.reports()) else {
            return Ok(None);
        };
        Ok(Some(self.output(path, overwrite)?.reserve_file(&self.kb)?))
    }

    /// For an answer that is printed unless `-o` names a file.
    pub fn reserve_unless_printed(
        &self,
        path: Option<&Path>,
        overwrite: bool,
    ) -> Result<Option<ReservedFile>, Error> {
        self.reserve(path.filter(|path| !is_dash(path)), overwrite)
    }

    pub fn reserve_report(&self, files: &Files) -> Result<Option<ReservedFile>, Error> {
        self.reserve(files.report.as_deref(), files.overwrite)
    }

    /// Also asks the run for one. In a cluster, only the process that reports makes it.
    pub fn reserve_certificate(
        &mut self,
        path: Option<&Path>,
        overwrite: bool,
    ) -> Result<Option<ReservedFile>, Error> {
        let file = self.reserve(path, overwrite)?;
        self.options.certify = file.is_some();
        Ok(file)
    }

    /// After Ctrl-C, earlier files stay as they are.
    pub fn save<Text: AsRef<str>>(
        &self,
        file: Option<ReservedFile>,
        content: impl FnOnce() -> Text,
    ) -> Result<(), Error> {
        let Some(file) = file else {
            return Ok(());
        };
        if self.options.monitor.is_cancelled() && file.path().exists() {
            return Ok(());
        }
        file.write(content().as_ref().as_bytes())
    }

    pub fn save_json(
        &self,
        file: Option<ReservedFile>,
        value: &impl Serialize,
    ) -> Result<(), Error> {
        if file.is_none() {
            return Ok(());
        }
        let json = serde_json::to_string_pretty(value);
        let json = json.map_err(|error| Error::Failed(error.to_string()))?;
        self.save(file, || json + "\n")
    }

    /// All in one file. `why_none` is for the warning if there is none.
    pub fn save_proofs<'p>(
        &self,
        file: Option<ReservedFile>,
        proofs: impl Iterator<Item = &'p Proof>,
        why_none: &str,
    ) -> Result<(), Error> {
        let proofs = Vec::from_iter(proofs);
        if proofs.is_empty() {
            return leave_unwritten(file, why_none);
        }
        let version = Proof::VERSION;
        self.save_json(file, &ProofFile { version, proofs })
    }

    /// On one line, since it can be large. It warns of the upper bounds that are not certified.
    pub fn save_certificate(
        &self,
        file: Option<ReservedFile>,
        certificate: Option<&Certificate>,
        certification: &Certification,
    ) -> Result<(), Error> {
        let warning = certification.warning();
        let Some(certificate) = certificate else {
            let why = warning
                .as_deref()
                .unwrap_or("there is no upper bound to certify");
            return leave_unwritten(file, why);
        };
        if let Some(warning) = &warning {
            terminal::warn(warning);
        }
        let json = serde_json::to_string(certificate);
        let json = json.map_err(|error| Error::Failed(error.to_string()))?;
        self.save(file, || json + "\n")
    }
}

#[derive(Serialize)]
struct ProofFile<'p> {
    version: u32,
    proofs: Vec<&'p Proof>,
}

/// Says why a file that was asked for is not written.
pub fn leave_unwritten(file: Option<ReservedFile>, why: &str) -> Result<(), Error> {
    if let Some(file) = file {
        terminal::warn(&format!("{} is not written: {why}", file.path().display()));
    }
    Ok(())
}

/// Each file is worth having without the others, so all are tried. Only one error can be returned,
/// and the others are printed here.
pub fn last_error<const N: usize>(results: [Result<(), Error>; N]) -> Result<(), Error> {
    let mut errors: Vec<Error> = results.into_iter().filter_map(Result::err).collect();
    let last = errors.pop();
    for error in &errors {
        terminal::error(error);
    }
    last.map_or(Ok(()), Err)
}

/// Refuses two files at one place, and a file where another needs a folder.
pub fn check_apart(files: &[&Option<ReservedFile>]) -> Result<(), Error> {
    let reserved = files.iter().copied().flatten();
    let paths: Vec<&Path> = reserved.map(ReservedFile::path).collect();
    for (position, later) in paths.iter().enumerate() {
        for earlier in &paths[..position] {
            if earlier.starts_with(later) || later.starts_with(earlier) {
                return Err(Error::Usage(format!(
                    "{}: this is in the way of the other output, {}",
                    later.display(),
                    earlier.display()
                )));
            }
        }
    }
    Ok(())
}
