//! Rulewerk's `@import "FILE"`, which *includes* another rule file.
//!
//! An included file is read after the file that names it, with prefixes of its own. It is read once,
//! or by `@import-relative` once for each base.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::directive::DIRECTIVE_COST;
use super::reader::{Include, RuleReader};
use super::statements::read_text;
use crate::error::Diagnostic;
use crate::formats::rules::ast::{At, Inclusion};
use crate::formats::rules::{Fault, detect, local_file};
use crate::formats::syntax::Syntax;
use crate::formats::{decode, snapshot};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::sources::Included;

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

/// Reads a text, then the files that it includes, and those that they do, depth first.
pub(crate) fn read_with_includes(
    kb: &mut KnowledgeBase,
    syntax: Syntax,
    name: &str,
    text: &str,
) -> Result<(), Diagnostic> {
    let includes = read_text(kb, syntax, name, text, None)?;
    if includes.is_empty() {
        return Ok(());
    }
    // What is no file, such as a pipe, cannot be included either.
    let canonical = |path: &Path| path.canonicalize().ok();
    let mut given =
        HashSet::<PathBuf>::from_iter(kb.sources.files.iter().filter_map(|path| canonical(path)));
    for included in &kb.sources.included {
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
        if is_cycle || is_given || kb.sources.included.contains(&identity) {
            continue;
        }
        let name = path.display().to_string();
        // It is an input even if it cannot be read, so no output may replace it.
        kb.sources.files.push(path.clone());
        let text = snapshot::read_text(&path, &mut kb.remarks.warnings)?;
        let syntax = detect::by_extension(&name).unwrap_or(Syntax::Rls);
        let further = read_text(kb, syntax, &name, &text, identity.base.as_deref())?;
        open.push((Some(file.clone()), further.into_iter()));
        kb.sources.included.insert(identity);
    }
    Ok(())
}
