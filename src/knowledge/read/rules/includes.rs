//! Rulewerk's `@import "FILE"`, which *includes* another rule file.
//!
//! An included file is read after the file that names it, with prefixes of its own. It is read once,
//! or by `@import-relative` once for each base.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::directive::DIRECTIVE_COST;
use super::reader::{Include, RuleReader};
use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::rules::ast::{At, Inclusion};
use crate::formats::rules::detect;
use crate::formats::rules::fault::Fault;
use crate::formats::rules::settings::local_file;
use crate::formats::snapshot::Unchanged;
use crate::formats::syntax::Syntax;
use crate::knowledge::{Included, KnowledgeBase};

impl RuleReader<'_> {
    pub fn add_include(&mut self, file: &At<impl AsRef<str>>, how: Inclusion) -> Result<(), Fault> {
        let offset = file.offset;
        let folder = self.folder().unwrap_or(Path::new(""));
        let path = folder.join(local_file(offset, file.value.as_ref())?);
        let cannot = |cause: String| {
            Fault::wrong(offset, format!("cannot import {}: {cause}", path.display()))
        };
        let canonical = path
            .canonicalize()
            .map_err(|error| cannot(decode::cannot_read(&path, &error).message))?;
        if !canonical.is_file() {
            return Err(cannot("it is no regular file".to_owned()));
        }
        let base = match how {
            Inclusion::Plain => None,
            Inclusion::Relative => self.namespaces.base().map(str::to_owned),
        };
        let size = 2 * canonical.as_os_str().len() + base.as_ref().map_or(0, String::len);
        self.memory.spend(DIRECTIVE_COST + size, offset)?;
        let identity = Included { canonical, base };
        self.includes.push(Include { path, identity });
        Ok(())
    }
}

impl KnowledgeBase {
    /// Reads the files that the text called `name` includes, and those that they do, depth first.
    pub(super) fn read_includes(
        &mut self,
        name: &str,
        includes: Vec<Include>,
    ) -> Result<(), Diagnostic> {
        if includes.is_empty() {
            return Ok(());
        }
        // What is no file, such as a pipe, cannot be included either.
        let canonical = |path: &Path| path.canonicalize().ok();
        let mut given = HashSet::<PathBuf>::from_iter(
            self.sources.files.iter().filter_map(|path| canonical(path)),
        );
        for included in &self.sources.included {
            given.remove(&included.canonical);
        }
        // Each file that is being read, with the includes that it has left.
        let mut open = vec![(canonical(Path::new(name)), includes.into_iter())];
        while let Some((_, rest)) = open.last_mut() {
            let Some(Include { path, identity }) = rest.next() else {
                open.pop();
                continue;
            };
            let file = &identity.canonical;
            let is_cycle = open.iter().any(|(other, _)| other.as_ref() == Some(file));
            let is_given = identity.base.is_none() && given.contains(file);
            if is_cycle || is_given || self.sources.included.contains(&identity) {
                continue;
            }
            let further = self.read_included(path, identity.base.as_deref())?;
            open.push((Some(file.clone()), further.into_iter()));
            self.sources.included.insert(identity);
        }
        Ok(())
    }

    fn read_included(
        &mut self,
        path: PathBuf,
        base: Option<&str>,
    ) -> Result<Vec<Include>, Diagnostic> {
        let name = path.display().to_string();
        let file = Unchanged::open(&path).map_err(|error| decode::cannot_read(&path, &error))?;
        self.sources.files.push(path);
        let text = decode::read_text(&name, file, &mut self.remarks.warnings)?;
        let syntax = detect::by_extension(&name).unwrap_or(Syntax::Rls);
        self.read_text(syntax, &name, &text, base)
    }

    /// Whether an include has read this file as it would be read on its own.
    pub(super) fn has_included(&self, path: &Path) -> bool {
        let is_known = |canonical| {
            let base = None;
            self.sources
                .included
                .contains(&Included { canonical, base })
        };
        !self.sources.included.is_empty() && path.canonicalize().is_ok_and(is_known)
    }
}
