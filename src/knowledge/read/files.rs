//! The ways to add rules to a knowledge base: a scenario, a file, bytes or a text.

use std::io::Read;
use std::path::Path;

#[cfg(feature = "owl")]
use super::owl;
use super::rules;
#[cfg(feature = "sparql")]
use super::sparql;
use crate::error::{Diagnostic, Error};
use crate::formats::decode::{self, with_unix_lines};
use crate::formats::rules::{Scenario, ScenarioData, detect};
use crate::formats::snapshot::Unchanged;
use crate::formats::syntax::Syntax;
use crate::formats::tables::is_named_as_ontology;
use crate::knowledge::extensions::check_as_a_whole;
#[cfg(feature = "owl")]
use crate::knowledge::import_index::ImportIndex;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::lints;

impl KnowledgeBase {
    /// Lets `owl:imports` be found in this file or folder, beside the importing file's own folder
    /// and catalog. Call it for all files before reading any, so that their order does not matter:
    /// an ontology among them also declares its classes and properties for the others.
    #[cfg(feature = "owl")]
    pub fn find_imports_in(&mut self, path: impl AsRef<Path>) -> &mut Self {
        let library = &mut self.ontologies.library;
        library.offered.push(path.as_ref().to_owned());
        self
    }

    /// Lets `owl:imports` and the contexts of JSON-LD be found by this XML catalog. Catalogs are
    /// asked in the order of these calls, and before any that lies beside a file. Call it before
    /// adding the files that need it. It fails if the file is missing, or is no catalog.
    #[cfg(feature = "owl")]
    pub fn add_catalog(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        let library = &mut self.ontologies.library;
        library.index.catalogs.check(path)?;
        // A file that could not be read without it may be read now.
        library.identities.clear();
        library.index = ImportIndex::default();
        self.sources.catalogs.push(path.to_owned());
        self.sources.unread_files.push(path.to_owned());
        Ok(self)
    }

    /// Adds a rule file in any [`Syntax`], a ChaseBench scenario folder, an ontology with its
    /// imports, or a SPARQL query, whose file ends in `.rq` or `.sparql` and gives it its name. After an error, the statements before it may have been added.
    pub fn read_file(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            return read_scenario(self, Scenario { folder: path }).map(|()| self);
        }
        if self.ontologies.has_read(path) || self.sources.has_included(path) {
            return Ok(self);
        }
        let file = Unchanged::open(path).map_err(|error| decode::cannot_read(path, &error))?;
        self.sources.files.push(path.to_owned());
        self.read(&path.display().to_string(), file)
    }

    /// Adds the bytes of such a file. `name` is shown in messages, its extension may tell the
    /// syntax, and imports are relative to it.
    pub fn read(&mut self, name: &str, bytes: impl Read + 'static) -> Result<&mut Self, Error> {
        let text = decode::read_text(name, bytes, &mut self.remarks.warnings)?;
        self.read_str(name, &text)
    }

    /// Like [`Self::read`], for text.
    pub fn read_str(&mut self, name: &str, text: &str) -> Result<&mut Self, Error> {
        let text = with_unix_lines(text);
        if matches!(&*decode::extension(Path::new(name)), "rq" | "sparql") {
            #[cfg(not(feature = "sparql"))]
            return Err(Diagnostic::needs_feature(name, "sparql").into());
            #[cfg(feature = "sparql")]
            {
                sparql::read_query(self, name, &text)?;
                return finish_file(self);
            }
        }
        if text.trim().is_empty() && is_named_as_ontology(Path::new(name)) {
            self.remarks
                .warnings
                .push(Diagnostic::in_file(name, "this file is empty"));
        }
        #[cfg(feature = "owl")]
        if let Some(document) = owl::document(name, &text) {
            owl::read_ontology(self, document, name, &text)?;
            return finish_file(self);
        }
        #[cfg(not(feature = "owl"))]
        if is_named_as_ontology(Path::new(name)) {
            return Err(Diagnostic::needs_owl(name).into());
        }
        self.read_as(detect::syntax(name, &text), name, &text)
    }

    /// Like [`Self::read_str`], in a given syntax.
    pub fn read_as(&mut self, syntax: Syntax, name: &str, text: &str) -> Result<&mut Self, Error> {
        rules::read_with_includes(self, syntax, name, text)?;
        finish_file(self)
    }
}

fn read_scenario(kb: &mut KnowledgeBase, scenario: Scenario) -> Result<(), Error> {
    for file in scenario.rule_files()? {
        kb.read_file(file)?;
    }
    kb.remarks.unread_queries = scenario.unread_queries()?;
    match scenario.data()? {
        ScenarioData::Folder(folder) => _ = kb.add_data(folder)?,
        ScenarioData::Undecided(question) => kb.sources.undecided_data = Some(question),
        ScenarioData::None => {}
    }
    Ok(())
}

/// What depends on all files so far.
fn finish_file(kb: &mut KnowledgeBase) -> Result<&mut KnowledgeBase, Error> {
    lints::note_read_words(kb);
    #[cfg(feature = "owl")]
    owl::define_built_ins(kb)?;
    check_as_a_whole(kb)?;
    Ok(kb)
}
